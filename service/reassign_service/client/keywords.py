"""The keywords of the client's methods, typed so that an editor completes them.

Settings and fields are inherited from the library, so a new one needs no edit here.
"""

from collections.abc import Iterable
from typing import Literal, TypedDict

from reassign import hosting
from reassign.hosting import ListedJob, ListedWorker, ServiceSettings
from reassign.inputs.values import Id
from reassign.schema.state import ConflictEntry, SeparationEntry


class WriteOptions(TypedDict, total=False):
    dry_run: bool
    unknown: Literal["error", "ignore"]
    if_match: str
    """A cursor."""
    idempotency_key: str
    """By default each call makes its own."""


class PutOptions(WriteOptions, total=False):
    if_none_match: Literal["*"]
    """Put it only if there is no such worker, job or pin yet."""


class State(TypedDict, total=False):
    """A whole state. Its tables may be lists, arrays, sparse matrices or DataFrames, which share no type."""

    workers: Iterable[Id | ListedWorker] | None
    jobs: Iterable[Id | ListedJob] | None
    costs: object
    pairs: object
    ranks: object
    flows: object
    distances: object
    conflicts: Iterable[ConflictEntry] | None
    separations: Iterable[SeparationEntry] | None


class OneOff(State, ServiceSettings):
    pass


class NewProblem(OneOff, WriteOptions):
    pass


class NewState(State, WriteOptions):
    pass


class NewSettings(ServiceSettings, WriteOptions):
    pass


class WorkerFields(hosting.WorkerFields, PutOptions):
    pass


class JobFields(hosting.JobFields, PutOptions):
    pass
