"""The node nearest to a location, from a k-d tree that never changes."""

import math

import numpy as np

from reassign._jit import Bundle, inline, kernel, step
from reassign.array_types import Floats, ShortIntegers
from reassign.costs.storage.distances import Geometry, Point, distance_of_chord, point_at

_LEAF_SIZE = 16


class NodeTree(Bundle):
    """Cell 1 is the root, and the children of a cell are twice it and the next. All leaves are equally deep."""

    geometry: Geometry
    rotation: Floats
    """This turns a map on the sphere to the pole. Its boxes are then flat, and rule out much even from far away."""
    points: Floats
    """They are in the order of the leaves."""
    indices: ShortIntegers
    """For each point, which of the given locations it is."""
    axes: ShortIntegers
    splits: Floats
    boxes: Floats
    """By cell, the lowest and the highest corner."""


def node_tree(locations: Floats, is_sphere: bool) -> NodeTree:
    geometry = Geometry.new()
    geometry.is_sphere = is_sphere
    leaf_count = 1 << ((len(locations) - 1) // _LEAF_SIZE).bit_length()
    tree = NodeTree(
        geometry=geometry,
        rotation=_rotation_to_pole(*locations[len(locations) // 2]) if is_sphere else np.eye(3),
        points=np.empty((len(locations), 3)),
        indices=np.arange(len(locations), dtype=np.int32),
        axes=np.zeros(leaf_count, np.int32),
        splits=np.zeros(leaf_count),
        boxes=np.empty((2 * leaf_count, 2, 3)),
    )
    _build(tree, locations)
    return tree


def _rotation_to_pole(latitude: float, longitude: float) -> Floats:
    north, east = math.radians(latitude), math.radians(longitude)
    return np.array(
        [
            (-math.sin(east), math.cos(east), 0.0),
            (-math.sin(north) * math.cos(east), -math.sin(north) * math.sin(east), math.cos(north)),
            (math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)),
        ]
    )


@step
def _point_of(tree: NodeTree, first: float, second: float) -> Point:
    x, y, z = point_at(tree.geometry, first, second)
    rotation = tree.rotation
    return (
        rotation[0, 0] * x + rotation[0, 1] * y + rotation[0, 2] * z,
        rotation[1, 0] * x + rotation[1, 1] * y + rotation[1, 2] * z,
        rotation[2, 0] * x + rotation[2, 1] * y + rotation[2, 2] * z,
    )


@kernel
def _build(tree: NodeTree, locations: Floats) -> None:
    points, count = tree.points, len(locations)
    for k in range(count):
        points[k, 0], points[k, 1], points[k, 2] = _point_of(tree, locations[k, 0], locations[k, 1])
    cells_in_row = 1
    for cell in range(1, len(tree.boxes)):
        if cell == 2 * cells_in_row:
            cells_in_row = cell
        place = cell - cells_in_row
        start, stop = place * count // cells_in_row, (place + 1) * count // cells_in_row
        widest, greatest_width = 0, 0.0
        for axis in range(3):
            low, high = np.inf, -np.inf
            for k in range(start, stop):
                low, high = min(low, points[k, axis]), max(high, points[k, axis])
            tree.boxes[cell, 0, axis], tree.boxes[cell, 1, axis] = low, high
            if high - low > greatest_width:
                widest, greatest_width = axis, high - low
        if cell < len(tree.splits):
            middle = (2 * place + 1) * count // (2 * cells_in_row)
            _select(tree, widest, start, stop - 1, middle)
            tree.axes[cell] = widest
            tree.splits[cell] = points[middle, widest]


@step
def _select(tree: NodeTree, axis: int, first: int, last: int, middle: int) -> None:
    """Hoare's selection: afterwards no point before the middle one is above it, and none after it is below."""
    points, indices = tree.points, tree.indices
    scrambled = middle
    while first < last:
        scrambled = (scrambled * 1103515245 + 12345) & 0x7FFFFFFF  # No regular pattern of nodes makes this slow.
        pivot = points[first + scrambled % (last - first + 1), axis]
        low, high = first, last
        while low <= high:
            if points[low, axis] < pivot:
                low += 1
            elif points[high, axis] > pivot:
                high -= 1
            else:
                for k in range(3):
                    points[low, k], points[high, k] = points[high, k], points[low, k]
                indices[low], indices[high] = indices[high], indices[low]
                low += 1
                high -= 1
        if high < middle:
            first = low
        if middle < low:
            last = high


@inline
def _square_to_box(tree: NodeTree, cell: int, point: Point) -> float:
    square = 0.0
    for axis in range(3):
        gap = max(tree.boxes[cell, 0, axis] - point[axis], point[axis] - tree.boxes[cell, 1, axis], 0.0)
        square += gap * gap
    return square


@step
def nearest_node(tree: NodeTree, first: float, second: float) -> tuple[int, float]:
    """The index of the nearest of the tree's locations, or of the first that is as near, and its distance."""
    point = _point_of(tree, first, second)
    leaf_count, count = len(tree.splits), len(tree.points)
    nearest, least = 0, np.inf
    cell = 1
    siblings_left = 0  # This has a bit for each cell on the way from the root, set until its sibling has been tried.
    while True:
        while cell < leaf_count and (least == np.inf or _square_to_box(tree, cell, point) <= least):
            cell = 2 * cell + (point[tree.axes[cell]] >= tree.splits[cell])
            siblings_left = 2 * siblings_left + 1
        if cell >= leaf_count and (least == np.inf or _square_to_box(tree, cell, point) <= least):
            place = cell - leaf_count
            for k in range(place * count // leaf_count, (place + 1) * count // leaf_count):
                x, y, z = tree.points[k, 0] - point[0], tree.points[k, 1] - point[1], tree.points[k, 2] - point[2]
                square = x * x + y * y + z * z
                if square < least or (square == least and tree.indices[k] < tree.indices[nearest]):
                    nearest, least = k, square
        while siblings_left:
            gap = point[tree.axes[cell >> 1]] - tree.splits[cell >> 1]
            if siblings_left & 1 and gap * gap <= least:
                break
            cell >>= 1
            siblings_left >>= 1
        if not siblings_left:
            return tree.indices[nearest], distance_of_chord(tree.geometry, math.sqrt(least))
        cell ^= 1
        siblings_left ^= 1
