"""Reads that need the costs, and so take turns with the writer."""

from collections.abc import Callable
from itertools import islice
from typing import Literal, NamedTuple, TypeVar

import orjson

from reassign.hosting import DispatchState, HostedProblem, Rule, SetMatrix, SideName
from reassign_service.errors import Reason, Refusal
from reassign_service.live.documents import with_members
from reassign_service.live.journal import CURSOR, as_not_optimal, revisions_in
from reassign_service.live.read.reader import Reader
from reassign_service.live.replica.replica import Replica
from reassign_service.live.replica.view import View
from reassign_service.live.write.writes import Answer
from reassign_service.resources.memory import Claim
from reassign_service.resources.threads import in_thread, stop_if_unwanted
from reassign_service.wire import answers

Result = TypeVar("Result")

_MOST_INLINE_LINES = 10_000
_BYTES_PER_READ_LINE = 300
_LONGEST_INLINE_LINE = 10_000


class WholeStateCopy(NamedTuple):
    state: SetMatrix
    cursor: str
    claim: Claim
    """The copy's memory. Enter this for as long as the copy is in use."""


async def read_view(replica: Replica, view: View, read: Callable[[View], Result]) -> Result:
    """Read the view as it is at this call. A large one is read in a thread, while writes go on."""
    if view.size <= _MOST_INLINE_LINES:
        return read(view)
    frozen = view.frozen()
    async with frozen.reading:
        stop_if_unwanted()
        with Claim(replica.memory, _BYTES_PER_READ_LINE * frozen.size):
            return await in_thread(read, frozen)


async def copy_whole_state(reader: Reader, form: Literal["rows", "pairs"]) -> WholeStateCopy:
    replica = reader.replica
    async with reader.current_problem() as (problem, head):
        cells = len(problem.ids("worker")) * len(problem.ids("job"))
        if cells > replica.config.max_cells and form == "rows":
            limit = replica.config.limit("max_cells")
            raise Refusal(Reason.LIMIT, f"the matrix has more cells than {limit}; ask for ?form=pairs", "form")
        claim = replica.memory.claim_for_read(problem.bytes_to_copy(form))
        state = await in_thread(problem.whole_state, form)
        return WholeStateCopy(state, head.cursor, claim)


async def read_line(reader: Reader, side: SideName, id: str, with_costs: bool = True) -> Answer:
    """Read one worker or job."""
    async with reader.current_problem() as (problem, head):
        if id not in problem.ids(side):
            detail = f"there is no {side} {id!r:.300}; add it with PUT"
            raise Refusal(Reason.NOT_FOUND, detail, rule=Rule(f"unknown-{side}", id=id))
        if len(problem.ids("job" if side == "worker" else "worker")) > _LONGEST_INLINE_LINE:
            return Answer(await in_thread(_encoded_line, problem, side, id, with_costs), head.cursor)
        return Answer(_encoded_line(problem, side, id, with_costs), head.cursor)


def _encoded_line(problem: HostedProblem, side: SideName, id: str, with_costs: bool) -> bytes:
    """An `answers.WorkerState` or an `answers.JobState`."""
    line = problem.line(side, id, with_costs=with_costs)
    costs = {"costs": line.costs, "overrides": line.overrides} if with_costs else {}
    common = {"id": id, **costs, **line.fields}
    if side == "worker":
        return orjson.dumps({**common, "jobs": line.partners})
    first = line.partners[0] if line.partners else None
    return orjson.dumps({**common, "worker": first, "workers": line.partners, **_progress(problem, id)})


def _progress(problem: HostedProblem, job: str) -> answers.JobProgress:
    return {"state": problem.job_state(job), "added_at": problem.added_at(job)}


def _paged_line(problem: HostedProblem, side: SideName, id: str) -> dict[str, object]:
    line = problem.line(side, id)
    return {"id": id, **line.fields, "partners": line.partners, **(_progress(problem, id) if side == "job" else {})}


async def read_page(
    reader: Reader, side: SideName, after: str, limit: int, state: DispatchState | None = None
) -> Answer:
    """Read a page of the workers, or of the jobs, or of the jobs in one state."""
    async with reader.current_problem() as (problem, head):
        view = reader.replica.view
        assert view is not None

        def encoded() -> bytes:
            if state is None:
                ids = view.ids_after(side, after, limit + 1)
            else:
                later = view.ids_after(side, after, view.line_count)
                ids = list(islice((job for job in later if problem.job_state(job) == state), limit + 1))
            lines = [_paged_line(problem, side, id) for id in ids[:limit]]
            return orjson.dumps({f"{side}s": lines, "next": ids[limit - 1] if len(ids) > limit else None})

        return Answer(await in_thread(encoded), head.cursor)


async def read_revisions(reader: Reader, after: str, limit: int) -> Answer:
    """Read the diffs after a cursor. If the next ones are gone, the page begins with the oldest that is held."""
    replica = reader.replica
    head = (await reader.current_view()).head
    cursor = CURSOR.fullmatch(after)
    foreign = Refusal(Reason.INVALID, "this is not a cursor of this problem; leave it out to start again", "after")
    revision = int(cursor["revision"]) if cursor else 0
    if after and (cursor is None or (revision >= head.revision and after != head.cursor)):
        raise foreign
    entries = await replica.store.entries(replica.id, revision, limit)
    page = await revisions_in(entries, head)
    if cursor and page and page[0].revision == revision + 1 and page[0].parent != cursor["token"]:
        raise foreign
    diffs = [(as_not_optimal(stored) if stored.token in replica.not_optimal else stored).diff for stored in page]
    has_more = page and page[-1].revision < head.revision
    next_cursor = head.followed_by(page[-1].revision, page[-1].token).cursor if has_more else None
    body = b'{"revisions":[%s],"next":%s}' % (b",".join(diffs), orjson.dumps(next_cursor))
    skipped = (page[0].revision - 1 if page else head.revision) - revision if cursor else 0
    return Answer(with_members(body, {"skipped": skipped} if skipped else {}), head.cursor)


async def read_preview(reader: Reader) -> Answer:
    async with reader.current_problem() as (problem, head):
        with reader.replica.memory.claim_for_read(problem.bytes_to_copy("preview")):
            return Answer(await in_thread(_encoded_preview, problem), head.cursor)


def _encoded_preview(problem: HostedProblem) -> bytes:
    state = problem.whole_state("preview")
    preview = {"workers": state.workers, "jobs": state.jobs, "costs": state.costs}
    return orjson.dumps(preview, option=orjson.OPT_SERIALIZE_NUMPY)
