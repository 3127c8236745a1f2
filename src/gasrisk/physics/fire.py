"""Heat from jet fires and fireballs, taken as point sources at ground level."""

import numpy as np

from gasrisk.common.arrays import Floats

HAZARD_DISTANCE = 10.285  # m per sqrt(kg/s), Amir-Heidari eq. 12


def heat_flux(distance: Floats, power: Floats | float) -> Floats:
    """Flux in W/m2 at a distance in m from a source that radiates `power` W (Ma eq. 12 and 15)."""
    return power / (4 * np.pi * distance**2)


def distance_to_flux(flux: Floats | float, power: Floats) -> Floats:
    """The distance in m at which a source that radiates `power` W gives `flux` W/m2."""
    return np.sqrt(power / (4 * np.pi * flux))


def fireball_radius(mass: Floats) -> Floats:
    """In m, for a mass in kg (Ma eq. 13)."""
    return 2.665 * mass**0.327


def fireball_duration(mass: Floats) -> Floats:
    """In s, for a mass in kg (Ma eq. 14)."""
    return 1.089 * mass**0.327


def hazard_distance(release_rate: Floats) -> Floats:
    """Amir-Heidari's hazard distance in m, for a release in kg/s. It is reported, and takes no part in the risk."""
    return HAZARD_DISTANCE * np.sqrt(release_rate)


def potential_impact_radius(inches: Floats, psig: Floats, hydrogen_fraction: Floats | float = 0.0) -> Floats:
    """In m, from 49 CFR 192.903: 0.69 x inches x sqrt(psig) feet, or 0.47 for hydrogen.

    No factor is published for a blend, so any blend takes the larger one.
    """
    return np.where(np.equal(hydrogen_fraction, 1), 0.47, 0.69) * inches * np.sqrt(psig) * 0.3048
