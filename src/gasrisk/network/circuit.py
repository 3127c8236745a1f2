"""Jo's circuit analogy: the length of straight pipe that stands for all the paths from the supplies to a leak.

Every supply is grounded, and each arc is a resistor of length / bore^5. The resistance from any point of an arc to
ground needs three entries of the inverse of the network's Laplacian. Takahashi's recurrence gives just the entries on
the pattern of its sparse factor, in about the time of the factorisation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, tril
from scipy.sparse.linalg import splu

from gasrisk.common.arrays import Floats, Ints
from gasrisk.common.jit import kernel
from gasrisk.network.topology import Topology

SHORTEST_ARC = 1e-3  # m, our choice: keeps slivers from making the matrix singular


@dataclass(frozen=True)
class EquivalentLength:
    """Along each arc the equivalent length is a parabola. These are its Bernstein coefficients, in m."""

    start: Floats
    middle: Floats
    end: Floats

    def at(self, arc: Ints, share: Floats) -> Floats:
        length = (
            (1 - share) ** 2 * self.start[arc] + 2 * share * (1 - share) * self.middle[arc] + share**2 * self.end[arc]
        )
        return np.maximum(length, 0.0)


def equivalent_length(topology: Topology, bore: Floats) -> EquivalentLength:
    """For arcs with the given bores in m. An arc that no supply reaches gets zero, and so the largest release."""
    length = np.maximum(topology.arcs["length_m"].to_numpy(), SHORTEST_ARC)
    supplied = topology.arcs["supplied"].to_numpy()
    free = np.zeros(len(topology.fed), bool)
    free[topology.terminals[supplied]] = True
    free &= ~topology.fed
    first, second = np.where(free, np.cumsum(free) - 1, -1)[topology.terminals].T
    start, mutual, end = _inverse_entries(int(free.sum()), first, second, bore**5 / length) * bore**5
    return EquivalentLength(start, np.where(supplied, mutual + length / 2, 0.0), end)


def _inverse_entries(count: int, first: Ints, second: Ints, conductance: Floats) -> Floats:
    """Z[a, a], Z[a, b] and Z[b, b] for each arc (a, b), where -1 is ground."""
    entries = np.zeros((3, len(first)))
    if count == 0:
        return entries
    rows, columns = np.concatenate([first, second, first, second]), np.concatenate([first, second, second, first])
    values = np.concatenate([conductance, conductance, -conductance, -conductance])
    inside = (rows >= 0) & (columns >= 0) & np.tile(first != second, 4)
    laplacian = coo_array((values[inside], (rows[inside], columns[inside])), shape=(count, count)).tocsc()
    factors = splu(laplacian, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    lower = tril(factors.L, -1, format="csc")
    lower.sort_indices()
    diagonal, below = _takahashi(lower.indptr, lower.indices, lower.data, factors.U.diagonal())
    lower.data = below
    a, b = factors.perm_c[first], factors.perm_c[second]
    entries[0], entries[2] = np.where(first >= 0, diagonal[a], 0), np.where(second >= 0, diagonal[b], 0)
    mutual = np.where(a == b, diagonal[a], np.ravel(lower.tocsr()[np.maximum(a, b), np.minimum(a, b)]))
    entries[1] = np.where((first >= 0) & (second >= 0), mutual, 0)
    return entries


@kernel
def _takahashi(start: Ints, row: Ints, lower: Floats, pivot: Floats) -> tuple[Floats, Floats]:
    """The inverse of L D L' on the diagonal and on the pattern of L, whose strict lower part is given by column."""
    diagonal, below = np.zeros(len(pivot)), np.zeros(len(lower))
    slot = np.full(len(pivot), -1)
    for column in range(len(pivot) - 1, -1, -1):
        for p in range(start[column], start[column + 1]):
            slot[row[p]] = p
        for p in range(start[column], start[column + 1]):
            below[p] -= diagonal[row[p]] * lower[p]
            for q in range(start[row[p]], start[row[p] + 1]):
                if slot[row[q]] >= 0:
                    below[slot[row[q]]] -= below[q] * lower[p]
                    below[p] -= below[q] * lower[slot[row[q]]]
        diagonal[column] = 1 / pivot[column]
        for p in range(start[column], start[column + 1]):
            diagonal[column] -= lower[p] * below[p]
            slot[row[p]] = -1
    return diagonal, below
