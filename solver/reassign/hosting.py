"""The one door through which the service enters the solver. It is not public, and may change with any release.

The client and the command line use it too, so it loads what is slow only on first use. The declarations of fields and
settings need no numpy, and only `HostedProblem` and `warm_up` need numba.
"""

from typing import TYPE_CHECKING

from reassign.checks import LARGEST_COST
from reassign.declarations import (
    Choice,
    Coordinates,
    Count,
    Declaration,
    Json,
    Kind,
    Names,
    Number,
    NumbersById,
    WorkerId,
)
from reassign.fields import (
    FIELDS,
    LISTED_FIELDS,
    SECONDS_TO_LIVE,
    Costs,
    JobFields,
    ListedJob,
    ListedWorker,
    SideName,
    WorkerFields,
)
from reassign.lazy import lazy_exports
from reassign.results import Totals, Verdict
from reassign.settings import SETTINGS, SettingChanges, Settings
from reassign.stopping import Stopped, stop_when

if TYPE_CHECKING:
    from reassign.array_types import Cells, Floats, Integers
    from reassign.arrays import as_float, as_floats, is_sparse
    from reassign.changes import (
        OPERATIONS,
        Change,
        ClearCost,
        Configure,
        ConflictEntry,
        Decline,
        LineChange,
        Move,
        MoveJobs,
        MoveWorkers,
        PatchJob,
        PatchWorker,
        Pin,
        PutJob,
        PutWorker,
        Removal,
        RemoveJob,
        RemoveWorker,
        SeparationEntry,
        SetConflict,
        SetCost,
        SetCosts,
        SetDistance,
        SetFlow,
        SetMatrix,
        SetSeparation,
        TermChange,
        Unpin,
    )
    from reassign.hosted import HostedProblem
    from reassign.hosted_values import Commit, Details, Estimate, LineState, Preview, Recorded, Turnover
    from reassign.ids import Id, as_id, checked_id, distinct_ids, is_favourites, refuse_repeats
    from reassign.journal import JournalForm, from_journal, to_journal
    from reassign.labels import aligned_tables, frame_state, is_series, labels_of, pair_rows
    from reassign.memory import ClaimMemory
    from reassign.stored_forms import Arrays, JsonObject, Snapshot, format_of, is_same_json
    from reassign.warm_up import warm_up
else:
    # The last two load numba.
    __getattr__ = lazy_exports(
        globals(),
        [
            "reassign.array_types",
            "reassign.arrays",
            "reassign.changes",
            "reassign.hosted_values",
            "reassign.memory",
            "reassign.ids",
            "reassign.journal",
            "reassign.labels",
            "reassign.stored_forms",
            "reassign.hosted",
            "reassign.warm_up",
        ],
    )

__all__ = [
    "FIELDS",
    "LARGEST_COST",
    "LISTED_FIELDS",
    "OPERATIONS",
    "SECONDS_TO_LIVE",
    "SETTINGS",
    "Arrays",
    "Cells",
    "Change",
    "Choice",
    "ClaimMemory",
    "ClearCost",
    "Commit",
    "Configure",
    "ConflictEntry",
    "Coordinates",
    "Costs",
    "Count",
    "Declaration",
    "Decline",
    "Details",
    "Estimate",
    "Floats",
    "HostedProblem",
    "Id",
    "Integers",
    "JobFields",
    "JournalForm",
    "Json",
    "JsonObject",
    "Kind",
    "LineChange",
    "LineState",
    "ListedJob",
    "ListedWorker",
    "Move",
    "MoveJobs",
    "MoveWorkers",
    "Names",
    "Number",
    "NumbersById",
    "PatchJob",
    "PatchWorker",
    "Pin",
    "Preview",
    "PutJob",
    "PutWorker",
    "Recorded",
    "Removal",
    "RemoveJob",
    "RemoveWorker",
    "SeparationEntry",
    "SetConflict",
    "SetCost",
    "SetCosts",
    "SetDistance",
    "SetFlow",
    "SetMatrix",
    "SetSeparation",
    "SettingChanges",
    "Settings",
    "SideName",
    "Snapshot",
    "Stopped",
    "TermChange",
    "Totals",
    "Turnover",
    "Unpin",
    "Verdict",
    "WorkerFields",
    "WorkerId",
    "aligned_tables",
    "as_float",
    "as_floats",
    "as_id",
    "checked_id",
    "distinct_ids",
    "format_of",
    "frame_state",
    "from_journal",
    "is_favourites",
    "is_same_json",
    "is_series",
    "is_sparse",
    "labels_of",
    "pair_rows",
    "refuse_repeats",
    "stop_when",
    "to_journal",
    "warm_up",
]
