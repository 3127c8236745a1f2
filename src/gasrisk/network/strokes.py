"""Routes through a meshed network.

At every node the arcs are paired off: first those of the same pressure tier, and among them the straightest way through
first. A route follows the pairs until it meets a dead end or an arc that was left over.
Loose ends that nearly meet are paired too, so that gaps in the drawing do not cut a route short.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from gasrisk.common.arrays import Floats, Ints, Mask, ranges
from gasrisk.common.jit import kernel
from gasrisk.network.connectivity import NEAR_MISS
from gasrisk.network.model import Network
from gasrisk.network.topology import TIER_RATIO


@dataclass(frozen=True)
class Strokes:
    route: Ints  # of each arc
    offset: Floats  # m along its route at which each arc begins
    backward: Mask  # whether the route runs against the arc's direction
    length: Floats  # m, of each route
    closed: Mask  # whether each route is a ring


def strokes_of(network: Network) -> Strokes:
    arcs = network.topology.arcs
    points, arc = shapely.get_coordinates(arcs.geometry.to_numpy(), return_index=True)
    first, last = np.searchsorted(arc, np.arange(len(arcs))), np.searchsorted(arc, np.arange(len(arcs)), "right") - 1
    leaving = np.stack([points[first + 1] - points[first], points[last - 1] - points[last]], axis=1).reshape(-1, 2)
    heading = np.arctan2(*leaving.T)
    node = arcs[["from_node", "to_node"]].to_numpy().ravel()  # end 2a is where arc a starts, and 2a + 1 where it stops
    order = np.argsort(node, kind="stable")
    later = np.searchsorted(node[order], node[order], "right") - np.arange(len(node)) - 1
    one, other = np.repeat(order, later), order[ranges(np.arange(len(node)) + 1, later)]
    loose = np.flatnonzero(np.bincount(node)[node] == 1)
    gaps = KDTree(np.stack([points[first], points[last]], axis=1).reshape(-1, 2)[loose]).query_pairs(
        NEAR_MISS, output_type="ndarray"
    )
    gaps = loose[gaps[loose[gaps[:, 0]] // 2 != loose[gaps[:, 1]] // 2]]
    one, other = np.append(one, gaps[:, 0]), np.append(other, gaps[:, 1])
    tier = np.repeat(np.log(network.pipes["pressure_barg"].to_numpy()[network.topology.row]), 2)
    best = np.lexsort((np.cos(heading[one] - heading[other]), np.abs(tier[one] - tier[other]) > np.log(TIER_RATIO)))
    return Strokes(*_follow(one[best], other[best], arcs["length_m"].to_numpy().copy()))


@kernel
def _follow(one: Ints, other: Ints, lengths: Floats) -> tuple[Ints, Floats, Mask, Floats, Mask]:
    count = len(lengths)
    partner = np.full(2 * count, -1)
    for pair in range(len(one)):
        if partner[one[pair]] < 0 and partner[other[pair]] < 0:
            partner[one[pair]], partner[other[pair]] = other[pair], one[pair]
    route, offset, backward = np.full(count, -1), np.zeros(count), np.zeros(count, np.bool_)
    total, closed, routes = np.zeros(count), np.zeros(count, np.bool_), 0
    for ring in (False, True):  # what is left after the open routes are rings
        for start in range(2 * count):
            if route[start // 2] < 0 and (ring or partner[start] < 0):
                end = start
                while end >= 0 and route[end // 2] < 0:
                    route[end // 2], offset[end // 2], backward[end // 2] = routes, total[routes], end % 2 == 1
                    total[routes] += lengths[end // 2]
                    end = partner[end ^ 1]
                closed[routes], routes = ring, routes + 1
    return route, offset, backward, total[:routes], closed[:routes]
