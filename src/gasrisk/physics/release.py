"""Flow out of a hole."""

import numpy as np

from gasrisk.common.arrays import Floats
from gasrisk.physics.gas import GAS_CONSTANT, Gas


def peak_flow(hole: Floats, pressure: Floats, gas: Gas, temperature: float, air_pressure: float) -> Floats:
    """Ideal flow in kg/s through a hole (diameter in m), at an absolute pressure in Pa and a temperature in K.

    Notes
    -----
    Ma eq. 9. Holding the pressure ratio at its critical value turns it into the sonic eq. 8.
    """
    k = gas.heat_capacity_ratio
    ratio = np.maximum(air_pressure / pressure, (2 / (k + 1)) ** (k / (k - 1)))
    expansion = k / (k - 1) * (ratio ** (2 / k) - ratio ** ((k + 1) / k))
    return np.pi / 4 * hole**2 * pressure * np.sqrt(2 * gas.molar_mass / (GAS_CONSTANT * temperature) * expansion)


def friction_decay(hole: Floats, bore: Floats, length: Floats, heat_capacity_ratio: float, fanning: float) -> Floats:
    """Steady flow over peak flow, for a hole `length` metres down a pipe (Jo eq. 2). Diameters are in m."""
    k = heat_capacity_ratio
    return 1 / np.sqrt(1 + 4 * fanning * (2 / (k + 1)) ** (2 / (k - 1)) * (hole / bore) ** 4 * length / bore)
