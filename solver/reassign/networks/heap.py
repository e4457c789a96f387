"""A binary heap of vertices, whose keys can change."""

import numpy as np

from reassign._jit import Bundle, Record, inline, step
from reassign.array_types import NONE, Floats, ShortIntegers


class HeapHeader(Record):
    count: int


class VertexHeap(Bundle):
    keys: Floats
    vertices: ShortIntegers
    places: ShortIntegers
    """By vertex, where it is in the heap, or NONE."""
    header: HeapHeader


def new_heap(vertex_count: int) -> VertexHeap:
    return VertexHeap(
        keys=np.empty(vertex_count),
        vertices=np.empty(vertex_count, np.int32),
        places=np.full(vertex_count, NONE, np.int32),
        header=HeapHeader.new(),
    )


@inline
def _put(heap: VertexHeap, place: int, vertex: int, key: float) -> None:
    heap.keys[np.uint64(place)] = key
    heap.vertices[np.uint64(place)] = vertex
    heap.places[np.uint64(vertex)] = place


@step
def _sift(heap: VertexHeap, place: int, vertex: int, key: float) -> None:
    """Fill an empty place, moving it up or down to where the key belongs."""
    keys = heap.keys
    while place > 0 and key < keys[np.uint64((place - 1) >> 1)]:
        parent = (place - 1) >> 1
        _put(heap, place, heap.vertices[np.uint64(parent)], keys[np.uint64(parent)])
        place = parent
    size = heap.header.count
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += keys[np.uint64(min(child + 1, size - 1))] < keys[np.uint64(child)]
        if keys[np.uint64(child)] >= key:
            break
        _put(heap, place, heap.vertices[np.uint64(child)], keys[np.uint64(child)])
        place = child
    _put(heap, place, vertex, key)


@inline
def set_key(heap: VertexHeap, vertex: int, key: float) -> None:
    """This adds the vertex if it is not there."""
    place = heap.places[vertex]
    if place == NONE:
        place = heap.header.count
        heap.header.count += 1
    _sift(heap, place, vertex, key)


@inline
def pop(heap: VertexHeap) -> int:
    least: int = heap.vertices[0]
    heap.header.count -= 1
    last = heap.header.count
    _sift(heap, 0, heap.vertices[last], heap.keys[last])
    heap.places[least] = NONE
    return least


@inline
def clear(heap: VertexHeap) -> None:
    for place in range(heap.header.count):
        heap.places[heap.vertices[place]] = NONE
    heap.header.count = 0
