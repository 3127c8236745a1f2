"""Published failure rates per km-year, by cause (rows) and hole (columns)."""

from typing import Literal, get_args

import numpy as np

from gasrisk.common.arrays import Floats

Hole = Literal["small", "medium", "rupture"]
Cause = Literal["external_interference", "construction_defect", "corrosion", "ground_movement", "other"]
HOLES: tuple[str, ...] = get_args(Hole)
CAUSES: tuple[str, ...] = get_args(Cause)

# Jo, table 1 (EGIG 1993): each cause's rate, and the percentage of it by hole. "<1" is what the row leaves over.
_EGIG_RATES = np.array([3.0e-4, 1.1e-4, 8.1e-5, 3.6e-5, 5.4e-5])
_EGIG_PERCENT = np.array([[25, 56, 19], [69, 25, 6], [97, 3, 0], [29, 31, 40], [74, 25, 1]])
EGIG_1993_TOTALS = np.array([2.76e-4, 2.243e-4, 7.475e-5])  # Jo, section 3
PONTIGGIA_TOTALS = np.array([4.38e-5, 4.68e-5, 1.97e-5])  # Pontiggia, table 1

# PHMSA's reportable incidents of 2010-2021, as counts of leak, puncture, rupture and "other". PHMSA's causes are
# grouped into ours: excavation and other outside force; material failure; corrosion; natural force; the rest.
_PHMSA_COUNTS = {
    "phmsa-transmission": [[19, 124, 24, 15], [81, 0, 53, 3], [67, 0, 48, 0], [15, 2, 16, 3], [16, 2, 7, 9]],
    "phmsa-distribution": [[45, 300, 11, 49], [46, 0, 5, 4], [15, 0, 3, 0], [24, 0, 4, 9], [34, 8, 1, 32]],
}
_PHMSA_IGNITED = {"phmsa-transmission": [5, 10, 48, 5], "phmsa-distribution": [83, 95, 15, 46]}
_PHMSA_KM_YEARS = {"phmsa-transmission": 5_762_963, "phmsa-distribution": 24_771_803}


def with_totals(rates: Floats, totals: Floats) -> Floats:
    """The same split by cause, scaled to other totals by hole. A hole with no split goes to the cause "other"."""
    shares = rates.copy()
    shares[-1, rates.sum(axis=0) == 0] = 1.0
    return shares / shares.sum(axis=0) * totals


def _spread_other(counts: Floats, source: str) -> Floats:
    """Share the last column, "other", among the holes as the classified incidents are shared."""
    classified = np.sum(_PHMSA_COUNTS[source], axis=0)[:3]
    return counts[..., :3] + counts[..., 3:] * classified / classified.sum()


def published_rates(source: str) -> Floats:
    if source in _PHMSA_COUNTS:
        return _spread_other(np.array(_PHMSA_COUNTS[source], float), source) / _PHMSA_KM_YEARS[source]
    # Pontiggia prints no causes, so that source borrows EGIG 1993's split.
    totals = {"egig-1993": EGIG_1993_TOTALS, "egig-pontiggia": PONTIGGIA_TOTALS}[source]
    return with_totals(_EGIG_RATES[:, None] * _EGIG_PERCENT, totals)


def phmsa_ignition(source: str) -> Floats:
    """The share of incidents that ignited, by hole. With the rates above it gives back PHMSA's count of fires."""
    ignited = _spread_other(np.array(_PHMSA_IGNITED[source], float), source)
    return ignited / (published_rates(source).sum(axis=0) * _PHMSA_KM_YEARS[source])
