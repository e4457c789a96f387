"""Read a whole state whose tables travel as arrays. `wire.packed` describes the form."""

from functools import partial

from reassign.hosting import Cells, JsonObject
from reassign_service.api.body.json.matrix_stream import MatrixStream
from reassign_service.api.body.npy_stream import read_matrix
from reassign_service.api.body.stream import BodyStream
from reassign_service.api.body.table_limits import check_matrix_size, check_pair_count
from reassign_service.errors import Reason, Refusal
from reassign_service.resources.threads import in_thread
from reassign_service.wire import packed
from reassign_service.wire.tables import PAIRS

_CELLS_BYTES_PER_PAIR = 24


async def read_packed(body: BodyStream) -> JsonObject:
    state, names = packed.split_line(await _read_line(body))
    for name in names:
        if name == PAIRS:
            state[name] = await _read_pairs(body)
        else:
            check_shape = partial(check_matrix_size, name, config=body.config)
            state[name] = await read_matrix(body, check_shape, ends_body=False)
    if await body.read():
        raise Refusal(Reason.MALFORMED, "more follows the arrays that the first line names", "body")
    return state


async def _read_line(body: BodyStream) -> object:
    stream = MatrixStream(body.config, body.claim)
    while chunk := await body.read():
        start, line_end, rest = chunk.partition(b"\n")
        await stream.feed_in_turns(start)
        if line_end:
            body.give_back(rest)
            break
    return await in_thread(stream.finish)


async def _read_pairs(body: BodyStream) -> Cells:
    def check_shape(rows: int, columns: int) -> None:
        if columns != 3:
            raise Refusal(Reason.INVALID, "this array has three columns: two positions and a cost", PAIRS)
        check_pair_count(rows, body.config)

    pairs = await read_matrix(body, check_shape, ends_body=False)
    body.claim(len(pairs) * _CELLS_BYTES_PER_PAIR)
    return await in_thread(packed.cells_in, pairs)
