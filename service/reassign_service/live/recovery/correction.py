"""When a stored matching is not optimal, its repair is a revision of its own, without changes."""

from logging import WARNING

from reassign.hosting import HostedProblem
from reassign_service import metrics
from reassign_service.live import clock
from reassign_service.live.documents import encoded_diff, events_of
from reassign_service.live.journal import HeadMoved, Revision, pack_changes
from reassign_service.logs import log
from reassign_service.resources.threads import in_thread
from reassign_service.store.base import Head, Store, Update
from reassign_service.store.errors import OutcomeUnknown, Unavailable


class CorrectionNotStored(Unavailable):
    """The store can be read, but did not take the repair. It may be full, and then a deletion can still succeed."""


def correct(problem: HostedProblem, base: Head) -> Revision:
    """Solve the problem, as the revision after `base`."""
    head = base.successor()
    commit = problem.commit()
    diff = encoded_diff(commit.diff, head, {**events_of(commit, clock.now()), "cause": "repaired"})
    no_changes = pack_changes([])
    return Revision.after(base, head, commit, diff, b"".join(no_changes.parts), no_changes.format)


def log_correction(problem_id: str, revision: Revision) -> None:
    moved = len(revision.commit.diff.assigned) + len(revision.commit.diff.released)
    event = "a stored matching was not optimal, and is repaired"
    log(WARNING, event, problem=problem_id, revision=revision.head.revision, moved_jobs=moved)


async def append_correction(store: Store, problem_id: str, problem: HostedProblem, base: Head) -> Revision | None:
    """Return None if the journal has moved on. Unless the revision is returned, the problem is as it was."""
    try:
        with problem.transaction():
            revision = await in_thread(correct, problem, base)
            if not await store.commit(problem_id, Update(base, [revision.stored.to_entry()])):
                raise HeadMoved
    except HeadMoved:
        return None
    except Unavailable as error:
        raise CorrectionNotStored(error.cause) from error
    except OutcomeUnknown as error:
        # The doubt is not about the request that waits for this repair, which has changed nothing.
        raise CorrectionNotStored("it did not confirm the repair of a stored matching") from error
    metrics.REVISIONS.inc()
    log_correction(problem_id, revision)
    return revision
