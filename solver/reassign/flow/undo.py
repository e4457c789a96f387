"""Take back what the kernels did to a circulation, from its trail."""

from typing import NamedTuple

from reassign._jit import Records
from reassign.array_types import Integers
from reassign.flow.amounts import StoredAmount
from reassign.flow.state import Node, PairArc, State


class _Saved(NamedTuple):
    node_indices: Integers
    nodes: Records[Node]
    potentials: Records[StoredAmount]
    pair_indices: Integers
    pairs: Records[PairArc]


class Epoch:
    """Some calls of kernels. Until it is closed, what they have overwritten is on the state's own trail."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._header = state.header.tobytes()  # type: ignore[attr-defined]
        self._saved: _Saved | None = None
        state.counts.saved_nodes = state.counts.saved_pairs = 0
        state.counts.epoch += 1

    def close(self) -> _Saved:
        if self._saved is None:
            trail = self._state.trail
            nodes = slice(self._state.counts.saved_nodes)
            pairs = slice(self._state.counts.saved_pairs)
            self._saved = _Saved(
                trail.node_indices[nodes].copy(),
                trail.nodes[nodes].copy(),
                trail.potentials[nodes].copy(),
                trail.pair_indices[pairs].copy(),
                trail.pairs[pairs].copy(),
            )
        return self._saved

    def undo(self) -> None:
        state = self._state
        saved = self.close()
        state.nodes[saved.node_indices] = saved.nodes
        state.potentials[saved.node_indices] = saved.potentials
        state.pairs[saved.pair_indices] = saved.pairs
        state.header.assign(state.header.from_bytes(self._header))
        state.counts.are_members_listed = False
