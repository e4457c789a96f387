"""Delete a problem, even one that cannot be loaded."""

from contextlib import suppress

import orjson

from reassign.hosting import Totals
from reassign_service.errors import no_such_problem
from reassign_service.live.documents import diff_without_repair
from reassign_service.live.journal import store_update
from reassign_service.live.recovery.correction import CorrectionNotStored
from reassign_service.live.recovery.following import catch_up
from reassign_service.live.replica.replica import Loaded, Replica
from reassign_service.live.watch.subscribers import DELETED
from reassign_service.live.write.writes import Answer, Outcome, Write, add_receipt, earlier_outcomes
from reassign_service.networks.holds import releasing
from reassign_service.resources.memory import Shortage
from reassign_service.store.base import NO_HEAD, Head, Update
from reassign_service.store.errors import Damaged
from reassign_service.wire import answers


async def delete(replica: Replica, write: Write) -> Outcome:
    """The caller holds the lock, and tries again after `HeadMoved`."""
    head, assigned_jobs = await _last_revision(replica)
    (earlier,) = await earlier_outcomes(replica.store, replica.id, [write])
    if earlier:
        return earlier
    if head == NO_HEAD:
        return no_such_problem(replica.id)
    write.check_condition(head)

    nothing = Totals(total_cost=0.0, objective=0.0, optimal=True)
    if write.dry_run:
        outcome = answers.WriteOutcome(dry_run=True)
        tried: answers.WriteAnswer = {**diff_without_repair(nothing, assigned_jobs, head), **outcome}
        return Answer(orjson.dumps(tried), head.cursor)
    last = head.successor()
    answer = Answer(orjson.dumps(diff_without_repair(nothing, assigned_jobs, last)), last.cursor)
    update = Update(head, deletes=True)
    add_receipt(update, write, answer)
    network = replica.networks.version_of(replica.state.problem) if isinstance(replica.state, Loaded) else None
    async with releasing(replica.store, network, replica.id):
        await store_update(replica.store, replica.id, update)
    replica.unload(DELETED)
    return answer


async def _last_revision(replica: Replica) -> tuple[Head, list[str]]:
    """The head and the jobs that are assigned there. Those are not known if the problem cannot be loaded."""
    with suppress(Damaged, Shortage, CorrectionNotStored):
        await catch_up(replica)
    if isinstance(replica.state, Loaded):
        return replica.head, replica.state.view.assigned_jobs()
    return await replica.store.head(replica.id), []
