"""Reads that need the costs, and so take turns with the writer."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

import orjson

from reassign.hosting import HostedProblem, LineState, SetMatrix, SideName
from reassign_service.errors import Reason, Refusal
from reassign_service.live.following import current_problem, current_view
from reassign_service.live.journal import CURSOR, as_not_optimal, revisions_in
from reassign_service.live.memory import Claim
from reassign_service.live.replica import Replica
from reassign_service.live.threads import in_thread, stop_if_unwanted
from reassign_service.live.view import View
from reassign_service.live.writes import Answer
from reassign_service.wire import answers

Result = TypeVar("Result")

_MOST_INLINE_LINES = 10_000
_BYTES_PER_READ_LINE = 300
_PREVIEW_LINES = 200
_LONGEST_INLINE_LINE = 10_000


class WholeStateCopy(NamedTuple):
    state: SetMatrix
    cursor: str
    claim: Claim
    """The copy's memory. Enter this for as long as the copy is in use."""


async def read_view(replica: Replica, view: View, read: Callable[[View], Result]) -> Result:
    """Read the view as it is at this call. A large one is read in a thread, while writes go on."""
    if view.line_count <= _MOST_INLINE_LINES:
        return read(view)
    frozen = view.frozen()
    async with frozen.reading:
        stop_if_unwanted()
        with Claim(replica.memory, _BYTES_PER_READ_LINE * frozen.line_count):
            return await in_thread(read, frozen)


async def copy_whole_state(replica: Replica, *, as_pairs: bool) -> WholeStateCopy:
    async with current_problem(replica) as (problem, head):
        cells = len(problem.ids("worker")) * len(problem.ids("job"))
        if cells > replica.config.max_cells and not as_pairs:
            limit = replica.config.limit("max_cells")
            raise Refusal(Reason.LIMIT, f"the matrix has more cells than {limit}; ask for ?form=pairs", "form")
        claim = replica.memory.claim_for_read(problem.whole_state_bytes(as_pairs=as_pairs))
        state = await in_thread(lambda: problem.whole_state(as_pairs=as_pairs))
        return WholeStateCopy(state, head.cursor, claim)


async def read_line(replica: Replica, side: SideName, id: str) -> Answer:
    """Read one worker or job."""
    async with current_problem(replica) as (problem, head):
        if id not in problem.ids(side):
            raise Refusal(Reason.NOT_FOUND, f"there is no {side} {id!r:.300}; add it with PUT")
        if len(problem.ids("job" if side == "worker" else "worker")) > _LONGEST_INLINE_LINE:
            return Answer(await in_thread(_encoded_line, problem, side, id), head.cursor)
        return Answer(_encoded_line(problem, side, id), head.cursor)


def _encoded_line(problem: HostedProblem, side: SideName, id: str) -> bytes:
    return orjson.dumps(_line_document(side, id, problem.line(side, id)))


def _line_document(side: SideName, id: str, line: LineState) -> answers.WorkerState | answers.JobState:
    common = {"id": id, "costs": line.costs, "overrides": line.overrides, **line.fields}
    if side == "worker":
        return cast(answers.WorkerState, {**common, "jobs": line.partners})
    return cast(answers.JobState, {**common, "worker": line.partners[0] if line.partners else None})


async def read_page(replica: Replica, side: SideName, after: str, limit: int) -> Answer:
    """Read a page of the workers, or of the jobs."""
    async with current_problem(replica) as (problem, head):
        view = replica.view
        assert view is not None

        def encoded() -> bytes:
            ids = view.ids_after(side, after, limit + 1)
            lines = [
                {"id": id, **problem.fields(side, id), "partners": problem.partners(side, id)} for id in ids[:limit]
            ]
            return orjson.dumps({f"{side}s": lines, "next": ids[limit - 1] if len(ids) > limit else None})

        return Answer(await in_thread(encoded), head.cursor)


async def read_revisions(replica: Replica, after: str, limit: int) -> Answer:
    """Read the diffs after a cursor. If the next ones are gone, the page begins with the oldest that is held."""
    head = (await current_view(replica)).head
    cursor = CURSOR.fullmatch(after)
    foreign = Refusal(Reason.INVALID, "this is no cursor of this problem; leave it out to start again", "after")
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
    return Answer(b'{"revisions":[%s],"next":%s}' % (b",".join(diffs), orjson.dumps(next_cursor)), head.cursor)


async def read_preview(replica: Replica) -> Answer:
    async with current_problem(replica) as (problem, head):
        with replica.memory.claim_for_read(problem.listing_bytes):
            return Answer(await in_thread(_encoded_preview, problem), head.cursor)


def _encoded_preview(problem: HostedProblem) -> bytes:
    return orjson.dumps(problem.preview(_PREVIEW_LINES)._asdict(), option=orjson.OPT_SERIALIZE_NUMPY)
