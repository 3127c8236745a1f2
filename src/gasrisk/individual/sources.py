"""Scenarios as the kernel sees them: straight pieces, each with its rings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from gasrisk.common.arrays import Bounds, Floats, Ints, offsets, ranges
from gasrisk.common.errors import InputError
from gasrisk.common.lines import straight_pieces
from gasrisk.individual.fitting import distinct_kinds, fit_rings, step_rings
from gasrisk.individual.kernel import REACH
from gasrisk.scenarios.curves import Curves
from gasrisk.scenarios.model import Scenarios

# Our choice. The fit may be off by a share of the lethality at that distance, plus a share of the peaks of the curves
# that reach so far, plus a share of all their peaks. The last is how many times a ring may exceed the sum.
GRID_TOLERANCE = np.array([1e-3, 3e-5, 2e-6, 300.0])
EXACT_TOLERANCE = np.array([1e-6, 1e-6, 0.0, 1e8])


@dataclass(frozen=True)
class Rows:
    """The scenario table's columns, in order of section."""

    section: Ints
    curve: Floats
    reach: Floats
    frequency: Floats
    order: Ints | slice  # of these rows in the table

    def runs(self, sections: Ints) -> tuple[Ints, Ints]:
        """Where the rows of each section start and stop."""
        return np.searchsorted(self.section, sections), np.searchsorted(self.section, sections, "right")


def rows_of(scenarios: Scenarios) -> Rows:
    if not isinstance(scenarios, Scenarios):
        raise InputError(f"Give the result of build_scenarios, not a {type(scenarios).__name__}.")
    table = scenarios.table
    section = table["section"].to_numpy()
    order = np.argsort(section, kind="stable") if (section[1:] < section[:-1]).any() else slice(None)
    curve, reach, frequency = (_column(table, name, order) for name in ("curve", "reach_m", "frequency_per_km_year"))
    sound = (
        len(table) and min(0, curve.min(), reach.min(), frequency.min()) == 0 and reach.max() + frequency.max() < np.inf
    )
    if not (sound and curve.max() <= len(scenarios.curves.radii) - 1):
        raise InputError("The scenario table is empty, or has negative or missing values. Build the scenarios again.")
    return Rows(section[order], curve, reach, frequency, order)


def _column(table: pd.DataFrame, name: str, order: Ints | slice) -> Floats:
    """Always contiguous and read-only, so that the kernels are compiled for one type of array."""
    values = np.ascontiguousarray(table[name].to_numpy(float)[order]).view()
    values.flags.writeable = False
    return values


def rings_for(terms: Floats, start: Ints, curves: Curves, *, stepped: bool, tolerance: Floats) -> tuple[Floats, Ints]:
    if stepped:
        return step_rings(terms, start, curves.radii, curves.weights)
    return fit_rings(terms, start, curves.lethality, curves.peaks, curves.bumpy, tolerance)


@dataclass(frozen=True)
class Sources:
    pieces: Floats  # see kernel.REACH and kernel.GAIN
    ring_runs: Ints  # each piece's first ring, and the one after its last
    rings: Floats
    stepped: bool
    section: Ints

    def take(self, members: Ints) -> "Sources":
        """Just these pieces and their rings, to send to a worker."""
        first, index, back = np.unique(self.ring_runs[members, 0], return_index=True, return_inverse=True)
        counts = self.ring_runs[members[index], 1] - first
        start = offsets(counts)
        runs = np.column_stack([start[back], start[back + 1]])
        return Sources(
            self.pieces[members], runs, self.rings[ranges(first, counts)], self.stepped, self.section[members]
        )

    @property
    def bounds(self) -> Bounds:
        """Of everything that the pieces reach."""
        low, high = corners(self.pieces, self.pieces[:, REACH])
        return (*low.min(axis=0).tolist(), *high.max(axis=0).tolist())  # type: ignore[return-value]

    def reach_into(self, bounds: Bounds) -> bool:
        low, high = corners(self.pieces, self.pieces[:, REACH])
        return bool(
            np.any(
                (high[:, 0] >= bounds[0])
                & (high[:, 1] >= bounds[1])
                & (low[:, 0] <= bounds[2])
                & (low[:, 1] <= bounds[3])
            )
        )


def corners(pieces: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """The south-west and north-east corners of what each piece reaches."""
    start, end = pieces[:, :2], pieces[:, 2:4]
    return np.minimum(start, end) - reach[:, None], np.maximum(start, end) + reach[:, None]


def sources_of(scenarios: Scenarios, within: Bounds | None = None) -> Sources:
    """The pieces that reach into the given bounds. Only their kinds are fitted."""
    rows = rows_of(scenarios)
    lines = np.asarray(scenarios.sections.geometry.array)
    needed = np.arange(len(lines))
    if within is not None:
        reach = rows.reach.max() * scenarios.scale.max()
        west, south, east, north = shapely.bounds(lines).T
        near = (east >= within[0] - reach) & (north >= within[1] - reach)
        needed = np.flatnonzero(near & (west <= within[2] + reach) & (south <= within[3] + reach))
    pieces, back = straight_pieces(lines[needed])
    section = needed[back]
    terms, start, kind, size, gain = distinct_kinds(*rows.runs(needed), rows.curve, rows.reach, rows.frequency)
    rings, first = rings_for(terms, start, scenarios.curves, stepped=scenarios.stepped, tolerance=GRID_TOLERANCE)
    runs = np.column_stack([first[kind], first[kind + 1]])[back]
    pieces = np.column_stack([pieces, size[back] * scenarios.scale[section], (gain * size / 1e3)[back]])
    harmful = runs[:, 1] > runs[:, 0]
    return Sources(pieces[harmful], runs[harmful], rings.astype(np.float32), scenarios.stepped, section[harmful])
