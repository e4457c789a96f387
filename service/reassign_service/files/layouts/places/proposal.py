"""Complete the reading of places: two tables, or one with a column that says which each row is."""

from reassign.hosting import SideName
from reassign_service.files import headings, numbers
from reassign_service.files.account import listed
from reassign_service.files.grid import Cell, Row, are_distinct, as_id, whole_numbers
from reassign_service.files.layouts import fields, leftovers
from reassign_service.files.layouts.matrix import margins
from reassign_service.files.layouts.places import coordinates, sides
from reassign_service.files.options import Choice, FileError
from reassign_service.files.points import point_in
from reassign_service.files.readers import places
from reassign_service.files.readers.fields import TIME_FIELDS, fits, unit_named
from reassign_service.files.reading import LOCATION_ROLES, SIDES, UNITS, Role
from reassign_service.files.table import Table

_FEWEST_PLACES = 3
"""Fewer rows under "x" and "y" are more likely a small matrix, typed as a trial."""
_USUAL_UNITS = {"speed": "m/s", "delay": "s"}
_SIZES = headings.vocabulary("""
    capacity demand size weight volume load quantity qty amount kg pallet unit passenger seat gewicht menge poids peso
""")
_ONE_SIDE_ONLY = (
    "hold locations, not costs. Give the workers and the jobs as two files, as two sheets, "
    'or in one table with a column "kind" that says worker or job'
)


def has_places(table: Table) -> bool:
    try:
        return bool(coordinates.find(table, is_expected=False) or coordinates.unheaded_degrees(table))
    except FileError:
        return True


def propose_one(table: Table) -> bool:
    """Whether the table is about places."""
    is_asked = table.stated_layout == "places"
    if not is_asked and (table.stated_layout or table.options.headings):
        return False
    found = coordinates.find(table, is_expected=is_asked)
    if not found and not is_asked:
        return False
    if not found:
        raise _no_locations(table)
    if "x" not in found:
        table.require_few_columns()
    kind_column = sides.find_kind_column(table, list(found.values()))
    if kind_column is None:
        if is_asked or _are_no_costs(table, found):
            _propose_location(table, found)
            raise _one_side_only(table, list(found.values()))
        return False
    _propose_location(table, found)
    table.reading.propose(kind_column, "kind")
    table.reading.kinds = {kind: side or "job" for kind, side in sides.sides_by_kind(table, kind_column).items()}
    table.options.account.remark(f"{table.title_of(kind_column)} tells workers from jobs")
    _complete(table, table)
    return True


def refuse_bare_locations(table: Table) -> None:
    """Without a known heading, two columns of degrees would be solved as the costs of two jobs."""
    columns = [] if table.stated_layout or table.options.headings else coordinates.unheaded_degrees(table)
    if not columns:
        return
    as_costs = table.layout_offers("matrix")
    where = listed(list(map(table.title_of, columns)))
    if sides.find_kind_column(table, columns) is not None:
        raise FileError(f"{where} may hold locations", *coordinates.offers(table), *as_costs)
    raise FileError(f"{where} seem to {_ONE_SIDE_ONLY}. If they are costs", *as_costs)


def propose_two(first: Table, second: Table, *, are_in_order: bool) -> tuple[Table, Table]:
    """The workers' table and the jobs'. Two files come in that order unless they say otherwise, and sheets in any."""
    for table in (first, second):
        with table.naming_errors():
            table.require_few_columns()
            found = coordinates.find(table, is_expected=True)
            if not found:
                raise _no_locations(table)
            _propose_location(table, found)
    workers, jobs = (first, second) if sides.workers_come_first(first, second, are_in_order) else (second, first)
    for table, side in zip((workers, jobs), SIDES, strict=True):
        table.reading.side = side
        table.withdraw_other_side()
    _complete(workers, jobs)
    return workers, jobs


def _propose_location(table: Table, found: dict[str, int]) -> None:
    reading = table.reading
    reading.layout = "places"
    for name, column in found.items():
        reading.propose(column, name)
    cells = [table.top.cells[column] for column in found.values()]
    is_location = all(map(numbers.is_number, cells)) if len(cells) > 1 else point_in(str(cells[0])) is not None
    is_pandas_header = list(map(as_id, table.top.cells)) == list(map(str, range(table.width)))
    reading.has_header = not is_location or is_pandas_header or reading.has_stated_header()


def _no_locations(table: Table) -> FileError:
    cause = "no columns are headed latitude and longitude, or x and y, as a table of places needs"
    return FileError(cause, *coordinates.offers(table))


def _are_no_costs(table: Table, found: dict[str, int]) -> bool:
    """Jobs may be called x and y, or "Site X" and "Site Y"."""
    top, columns = table.top.cells, found.values()
    if "x" not in found or any(len(as_id(top[column])) > 1 and coordinates.axis_of(top[column]) for column in columns):
        return True
    others = [column for column in range(1, table.width) if column not in columns and table.has_numbers(column)]
    has_other_jobs = any(
        not fields.is_field(top[column]) and not headings.is_numbering(top[column]) for column in others
    )
    are_all_numbers = all(numbers.is_number(row.cells[column]) for row in table.body for column in columns)
    return top[0] != "" and len(table.body) >= _FEWEST_PLACES and are_all_numbers and not has_other_jobs


def _one_side_only(table: Table, located: list[int]) -> FileError:
    table.require_few_columns()
    cause = f"{listed(list(map(table.described, located)))} {_ONE_SIDE_ONLY}"
    top = table.top.cells
    axes = [column for column in range(table.width) if column in located or coordinates.axis_of(top[column])]
    others = [column for column in range(1, table.width) if column not in axes and not fields.is_field(top[column])]
    if table.stated_layout:
        return FileError(cause)
    if any(table.has_numbers(column) and not headings.is_label_heading(top[column]) for column in others):
        return FileError(f"{cause}. If the other columns are costs", table.ignoring(*axes))
    if table.reading.column_with("x") is not None:
        return FileError(f"{cause}. If they are two jobs", *table.layout_offers("matrix"))
    return FileError(cause)


def _complete(workers: Table, jobs: Table) -> None:
    """The two are the same table if it has both sides."""
    tables = dict(zip(SIDES, (workers, jobs), strict=True))
    rows = {side: places.rows_of(table, side) for side, table in tables.items()}
    _question_plane(list({id(table): table for table in tables.values()}.values()))
    for side, table in tables.items():
        with table.naming_errors():
            _propose_ids(table, side, rows[side])
            for column in table.free_columns():
                if any(row.cells[column] != "" for row in rows[side]):
                    _propose_field(table, column, side, rows[side])
            for column, _ in table.reading.fields_of(side):
                _propose_unit(table, column, rows[side])
    _question_goods(workers, jobs, rows["job"])
    for side, table in reversed(tables.items()):
        for column in table.free_columns():
            heading = table.heading(column)
            if coordinates.axis_of(heading):
                table.reading.propose(column, "ignore", label=as_id(heading))
            elif side == "worker" or workers is not jobs or any(row.cells[column] != "" for row in rows[side]):
                is_field = fields.is_field(heading) or fields.plain_field_named(heading, side) is not None
                is_filled = any(row.cells[column] != "" for row in rows[side])
                uses = leftovers.likely_fields(table, side)
                leftovers.leave_out(table, column, rows[side], uses, is_doubtful=is_field and is_filled)


def _question_plane(tables: list[Table]) -> None:
    """A GIS calls the longitude X and the latitude Y."""
    is_stated = any(one.role.name in LOCATION_ROLES for table in tables for one in table.stated.values())
    if not all(table.reading.is_on_a_plane() for table in tables) or is_stated:
        return
    points: list[list[float]] = []
    for table in tables:
        with table.naming_errors():
            points += filter(None, places.points_in(table, table.records))
    if not coordinates.look_like_degrees(points):
        return
    ways = [
        [*places.as_degrees(table), {table.reading.columns[one].name: one for one in table.reading.location_columns()}]
        for table in tables
    ]
    choices = []
    for roles in ways[0]:
        alike = [
            [table.stating(**other) for other in own if list(other) == list(roles)]
            for table, own in zip(tables, ways, strict=True)
        ]
        if all(alike):
            values = [own[0].value for own in alike]
            bare = {value.replace(table.prefix, "") for table, value in zip(tables, values, strict=True)}
            choices.append(alike[0][0]._replace(value=",".join(bare if len(bare) == 1 else values)))
    raise FileError("x and y look like degrees on the globe, which a plane would measure wrongly", *choices)


def _propose_ids(table: Table, side: SideName, rows: list[Row]) -> None:
    """The best column that tells the rows apart names them. Without one they are numbered."""
    if table.reading.columns_with(side, "id"):
        return
    headed = {column: table.heading(column) for column in table.free_columns()}
    free = [
        column
        for column, cell in headed.items()
        if not fields.is_field(cell) and not fields.plain_field_named(cell, side)
    ]
    # An order's "name" may be that of its customer, so an id comes first.
    own = [column for column in free if _is_own_id(headed[column], side)]
    best = margins.name_column(table, frozenset(headed).difference(free)) if table.reading.has_header else None
    labelled = [column for column in free if headings.is_label_heading(headed[column])]
    texts = [column for column in free if table.is_text_column(column) and not headings.is_notes(headed[column])]
    edge = [row.cells[0] for row in rows]
    first = [0] if 0 in free and (table.are_names(edge) or whole_numbers(edge)) else []
    ranked = own + ([] if best is None else [best]) + labelled + first + texts
    complete = (column for column in ranked if _name_each(rows, column))
    # Under a heading such as "id", a gap or a repeat is a slip, which the reader asks about.
    doubtful = [column for column in ranked[:1] if column in labelled or table.options.duplicates]
    has_slips = bool(own) or table.options.duplicates
    column = next(iter(doubtful), None) if has_slips else next(complete, next(iter(doubtful), None))
    if column is not None:
        is_shared = table.reading.side is None and headings.exact_side(headed[column]) != side
        has_others = table.reading.side is None and all(row.cells[column] != "" for row in table.records)
        table.reading.propose(column, "id" if is_shared or has_others else side)


def _is_own_id(heading: Cell, side: SideName) -> bool:
    is_own_number = headings.is_numbering(heading) and headings.exact_side(heading) == side
    return is_own_number or headings.main_words(heading) == ("id",)


def _name_each(rows: list[Row], column: int) -> bool:
    cells = [row.cells[column] for row in rows]
    return "" not in cells and are_distinct(cells)


def _propose_field(table: Table, column: int, side: SideName, rows: list[Row]) -> None:
    heading = table.heading(column)
    name = fields.any_field_named(heading, side)
    if name is None and side == "worker" and fields.has_unit_of_speed(heading):
        name = "speed"
    if name == "demand" and headings.main_words(heading) == ("requirement",):
        name = "needs"
    if name == "needs" and table.has_numbers(column) and fields.counts_people(heading):
        name = "demand"
    is_goods = (name == "capacity" and fields.is_in_units_of_goods(heading)) or (
        name == "demand" and not headings.names_people(heading) and not _is_team_size(heading)
    )
    if name is None or is_goods or (name in TIME_FIELDS and not fits(table, column, Role(name), rows)):
        return
    is_shared = name == "skills" and table.reading.side is None and not _has_needs(table)
    table.reading.propose(column, "skills_and_needs" if is_shared else name)


def _propose_unit(table: Table, column: int, rows: list[Row]) -> None:
    """A field that the user has given no unit has that of its heading, where the costs have one to convert it to."""
    name, stated_unit, _ = table.reading.columns[column]
    is_factor = name == "speed" and table.options.is_for_network
    is_unconverted = name in _USUAL_UNITS and table.reading.is_on_a_plane()
    if stated_unit or (column in table.stated and (is_factor or is_unconverted)):
        return
    unit = fields.unit_in(table, column, name)
    if is_factor:
        _propose_speed_factor(table, column, rows, unit)
    elif not is_unconverted:
        table.reading.columns[column] = Role(name, unit or _USUAL_UNITS.get(name, ""))
    elif unit and UNITS[name][unit] != 1:
        cause = f"{table.described(column)} is not converted from {unit}, since x and y have no unit"
        table.warn(f"{cause}; if they are metres", *table.offers(column, f"{name}:{unit}", name))


def _is_team_size(heading: Cell) -> bool:
    return not {"headcount", "team", "crew"}.isdisjoint(headings.words(heading))


def _has_needs(table: Table) -> bool:
    """In one table of both sides, a column of skills has the jobs' needs too unless those have their own."""
    return any(
        fields.field_named(one, "job") == "needs" and not fields.field_named(one, "worker") for one in table.top.cells
    )


def _propose_speed_factor(table: Table, column: int, rows: list[Row], unit: str) -> None:
    """On a network the speed divides each time, so one with a unit, such as 15 km/h, would give wrong times."""
    title = f"the workers' {table.title_of(column)}"
    if unit or any(unit_named(str(row.cells[column]), "speed") for row in rows):
        table.reading.columns[column] = Role("ignore", label=as_id(table.heading(column)))
        table.options.note(f"{title} is left out, since the network's profiles have the speeds")
    else:
        table.options.note(f"{title} is a factor on the network's speeds: 2 halves each time")


def _question_goods(workers: Table, jobs: Table, rows: list[Row]) -> None:
    """A capacity counts jobs, and a demand counts workers. Beside the sizes of loads, either may measure goods."""
    numeric = [column for column in jobs.free_columns() if leftovers.could_matter(jobs, column, rows)]
    numeric = [column for column in numeric if any(as_id(row.cells[column]) not in ("", "1") for row in rows)]
    for capacity in set(workers.reading.columns_with("capacity")).difference(workers.stated):
        heading = workers.heading(capacity)
        counts = whole_numbers([row.cells[capacity] for row in places.rows_of(workers, "worker")])
        exceeds_jobs = min(counts, default=0) > len(rows)
        sizes = [one for one in numeric if exceeds_jobs or not _SIZES.isdisjoint(headings.words(jobs.heading(one)))]
        if sizes and headings.mentioned_side(heading, or_likely=False) != "job":
            cause = f"the workers' {workers.described(capacity)} may measure goods"
            cause += f" like the jobs' {jobs.described(sizes[0])}, but a capacity counts jobs"
            both = f"{workers.ignoring(capacity).value},{jobs.ignoring(sizes[0]).value}"
            neither = Choice("ignore", both, "Leave out both, so that each worker takes one job")
            raise FileError(cause, neither, workers.stating(capacity=capacity))
    has_goods = any(fields.field_named(workers.heading(one), "worker") == "capacity" for one in range(workers.width))
    for column in numeric:
        heading = jobs.heading(column)
        is_demand = fields.field_named(heading, "job") == "demand" and not fields.is_in_units_of_goods(heading)
        if is_demand and not has_goods and fits(jobs, column, Role("demand"), rows):
            cause = f"the jobs' {jobs.described(column)} may count different workers, or measure goods"
            raise FileError(cause, *jobs.offers(column, "demand", "ignore"))
