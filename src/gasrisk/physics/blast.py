"""Overpressure from a vapour cloud, by TNT equivalence."""

import numpy as np

from gasrisk.common.arrays import Floats


def kinney_graham(scaled_distance: Floats) -> Floats:
    """Peak overpressure over air pressure, at a distance in m per cube root of a kg of TNT."""
    z = scaled_distance
    return 808 * (1 + (z / 4.5) ** 2) / np.sqrt((1 + (z / 0.048) ** 2) * (1 + (z / 0.32) ** 2) * (1 + (z / 1.35) ** 2))
