"""The door through which the service enters the solver. It is not public, and may change with any release.

The command line uses it too, so it loads what is slow only on first use. The declarations of fields and settings need
no numpy, and changes need no numba.
"""

from typing import TYPE_CHECKING

from reassign.errors import Rule
from reassign.inputs.checks import LARGEST_COST
from reassign.lazy import lazy_exports
from reassign.memory import ClaimMemory
from reassign.results import Totals, WaitingCause, WhyNotReason
from reassign.schema.declarations import (
    ByName,
    Choice,
    Coordinates,
    Count,
    Declaration,
    Flag,
    Json,
    JsonObject,
    Members,
    Name,
    Names,
    NetworkOrId,
    Number,
    NumbersById,
    Time,
    WorkerId,
    WorkerIds,
)
from reassign.schema.fields import (
    FIELDS,
    LISTED_FIELDS,
    SECONDS_TO_LIVE,
    JobFields,
    ListedJob,
    ListedWorker,
    SideName,
    WorkerFields,
)
from reassign.schema.settings import SETTINGS, ServiceSettings, SettingChanges, Settings
from reassign.stopping import Stopped, stop_when

if TYPE_CHECKING:
    from reassign.array_types import Cells, Floats
    from reassign.hosting.lookahead import Lookahead
    from reassign.hosting.offers import AcceptOffer, AlreadyPinnedError, DeclineOffer, PinIfUnpinned
    from reassign.hosting.problem import HostedProblem
    from reassign.hosting.values import (
        EVENT_TYPES,
        Cause,
        Commit,
        Details,
        DispatchState,
        Event,
        JobCounts,
        PinnedJob,
        Recorded,
        TeamChanges,
    )
    from reassign.model.changes import Change, Configure, Growth, SetCosts, SetMatrix, StepClock
    from reassign.model.roster import Turnover
    from reassign.networks.network import is_saved_network, streets_of
    from reassign.stored.journal import format_of, from_journal, to_journal
    from reassign.stored.snapshots import Snapshot
    from reassign.warm_up import warm_up, warm_up_feature
else:
    # Those from `stored` on load numba.
    __getattr__ = lazy_exports(
        globals(),
        [
            "reassign.array_types",
            "reassign.model.changes",
            "reassign.hosting.values",
            "reassign.hosting.offers",
            "reassign.stored.journal",
            "reassign.stored.snapshots",
            "reassign.networks.network",
            "reassign.hosting.lookahead",
            "reassign.hosting.problem",
            "reassign.warm_up",
        ],
    )

__all__ = [
    "EVENT_TYPES",
    "FIELDS",
    "LARGEST_COST",
    "LISTED_FIELDS",
    "SECONDS_TO_LIVE",
    "SETTINGS",
    "AcceptOffer",
    "AlreadyPinnedError",
    "ByName",
    "Cause",
    "Cells",
    "Change",
    "Choice",
    "ClaimMemory",
    "Commit",
    "Configure",
    "Coordinates",
    "Count",
    "Declaration",
    "DeclineOffer",
    "Details",
    "DispatchState",
    "Event",
    "Flag",
    "Floats",
    "Growth",
    "HostedProblem",
    "JobCounts",
    "JobFields",
    "Json",
    "JsonObject",
    "ListedJob",
    "ListedWorker",
    "Lookahead",
    "Members",
    "Name",
    "Names",
    "NetworkOrId",
    "Number",
    "NumbersById",
    "PinIfUnpinned",
    "PinnedJob",
    "Recorded",
    "Rule",
    "ServiceSettings",
    "SetCosts",
    "SetMatrix",
    "SettingChanges",
    "Settings",
    "SideName",
    "Snapshot",
    "StepClock",
    "Stopped",
    "TeamChanges",
    "Time",
    "Totals",
    "Turnover",
    "WaitingCause",
    "WhyNotReason",
    "WorkerFields",
    "WorkerId",
    "WorkerIds",
    "format_of",
    "from_journal",
    "is_saved_network",
    "stop_when",
    "streets_of",
    "to_journal",
    "warm_up",
    "warm_up_feature",
]
