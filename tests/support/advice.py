"""Follow the reader's advice, to find that which leads nowhere."""

from contextlib import suppress

from reassign_service.errors import Refusal
from tests.support.files import outcome_of

_REFUSALS_OF_AN_OPTION = ("no effect", "no column has the heading", "has no row", "the option '", "cannot also name")


def follow_advice(files, depth=3, **options):
    """A garbled table may be refused in the end, but not for an option that was offered. No choice may come twice."""
    with suppress(Refusal):
        outcome = outcome_of(files, most_cells=100_000, **options)
        if outcome.state is None and not outcome.doubts[0].choices:
            cause = str(outcome.doubts[0])
            assert not options or not any(words in cause for words in _REFUSALS_OF_AN_OPTION), (cause, options)
        for doubt in outcome.doubts if depth else ():
            for choice in doubt.choices:
                assert options.get(choice.option) != choice.value, (f"offered again: {doubt}", options)
                follow_advice(files, depth - 1, **options | {choice.option: choice.value})
