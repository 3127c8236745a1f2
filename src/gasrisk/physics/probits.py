"""From dose to the chance of death."""

from dataclasses import dataclass
from math import log

import numpy as np
from scipy.special import ndtr

from gasrisk.common.arrays import Floats

ZONE_PROBITS = (7.33, 5.0, 2.67)  # 99, 50 and 1 % lethality, Ma section 2.4.6


def lethality_of(probit: Floats) -> Floats:
    """Ma eq. 23."""
    return ndtr(probit - 5)


@dataclass(frozen=True)
class Probit:
    """probit = intercept + slope x ln(dose)."""

    intercept: float
    slope: float

    def lethality(self, dose: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return lethality_of(self.intercept + self.slope * np.log(dose))

    @property
    def median_dose(self) -> float:
        return float(np.exp((5 - self.intercept) / self.slope))


def thermal_dose(flux: Floats, duration: Floats | float) -> Floats:
    """t I^(4/3), for a flux in W/m2 that lasts `duration` s."""
    return duration * flux ** (4 / 3)


THERMAL_PROBITS = {
    "eisenberg": Probit(-14.9 - 2.56 * log(1e4), 2.56),  # Ma eq. 19, which divides the dose by 1e4
    "tno": Probit(-37.23, 2.56),  # Amir-Heidari eq. 1
    "tsao-perry": Probit(-36.38, 2.56),  # reproduces HyRAM+ 6.1's values: see docs/validation.md
    "lees": Probit(-29.02 + 1.99 * log(0.5), 1.99),  # the same; clothing halves the dose
}
