"""The assignment format of the first DIMACS challenge. The nodes on `n` lines are the workers, and the rest jobs."""

import re

from reassign_service.files.contents import Contents
from reassign_service.files.formats import numbered
from reassign_service.files.options import FileError, ReadOptions

_PROBLEM_LINE = re.compile(r"(?:\s*+c[^\r\n]*+)*+\s*+p[ \t]++(asn|min|max|edge|sp|mat)[ \t]++\d", re.IGNORECASE)


def is_dimacs(text: str) -> bool:
    return bool(_PROBLEM_LINE.match(text))


def read(text: str, options: ReadOptions) -> Contents:
    (first_line, problem), *lines = numbered.lines_of(text, "c", options) or [(1, [])]
    if len(problem) != 4 or problem[1].lower() != "asn":
        raise FileError("this DIMACS file is not an assignment problem, whose first line is 'p asn NODES ARCS'")
    node_count, arc_count = (numbered.whole_number(word, first_line) for word in problem[2:])
    numbered.expect_lines(node_count, options)
    workers = set()
    arcs = []
    for line, (letter, *words) in lines:
        if letter.lower() == "n" and len(words) == 1:
            workers.add(numbered.whole_number(words[0], line))
        elif letter.lower() == "a" and len(words) == 3:
            worker, job = (numbered.whole_number(word, line) for word in words[:2])
            arcs.append((line, worker, job, numbered.cost(words[2], line)))
        else:
            raise FileError(f"line {line} of this DIMACS file is neither 'n NODE' nor 'a FROM TO COST'")
    if len(arcs) != arc_count:
        raise FileError(f"this DIMACS file should have {arc_count:,} arcs, and has {len(arcs):,}")
    jobs = [node for node in range(1, node_count + 1) if node not in workers]
    options.account.set_shape("a DIMACS assignment file")
    return numbered.contents_of(arcs, sorted(workers), jobs, options)
