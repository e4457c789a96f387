"""Complete the reading of a table of costs, choices or places that stands alone."""

from reassign_service.files.layouts import choices, pairs
from reassign_service.files.layouts.matrix import proposal as matrix
from reassign_service.files.layouts.places import proposal as places
from reassign_service.files.table import Table


def propose(table: Table) -> None:
    """Each detector in turn may claim the table. What none claims is a matrix."""
    if choices.propose(table):
        return
    if not pairs.has_exact_headings(table) and places.propose_one(table):
        return
    if not pairs.propose(table):
        places.refuse_bare_locations(table)
        matrix.propose(table)
