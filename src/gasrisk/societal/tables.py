"""Lethality curves in the forms that counting deaths needs, in units of each curve's reach."""

from typing import NamedTuple

import numpy as np

from gasrisk.common.arrays import Floats, Ints
from gasrisk.scenarios.curves import PLACES, Curves, running_integral

WINDS = 16
RAYS = 512  # our choice: the directions in which a flash fire's footprint is laid over areas of people
_THINNING = 4  # of the curves' places: the integrals are smooth

# What `radial` holds at each distance. LETHALITY leaves out the flame that only goes downwind.
LETHALITY, BEYOND, WITHIN, FLAME, SPARED = range(5)


class Tables(NamedTuple):
    radial: Floats  # over (curve, kind, place)
    radius: Floats  # of the disc that would be as deadly: the scale on which the curve changes
    ray_length: Floats  # over (curve, ray from the wind's axis): how far the flame goes
    ray_weight: Floats  # each ray's angle, adjusted so that the rays give the footprint's exact area

    def take(self, curves: Ints) -> "Tables":
        return Tables(*(column[curves] for column in self))


def counting_tables(curves: Curves, *, stepped: bool) -> tuple[Tables, Floats]:
    """The tables, and each curve's lethal area.

    BEYOND is the lethal area outside a distance, per radian. WITHIN is that inside it, per radian and squared distance.
    SPARED is the area inside it that the other effects spare, per radian.
    """
    flame = curves.downwind.astype(float)
    windy = flame.max(axis=1) > 0
    total = np.where(windy[:, None], curves.lethality, curves.stepped()) if stepped else curves.lethality
    lethality = np.clip((total - flame) / (1 - flame), 0, 1)
    within = running_integral(lethality, PLACES**2 / 2)
    mean = np.column_stack([lethality[:, 0] / 2, within[:, 1:] / PLACES[1:] ** 2])
    spared = PLACES**2 / 2 - within
    kinds = (lethality, within[:, -1:] - within, mean, flame, spared)
    radial = np.stack([kind[:, ::_THINNING] for kind in kinds], axis=1)

    shares = (np.arange(RAYS // 4) + 0.5) * 2 / RAYS
    ray_length, ray_weight = np.zeros((len(flame), len(shares))), np.zeros(len(flame))
    area = running_integral(total, np.pi * PLACES**2)[:, -1]
    for c in np.flatnonzero(windy):
        ray_length[c] = PLACES[np.maximum(np.searchsorted(-flame[c], -shares) - 1, 0)]
        by_rays = 2 * np.interp(ray_length[c], PLACES, spared[c]).sum()
        ray_weight[c] = (area[c] - 2 * np.pi * within[c, -1]) / by_rays if by_rays > 1e-12 else 0.0
    radius = np.sqrt(area / np.pi / np.maximum(total.max(axis=1), 1e-300))
    return Tables(radial, radius, ray_length, ray_weight), area
