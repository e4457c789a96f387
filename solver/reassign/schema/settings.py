"""What a problem optimises, and how. Each setting is stated here and nowhere else."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Annotated, Literal, Protocol, Self, TypeAlias, TypedDict, cast, get_args

from reassign.errors import InputError, Rule
from reassign.schema.declarations import (
    About,
    ByName,
    Choice,
    Count,
    JsonObject,
    Members,
    NetworkOrId,
    Number,
    Time,
    declarations_of,
)
from reassign.schema.fields import SECONDS_TO_LIVE

Sense: TypeAlias = Literal["min", "max"]
Metric: TypeAlias = Literal["euclidean", "haversine"]
Criterion: TypeAlias = Literal["cost", "product", "weighted", "compromise"]
Method: TypeAlias = Literal[
    "uzawa", "layered_dijkstra", "greedy", "ordered_greedy", "one_neighbourhood", "two_neighbourhood"
]
OnSilence: TypeAlias = Literal["remove", "pause"]
METHODS: tuple[Method, ...] = get_args(Method)


class AnyNetwork(Protocol):
    """This stands for `reassign.Network`, which is built on the settings."""

    @property
    def profiles(self) -> tuple[str, ...]: ...


class AutoOffer(TypedDict, total=False):
    ttl: Annotated[float, About(SECONDS_TO_LIVE, "The seconds that a worker has to answer.", default=30.0)]
    lead: Annotated[
        float,
        About(Number(0, 1e9), "A pair is offered this many seconds before its worker should set out.", default=120.0),
    ]


class GroupLimits(TypedDict, total=False):
    capacity: Annotated[int | None, About(Count(), "The most jobs for the whole group.")]
    per_job: Annotated[int | None, About(Count(), "The most of its workers on any one job.")]


@dataclass(frozen=True)
class Settings:
    sense: Annotated[Sense, About(Choice.of(Sense), "Whether costs are minimised, or values maximised.")] = "min"
    skip_cost: Annotated[
        float | None,
        About(Number(), "The price of leaving a job out, for jobs with none of their own.", is_option=True),
    ] = None
    max_cost: Annotated[
        float | None,
        About(Number(), "More expensive pairs are forbidden, unless pinned. Only with `min`.", is_option=True),
    ] = None
    switch_cost: Annotated[
        float, About(Number(least=0), "What a move must gain before an assigned job is moved.", is_option=True)
    ] = 0.0
    metric: Annotated[Metric | None, About(Choice.of(Metric), "Costs are distances between locations.")] = None
    criterion: Annotated[Criterion, About(Choice.of(Criterion), "How ranks count.", is_option=True)] = "cost"
    rank_weight: Annotated[
        float | None, About(Number(least=0), "For `weighted`: the cost of one rank.", is_option=True)
    ] = None
    method: Annotated[
        Method | None, About(Choice.of(Method), "A published method, in place of the default search.", is_option=True)
    ] = None
    time_limit: Annotated[
        float, About(Number(least=0), "Seconds for each search, where the problem is not linear.", is_option=True)
    ] = 1.0
    iterations: Annotated[int | None, About(Count(), "The most steps of such a search.")] = None
    seed: Annotated[int, About(Count(), "The seed of that search's random choices.")] = 0
    network: Annotated[
        AnyNetwork | str | None,
        About(NetworkOrId(), "Costs are travel times on this network, whose metric the problem takes.", format=4),
    ] = None
    now: Annotated[float, About(Time(), "The time that the costs count from.", format=4)] = 0.0
    travel_cost: Annotated[
        float,
        About(
            Number(0, 1e6),
            "What a second of travel to a job with a `ready_at` costs, beside the time until it starts.",
            is_option=True,
            format=4,
        ),
    ] = 0.25
    groups: Annotated[
        Mapping[str, GroupLimits],
        About(
            ByName(declarations_of(GroupLimits)),
            "The limits of groups of workers, by name. A group that is not listed has none.",
            default={},
            format=4,
        ),
    ] = field(default_factory=dict)
    clock_step: Annotated[
        float | None,
        About(
            Number(0.1, 86400),
            "Service only. It keeps `now` within this many seconds of its clock; with `null` the caller sets `now`.",
            format=4,
        ),
    ] = 5.0
    auto_offer: Annotated[
        AutoOffer | None,
        About(
            Members(declarations_of(AutoOffer)),
            "Service only. It offers each pair of the plan once its worker should soon set out.",
            format=4,
        ),
    ] = None
    on_silence: Annotated[
        OnSilence, About(Choice.of(OnSilence), "Service only. What happens when a worker's `ttl` runs out.", format=4)
    ] = "remove"

    def __post_init__(self) -> None:
        for name, declaration in SETTINGS.items():
            object.__setattr__(self, name, declaration.checked(getattr(self, name)))
        self._check_combination()

    def _check_combination(self) -> None:
        if self.max_cost is not None and self.sense == "max":
            raise InputError(
                'max_cost needs sense "min"; with "max", forbid the unwanted pairs instead',
                rule=Rule("max-cost-with-max"),
            )
        if (self.criterion == "weighted") != (self.rank_weight is not None):
            raise InputError(
                'the criterion "weighted" needs a rank_weight, and no other criterion takes one',
                rule=Rule("rank-weight"),
            )
        if self.criterion == "product" and self.sense == "max":
            raise InputError(
                'the criterion "product" would reward disliked jobs with sense "max"; use "weighted"',
                rule=Rule("product-with-max"),
            )
        if self.criterion == "compromise" and self.switch_cost:
            raise InputError(
                'the criterion "compromise" has no unit for a switch_cost; use "weighted", or leave it 0',
                rule=Rule("compromise-with-switch-cost"),
            )
        if self.method and (self.method == "uzawa") != (self.criterion == "compromise"):
            raise InputError(
                'the method "uzawa", and no other, is for the criterion "compromise"', rule=Rule("method-for-criterion")
            )

    @property
    def blends(self) -> bool:
        """Whether the criterion is a sum over the pairs, of a blend of cost and rank."""
        return self.criterion in ("product", "weighted")

    @property
    def needs_every_pair(self) -> bool:
        """Whether a problem with a metric must hold the distance of every allowed pair."""
        return self.criterion != "cost" or self.method not in (None, "uzawa")

    @cached_property
    def has_quotas(self) -> bool:
        return any(limit is not None for limits in self.groups.values() for limit in limits.values())

    @cached_property
    def sign(self) -> float:
        """The engine always minimises, so it holds each cost times this."""
        return 1.0 if self.sense == "min" else -1.0

    def changed(self, changes: "SettingChanges") -> Self:
        for name in changes:
            if name not in SETTINGS:
                raise InputError(f"there is no setting {name!r}; the settings are {', '.join(SETTINGS)}")
        if changes.get("criterion", self.criterion) != self.criterion:
            changes = {"rank_weight": None, "method": None, **changes}  # These two belonged to the old criterion.
        return replace(self, **cast(JsonObject, changes))  # A time becomes a number when it is checked.


SETTINGS = declarations_of(Settings)


class _PlainKeywords(TypedDict, total=False):
    """The names and types of the settings, in the form that editors complete as keywords.

    Python's types cannot derive this from `Settings`, so a test holds the two equal. `sense` and `metric` are added
    below, since each is a parameter of its own in one of the constructors.
    """

    skip_cost: float | None
    max_cost: float | None
    switch_cost: float
    criterion: Criterion
    rank_weight: float | None
    method: Method | None
    time_limit: float
    iterations: int | None
    seed: int
    network: AnyNetwork | str | None
    now: float | str | datetime
    travel_cost: float
    groups: Mapping[str, GroupLimits]


class OtherSettings(_PlainKeywords, total=False):
    metric: Metric | None


class SettingsBesideMetric(_PlainKeywords, total=False):
    sense: Sense


class SettingChanges(OtherSettings, total=False):
    sense: Sense


class _TimerKeywords(TypedDict, total=False):
    clock_step: float | None
    auto_offer: AutoOffer | None
    on_silence: OnSilence


class ServiceSettings(SettingChanges, _TimerKeywords):
    """The library's settings, and those that need the service's timers."""


SERVICE_ONLY = _TimerKeywords.__optional_keys__
