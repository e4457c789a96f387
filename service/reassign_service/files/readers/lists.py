"""Read a list of jobs or workers that gives fields to those of another table, such as the places in each project."""

from reassign.hosting import JsonObject
from reassign_service.files.account import listed
from reassign_service.files.contents import Contents, as_objects
from reassign_service.files.readers import fields, ids
from reassign_service.files.table import Table


def add_to(contents: Contents, table: Table) -> Contents:
    side = table.reading.side or "job"
    lines = as_objects(contents.workers if side == "worker" else contents.jobs)
    by_id: dict[str, JsonObject] = {ids.folded(line["id"]): line for line in lines} | {one["id"]: one for one in lines}
    with table.naming_errors():
        rows = ids.rows_by_id(table, table.records, side)
        owners = [by_id.get(id) or by_id.get(ids.folded(id)) or {"id": id} for id in rows]
        fields.add_columns(table, side, list(rows.values()), owners, f"the {side}s' ")
    named = {owner["id"] for owner in owners}
    if unlisted := [f"{line['id']!r:.40}" for line in lines if line["id"] not in named]:
        table.options.warn(f"{table.name!r:.40} does not list {listed(unlisted)}, so the defaults apply there")
    if others := [f"{owner['id']!r:.40}" for owner in owners if owner["id"] not in by_id]:
        table.options.account.remark(f"only {table.name!r:.40} names {listed(others)}, which cannot be matched")
    return contents._replace(workers=lines) if side == "worker" else contents._replace(jobs=lines)
