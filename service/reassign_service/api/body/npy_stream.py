"""Read a matrix in NumPy's .npy format as it arrives."""

import io
from collections.abc import Callable

import numpy as np

from reassign.hosting import Floats
from reassign_service.api.body.stream import BodyStream
from reassign_service.errors import Reason, Refusal
from reassign_service.resources.threads import in_thread
from reassign_service.wire import npy

_LONGEST_HEADER = 10_000


async def read_matrix(body: BodyStream, check_shape: Callable[[int, int], None], *, ends_body: bool) -> Floats:
    """`check_shape` may refuse the numbers of rows and columns before any memory is taken."""
    header = await _read_header(body)
    rows, columns = header.shape
    check_shape(rows, columns)
    size = rows * columns * header.dtype.itemsize
    needs_copy = header.dtype != np.float64 or header.order != "C"
    copy_size = 8 * rows * columns if needs_copy else 0
    body.check_possible(size + copy_size)
    data = await _read_up_to(size, body)
    if len(data) < size or (ends_body and await body.read()):
        raise Refusal(Reason.MALFORMED, f"the header announces {size:,} bytes, and the data differs", "body")
    body.claim(copy_size)
    matrix = np.frombuffer(data, header.dtype).reshape(header.shape, order=header.order)
    return await in_thread(lambda: np.ascontiguousarray(matrix, np.float64))


async def _read_header(body: BodyStream) -> npy.Header:
    start = b""
    while len(start) <= _LONGEST_HEADER and (chunk := await body.read()):
        start += chunk
    file = io.BytesIO(start)
    try:
        header = npy.read_header(file)
    except ValueError:
        raise Refusal(Reason.MALFORMED, "this is not a .npy file; write it with numpy.save", "body") from None
    if not header.is_matrix_of_numbers:
        message = f"the array must be a matrix of numbers; this one has shape {header.shape} and type {header.dtype}"
        raise Refusal(Reason.INVALID, f"{message:.300}", "body")
    body.give_back(file.read())
    return header


async def _read_up_to(size: int, body: BodyStream) -> bytearray:
    """Memory is claimed and taken only for the bytes that have come."""
    data = bytearray()
    while len(data) < size and (chunk := await body.read()):
        taken = chunk[: size - len(data)]
        body.claim(len(taken))
        data += taken
        body.give_back(chunk[len(taken) :])
    return data
