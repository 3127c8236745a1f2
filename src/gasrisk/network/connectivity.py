"""Faults in how a network is joined: islands, parts with no supply, and near misses."""

import numpy as np
import shapely

from gasrisk.common.arrays import Mask
from gasrisk.common.errors import counted, listed
from gasrisk.network.model import Network

NEAR_MISS = 2.0  # m, our choice: a loose end this near another pipe was probably meant to join it


def describe_arcs(network: Network, arcs: Mask) -> str:
    """Words for the pipes that these arcs belong to."""
    return network.describe(np.isin(np.arange(len(network)), network.topology.row[arcs]))


def connectivity_findings(network: Network) -> list[str]:
    topology = network.topology
    arcs, findings = topology.arcs, []
    if islands := int(arcs["island"].max()):
        apart = describe_arcs(network, arcs["island"].to_numpy() > 0)
        findings.append(f"{counted(islands, 'island')} apart from the main network: {apart}.")
    if not topology.fed.any():
        findings.append("No supply points are given. Only Jo's release needs them: see [[network.facilities]].")
    elif not arcs["supplied"].all():
        findings.append(f"No supply reaches {describe_arcs(network, ~arcs['supplied'].to_numpy())}.")
    if topology.implied_regulators:
        findings.append(f"Pressure tiers meet with no regulator at {counted(topology.implied_regulators, 'place')}.")
    if misses := _near_misses(network):
        findings.append(
            f"Near misses at {counted(len(misses), 'loose end')}: {listed(misses)}. "
            f"If they should join, mend them or raise `snap_m` from {network.snap_m:g}."
        )
    return findings


def _near_misses(network: Network) -> list[str]:
    """Loose ends near a pipe that they do not reach within a few metres along the network."""
    nodes, arcs = network.topology.nodes, network.topology.arcs
    loose = np.flatnonzero(nodes["degree"] == 1)
    points, lines = nodes.geometry.to_numpy()[loose], arcs.geometry.to_numpy()
    reach = max(NEAR_MISS, 2 * network.snap_m)
    end, arc = shapely.STRtree(lines).query(points, predicate="dwithin", distance=reach)
    ends, length = arcs[["from_node", "to_node"]].to_numpy(), arcs["length_m"].to_numpy()
    own = np.zeros(len(nodes), int)
    own[ends.ravel()] = np.repeat(np.arange(len(arcs)), 2)
    own = own[loose[end]]
    adjoining = (ends[own][:, :, None] == ends[arc][:, None, :]).any(axis=(1, 2))
    missed = (arc != own) & ~(adjoining & (length[own] <= 3 * reach))
    misses: dict[int, str] = {}
    for index, near, mine in zip(end[missed], arc[missed], own[missed], strict=True):
        gap, ids = shapely.distance(points[index], lines[near]), arcs["pipe"].to_numpy()
        misses.setdefault(index, f"pipe {ids[mine]} ends {gap:.2f} m from pipe {ids[near]}")
    return list(misses.values())
