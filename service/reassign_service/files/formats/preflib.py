"""PrefLib's rankings (soc, soi, toc, toi) and categories (cat). Voters are workers, and alternatives are jobs."""

import re
from collections import Counter
from typing import NamedTuple

from reassign_service.files.account import counted
from reassign_service.files.contents import Contents
from reassign_service.files.formats import numbered
from reassign_service.files.grid import as_id
from reassign_service.files.options import FileError, ReadOptions, items_of
from reassign_service.wire.tables import NamedCells

_RANKINGS = ("soc", "soi", "toc", "toi")
_MOST_PAIRS = 50_000_000
"""A count of a few digits can stand for any number of voters."""
_CONFLICT = re.compile(r"(?<!no )(?<!non-)(?<!not )\b(?:conflict|conflicts|conflicted|coi)\b", re.IGNORECASE)

_COMMENTS = re.compile(r"(?:\s*+#[^\r\n]*+)++")
_TELLING_KEY = re.compile(r"#[ \t]*+(?:NUMBER ALTERNATIVES|ALTERNATIVE NAME \d++)[ \t]*+:", re.IGNORECASE)
_TELLING_TYPE = re.compile(r"#[ \t]*+DATA TYPE: *+(?:[st]o[cig]|cat|wm[dg]|mjg|pwg)\b", re.IGNORECASE)
_BARE_VOTES = re.compile(r"(?:\s*+\d++: [\d{][\d,{} ]*+)++\s*+")
_OLD_START = re.compile(r"\s*+(\d{1,9})( *+, *+\d++)?[ \t]*+[\r\n]++ *+[01] *+,")
_OLD_TOTALS = re.compile(r"(\d++) *+, *+(\d++) *+, *+([-\d.]++)")
_GROUP = r"\s*+(?:\{[\d\s,]*+\}|\d++)\s*+"
_ORDER = re.compile(rf"(?:{_GROUP}(?:,{_GROUP})*+)?\s*+")


class _Line(NamedTuple):
    number: int
    text: str


class _Votes(NamedTuple):
    """So many voters gave these groups of alternatives, the best first."""

    line: int
    voters: int
    groups: list[list[int]]


class _Election(NamedTuple):
    alternatives: dict[int, str]
    votes: list[_Votes]
    stated_voters: int | None
    categories: list[str] | None = None


def is_preflib(text: str) -> bool:
    return _has_header(text) or _is_old_format(text) or bool("," in text and _BARE_VOTES.fullmatch(text))


def read(text: str, options: ReadOptions) -> Contents:
    options.expect(text.count(","), max(text.count("\n"), text.count("\r")))
    if _has_header(text):
        return _contents_of(_election(_lines_of(text), options), options)
    if _is_old_format(text):
        return _contents_of(_old_election(_lines_of(text)), options)
    raise FileError(
        "these look like PrefLib's votes without their header. If each line is a count of voters and their ranking, "
        "put the line '# DATA TYPE: toi' first; if it starts with a name, put a comma in place of the colon"
    )


def _has_header(text: str) -> bool:
    comments = _COMMENTS.match(text)
    return comments is not None and bool(_TELLING_KEY.search(comments[0]) or _TELLING_TYPE.search(comments[0]))


def _is_old_format(text: str) -> bool:
    """Until 2022 a file had a count, that many numbered names, and then a line of three numbers."""
    start = _OLD_START.match(text)
    if not start:
        return False
    count = int(start[1])
    lines = _lines_of(text)
    if not 0 < count < len(lines) - 1 or not _OLD_TOTALS.fullmatch(lines[count + 1].text):
        return False
    names = [line.text.partition(",") for line in lines[1 : count + 1]]
    numbers = [number.strip() for number, _, _ in names]
    is_numbered = any(numbers == list(map(str, range(first, first + count))) for first in (0, 1))
    # Numbers after a size may also be a matrix or a list of pairs, whose lines have more than two.
    return is_numbered and not any(re.fullmatch(r"[-+\d. ]*+,[-+\d., ]*+", name) for _, _, name in names)


def _lines_of(text: str) -> list[_Line]:
    lines = (_Line(number, line.strip()) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1))
    return [line for line in lines if line.text]


def _not_read(kind: str) -> FileError:
    return FileError(f"this PrefLib file is of type {kind}; only soc, soi, toc, toi and cat hold voters' preferences")


def _election(lines: list[_Line], options: ReadOptions) -> _Election:
    header: dict[str, _Line] = {}
    for number, text in lines:
        if text.startswith("#"):
            key, _, value = text[1:].partition(":")
            header[" ".join(key.upper().split())] = _Line(number, value.strip())
    usual_kind = "cat" if "NUMBER CATEGORIES" in header or "CATEGORY NAME 1" in header else "toi"
    kind = header.get("DATA TYPE", _Line(0, "")).text.lower() or usual_kind
    if kind not in (*_RANKINGS, "cat"):
        raise _not_read(f"{kind!r:.20}")
    votes = [_votes_in(line, ":") for line in lines if not line.text.startswith("#")]

    alternatives = _names_in(header, "ALTERNATIVE NAME ")
    stated = _stated(header, "NUMBER ALTERNATIVES") or 0
    if len(alternatives) < stated:
        numbered.expect_lines(stated, options)
        first = 0 if 0 in alternatives else 1
        alternatives = dict.fromkeys(range(first, first + stated), "") | alternatives
    elif not alternatives:
        alternatives = dict.fromkeys(sorted({one for vote in votes for group in vote.groups for one in group}), "")
    categories = _categories(header, votes) if kind == "cat" else None
    return _Election(alternatives, votes, _stated(header, "NUMBER VOTERS"), categories)


def _stated(header: dict[str, _Line], key: str) -> int | None:
    line = header.get(key)
    return numbered.whole_number(line.text, line.number) if line and line.text else None


def _names_in(header: dict[str, _Line], prefix: str) -> dict[int, str]:
    return {
        numbered.whole_number(key.removeprefix(prefix), line.number): line.text
        for key, line in header.items()
        if key.startswith(prefix)
    }


def _categories(header: dict[str, _Line], votes: list[_Votes]) -> list[str]:
    names = _names_in(header, "CATEGORY NAME ")
    count = _stated(header, "NUMBER CATEGORIES") or len(names) or (len(votes[0].groups) if votes else 0)
    for vote in votes:
        if len(vote.groups) != count:
            raise FileError(f"line {vote.line} should have {count:,} categories, and has {len(vote.groups):,}")
    first = 0 if 0 in names else 1
    return [names.get(first + position) or f"category {position + 1}" for position in range(count if votes else 0)]


def _old_election(lines: list[_Line]) -> _Election:
    if "," in lines[0].text:
        raise _not_read("'wmd'")
    count = int(lines[0].text)
    names = (line.text.partition(",") for line in lines[1 : count + 1])
    alternatives = {int(number): name.strip() for number, _, name in names}
    totals, *rest = lines[count + 1 :]
    voters, sum_of_counts, _ = (numbered.whole_number(word.strip(), totals.number) for word in totals.text.split(","))
    if voters != sum_of_counts and all(line.text.count(",") <= 2 for line in rest):
        raise _not_read("'tog', 'mjg', 'wmg' or 'pwg', a graph of pairwise comparisons")
    return _Election(alternatives, [_votes_in(line, ",") for line in rest], sum_of_counts)


def _votes_in(line: _Line, separator: str) -> _Votes:
    count, found, order = line.text.partition(separator)
    if not found or not _ORDER.fullmatch(order):
        form = f"a count of voters and their alternatives, as in '2{separator} 1,{{3,4}},2'"
        raise FileError(f"line {line.number} of this PrefLib file should be {form}")
    groups = [
        [numbered.whole_number(word, line.number) for word in re.findall(r"\d+", group)]
        for group in re.findall(r"\{[^}]*\}|\d+", order)
    ]
    return _Votes(line.number, numbered.whole_number(count.strip(), line.number), groups)


def _contents_of(election: _Election, options: ReadOptions) -> Contents:
    voters = sum(vote.voters for vote in election.votes)
    if election.stated_voters not in (None, voters):
        raise FileError(f"this PrefLib file should have {election.stated_voters:,} voters, and has {voters:,}")
    if not voters:
        raise FileError("this PrefLib file has no votes")
    pair_count = sum(vote.voters * sum(map(len, vote.groups)) for vote in election.votes)
    numbered.expect_lines(voters + len(election.alternatives), options)
    if pair_count > _MOST_PAIRS:
        raise FileError(f"the file stands for {pair_count:,} pairs, and at most {_MOST_PAIRS:,} can be read")
    options.expect(pair_count, voters + len(election.alternatives))

    sides = f"{counted(voters, 'voter')} as workers, numbered from 1"
    options.account.set_shape(f"a PrefLib file with {sides}, and {counted(len(election.alternatives), 'job')}")
    jobs = _job_ids(election.alternatives, options)
    forbidden = _forbidden_ranks(election.categories or [], options)
    _tell_costs(election.categories, forbidden, options)
    workers: list[str] = []
    triples: list[tuple[str, str, float]] = []
    for vote in election.votes:
        costs = [(job, float(rank)) for job, rank in _ranks_in(vote, jobs).items() if rank not in forbidden]
        for _ in range(vote.voters):
            workers.append(str(len(workers) + 1))
            triples += [(workers[-1], job, cost) for job, cost in costs]
    return Contents(workers, list(jobs.values()), pairs=NamedCells.of(triples))


def _job_ids(alternatives: dict[int, str], options: ReadOptions) -> dict[int, str]:
    ids = {number: as_id(name) or str(number) for number, name in alternatives.items()}
    repeated = next((id for id, count in Counter(ids.values()).items() if count > 1), None)
    if repeated is None:
        return ids
    options.account.remark(f"two alternatives are named {repeated!r:.40}, so each id starts with its number")
    return {number: f"{number}: {id}" for number, id in ids.items()}


def _forbidden_ranks(categories: list[str], options: ReadOptions) -> set[int]:
    asked = {name.casefold() for name in items_of(options.forbid)}
    return {rank for rank, name in enumerate(categories, 1) if _CONFLICT.search(name) or name.casefold() in asked}


def _tell_costs(categories: list[str] | None, forbidden: set[int], options: ReadOptions) -> None:
    if categories is None:
        options.account.remark("a first choice costs 1, a second 2 and so on, and tied choices cost the same")
    else:
        meanings = (
            f"{name!r:.40} is forbidden" if rank in forbidden else f"{name!r:.40} costs {rank}"
            for rank, name in enumerate(categories, 1)
        )
        options.account.remark(", ".join(meanings))
    options.account.remark("what a voter does not list is forbidden")


def _ranks_in(vote: _Votes, jobs: dict[int, str]) -> dict[str, int]:
    ranks: dict[str, int] = {}
    for rank, group in enumerate(vote.groups, 1):
        for alternative in group:
            if alternative not in jobs:
                raise FileError(f"line {vote.line} lists alternative {alternative}, which the header does not have")
            if jobs[alternative] in ranks:
                raise FileError(f"line {vote.line} lists alternative {alternative} twice")
            ranks[jobs[alternative]] = rank
    return ranks
