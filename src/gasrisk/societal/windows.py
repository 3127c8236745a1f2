"""The worst stretch of a given length on any route, which is what criteria for pipelines apply to."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gasrisk.common.arrays import Floats, Ints, Mask, offsets
from gasrisk.common.errors import InputError
from gasrisk.common.jit import bare_kernel, kernel
from gasrisk.common.lines import cut_lines
from gasrisk.common.notes import assume
from gasrisk.network.strokes import Strokes, strokes_of
from gasrisk.scenarios.model import Scenarios
from gasrisk.societal.kernel import DEATHS, LENGTH, SHARE, START, first_above
from gasrisk.societal.tally import bin_of, tally

SLIDES = 100  # our choice: the window moves by this part of its length
_COARSER = 3  # the search merges 2**3 bins of the F-N curve, to 2 % in N. The worst window is then tallied in full.


@dataclass(frozen=True, eq=False)
class Window:
    """A stretch of one route. It is shorter than asked only where the whole route is."""

    geometry: Any  # in the working CRS
    pipes: list[Any]
    length_m: float
    pll: float
    curve: pd.DataFrame


def worst_window(
    scenarios: Scenarios, samples: Floats, rows: Ints, length: float, from_n: float, slope: float
) -> Window:
    if not (1 <= length < np.inf and from_n > 0 and slope > 0):
        raise InputError(
            f"A window needs length_m of 1 or more, and from_n and slope above 0, not {length, from_n, slope}."
        )
    assume(
        "The worst stretch follows one route. Branches and pipes alongside are not added in, and a route shorter "
        "than the window is not scaled up."
    )
    strokes, topology = strokes_of(scenarios.network), scenarios.network.topology
    section, rate = scenarios.table["section"].to_numpy(), scenarios.table["frequency_per_km_year"].to_numpy() / 1e3

    # Sections and arcs cut the same lines in the same order, so one running length serves for both.
    arc_length, section_length = topology.arcs["length_m"].to_numpy(), scenarios.sections["length_m"].to_numpy()
    arc_marks = np.concatenate([[0], np.cumsum(shapely.length(topology.arcs.geometry.to_numpy()))])
    drawn = shapely.length(scenarios.sections.geometry.to_numpy())
    origin, stretch = (np.cumsum(drawn) - drawn)[section], (drawn / np.maximum(section_length, 1e-300))[section]
    place = (arc_marks, arc_length, strokes.route, strokes.offset, strokes.backward)
    counts = np.zeros(len(strokes.length), np.int64)
    _on_routes(np.zeros((0, 4), np.float32), np.zeros(0, np.int32), counts, samples, rows, origin, stretch, *place)
    start = offsets(counts)
    laid, laid_rows = np.empty((start[-1], 4), np.float32), np.empty(start[-1], np.int32)
    _on_routes(laid, laid_rows, start[:-1].copy(), samples, rows, origin, stretch, *place)

    route, begin = _search(
        laid, laid_rows, start, rate, strokes.length, strokes.closed, float(length), float(from_n), float(slope)
    )
    total = strokes.length[route]
    spans = [(begin, min(begin + length, total))]
    if strokes.closed[route] and length < total < begin + length:
        spans.append((0.0, begin + length - total))
    own, own_rows = laid[start[route] : start[route + 1]], laid_rows[start[route] : start[route + 1]]
    low, high = own[:, START].astype(float), own[:, START].astype(float) + own[:, LENGTH]
    own[:, LENGTH] = sum(np.maximum(np.minimum(high, b) - np.maximum(low, a), 0) for a, b in spans)
    part, loss = tally(own[own[:, LENGTH] > 0], own_rows[own[:, LENGTH] > 0], rate)
    geometry, pipes = _drawn(topology.arcs, strokes, route, spans)
    return Window(geometry, pipes, float(sum(b - a for a, b in spans)), float(loss.sum()), part.curve())


def _drawn(arcs: Any, strokes: Strokes, route: int, spans: list[tuple[float, float]]) -> tuple[Any, list[Any]]:
    on_route = np.flatnonzero(strokes.route == route)
    on_route = on_route[np.argsort(strokes.offset[on_route])]
    lines, length = arcs.geometry.to_numpy()[on_route], arcs["length_m"].to_numpy()[on_route]
    lines = np.where(strokes.backward[on_route], shapely.reverse(lines), lines)
    parts, pipes = [], []
    for span in spans:
        low, high = (np.clip((end - strokes.offset[on_route]) / length, 0, 1) for end in span)
        inside = np.flatnonzero((high - low) * length > 1e-6)
        parts += list(cut_lines(lines, inside, low[inside], high[inside]))
        pipes += arcs["pipe"].to_numpy()[on_route[inside]].tolist()
    return shapely.line_merge(shapely.multilinestrings(parts)), list(dict.fromkeys(pipes))


@bare_kernel
def _on_routes(
    laid: Floats,
    laid_rows: Ints,
    cursor: Ints,
    samples: Floats,
    rows: Ints,
    origin: Floats,
    stretch: Floats,
    arc_marks: Floats,
    arc_length: Floats,
    route: Ints,
    offset: Floats,
    backward: Mask,
) -> None:
    """Lay the samples along the routes, cut where arcs end. With no room in `laid`, only count them into `cursor`."""
    arc = 0
    for s in range(len(rows)):
        low = origin[rows[s]] + samples[s, START] * stretch[rows[s]]
        high = low + samples[s, LENGTH] * stretch[rows[s]]
        if not arc_marks[arc] <= low < arc_marks[arc + 1]:
            arc = min(first_above(arc_marks, len(arc_marks), low) - 1, len(route) - 1)
        for part in range(arc, len(route)):
            if arc_marks[part] >= high:
                break
            ratio = arc_length[part] / (arc_marks[part + 1] - arc_marks[part])
            a, b = max(low - arc_marks[part], 0.0) * ratio, min((high - arc_marks[part]) * ratio, arc_length[part])
            at = cursor[route[part]]
            cursor[route[part]] += 1
            if len(laid):
                laid[at, START] = offset[part] + (arc_length[part] - b if backward[part] else a)
                laid[at, LENGTH], laid[at, DEATHS], laid[at, SHARE] = b - a, samples[s, DEATHS], samples[s, SHARE]
                laid_rows[at] = rows[s]


@kernel
def _search(
    laid: Floats,
    rows: Ints,
    start: Ints,
    rate: Floats,
    lengths: Floats,
    closed: Mask,
    window: float,
    from_n: float,
    slope: float,
) -> tuple[int, float]:
    """The route and the distance along it at which the worst window begins."""
    step, lowest = window / SLIDES, bin_of(from_n) >> _COARSER
    best, best_loss, best_route, best_begin = 0.0, -1.0, int(np.argmax(lengths)), 0.0
    for route in range(len(lengths)):
        if start[route] == start[route + 1]:
            continue
        levels = max((bin_of(laid[start[route] : start[route + 1], DEATHS].max()) >> _COARSER) - lowest + 1, 0)
        laps = 2 if closed[route] and lengths[route] > window else 1
        slots = int((lengths[route] + window) / step) + 2
        often, most = np.zeros((slots + 1, levels + 1)), np.zeros(levels)  # the last column is the loss of life
        for s in range(start[route], start[route + 1]):
            deaths, each = laid[s, DEATHS], rate[rows[s]] * laid[s, SHARE] * step
            level = (bin_of(deaths) >> _COARSER) - lowest
            if deaths >= from_n:
                most[level] = max(most[level], deaths)
            for lap in range(laps):
                low = (laid[s, START] + lap * lengths[route]) / step
                high = low + laid[s, LENGTH] / step
                for slot in range(int(low), min(int(high) + 1, slots)):
                    part = each * (min(high, slot + 1) - max(low, slot))
                    often[slot + 1, levels] += part * deaths
                    if deaths >= from_n:
                        often[slot + 1, level] += part
        for slot in range(slots):
            for level in range(levels + 1):
                often[slot + 1, level] += often[slot, level]
        last = lengths[route] if laps == 2 else max(lengths[route] - window, 0.0)
        weight = most**slope
        for slot in range(int(np.ceil(last / step)) + 1):
            score, running = 0.0, 0.0
            for level in range(levels - 1, -1, -1):
                running += often[slot + SLIDES, level] - often[slot, level]
                score = max(score, running * weight[level])
            loss = often[slot + SLIDES, levels] - often[slot, levels]
            if score > best * (1 + 1e-6) or (score >= best * (1 - 1e-6) and loss > best_loss * (1 + 1e-6)):
                best, best_loss, best_route, best_begin = score, loss, route, min(slot * step, last)
    return best_route, best_begin
