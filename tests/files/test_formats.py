"""The field's own formats."""

import io
import json

import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

from reassign_service.files.options import FileError
from tests.support.data import outside
from tests.support.files import costs_in, state_in
from tests.support.processes import command_line

SQUARE = np.array([[4.5, 7, 0], [2, 9, 3], [0, 1, 8]])


@pytest.mark.parametrize("matrix", [SQUARE, SQUARE[:2], SQUARE + SQUARE.T, SQUARE - SQUARE.T])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_matrix_market_as_scipy_writes_it(matrix, is_sparse):
    scipy_io.mmwrite(file := io.BytesIO(), sparse.coo_array(matrix) if is_sparse else matrix)
    cells = np.ndenumerate(matrix)
    assert costs_in(file.getvalue()) == {
        (str(row + 1), str(column + 1)): cost for (row, column), cost in cells if cost or not is_sparse
    }


def test_dimacs_keeps_a_job_without_arcs():
    text = "c made up\nc\np asn 4 2\nn 3\nn 1\na 1 2 5\na 3 2 -1\n"
    assert costs_in(text) == {("1", "2"): 5, ("3", "2"): -1}
    assert state_in(text).jobs == ["2", "4"]


@pytest.mark.parametrize(
    "text", [" 2\n 1 2 3\n 4\n", "2\n1 2\n3 4\n", "2\t2\n1\t2\n3\t4\n", "2,\n1,2\n3,4\n", "2\n1\t2 3 4"]
)
def test_line_breaks_after_a_size_mean_nothing(text):
    assert state_in(text).costs.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 1 1\n", "real, integer or pattern"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n", "should have 2 entries"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 3 1\n", "line 3 pairs 1 with 3"),
        ("%%MatrixMarket matrix coordinate real general\n9999999999 1 0\n", "at most"),
        ("p min 2 1\nn 1 1\na 1 2 0 1 1\n", "not an assignment problem"),
        ("p asn 2 1\nn 1\na 2 1 5\n", "line 3 pairs 2 with 1"),
        ("p asn 2 1\nn 1\na 1 2 nan\n", "line 3 has 'nan'"),
    ],
)
def test_a_fault_names_its_line(text, message):
    with pytest.raises(FileError, match=message):
        state_in(text)


def solved(path):
    result = command_line("solve", path, "--json")
    result.check_returncode()
    return json.loads(result.stdout)


@pytest.mark.sampled
@pytest.mark.parametrize(("name", "optimum"), [("assign100", 305), ("assignp800", 2239)])
def test_or_library_files_give_their_published_optima(name, optimum):
    assert solved(outside(f"data/orlib/{name}.txt"))["total_cost"] == optimum


def test_a_qaplib_file_gives_the_objective_of_its_permutation():
    path = outside("data/qaplib/bur26a.dat")
    flows, distances = np.array(path.read_text().split()[1:], float).reshape(2, 26, 26)
    matching = solved(path)
    workers = [int(pair["worker"]) for pair in sorted(matching["pairs"], key=lambda pair: int(pair["job"]))]
    assert matching["objective"] == (flows * distances[np.ix_(workers, workers)]).sum()


@pytest.mark.parametrize("dtype", [np.uint8, np.uint32, np.uint64, np.int8, np.int64, np.float32])
@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
def test_matrix_market_of_each_type_of_number(dtype, form):
    scipy_io.mmwrite(file := io.BytesIO(), form(np.array([[1, 2], [2, 4]], dtype)))
    assert costs_in(file.getvalue()) == {("1", "1"): 1, ("1", "2"): 2, ("2", "1"): 2, ("2", "2"): 4}


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("Worker,a,b\nAnn,1,2\nB\x07o,3,4\n", "A3"),
        ("Worker,a,b\x1b\nAnn,1,2\nBo,3,4\n", "C1"),
        ("worker,job,cost\nAnn,a\x9f,1\n", "B2"),
        ("kind,name,lat,lon\nworker,A\x01,1,2\njob,b,3,4\n", "B2"),
        ("student,choice 1,choice 2\nAnn,a,b\x02\nBo,a,c\n", "C2"),
    ],
)
def test_a_control_character_is_refused_with_its_cell(text, cell):
    with pytest.raises(FileError, match=f"cell {cell} .* control character U"):
        costs_in(text)
