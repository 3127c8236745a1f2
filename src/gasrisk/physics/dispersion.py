"""A passive Gaussian plume from a source at ground level (Ma eq. 11)."""

from dataclasses import dataclass

import numpy as np

from gasrisk.common.arrays import Floats

# Briggs' coefficients (a, b, c) in sigma = a x (1 + b x)^c, with x and sigma in m: crosswind, then vertical.
_URBAN_UNSTABLE = ((0.32, 4e-4, -0.5), (0.24, 1e-3, 0.5))
_URBAN_STABLE = ((0.11, 4e-4, -0.5), (0.08, 1.5e-3, -0.5))
BRIGGS = {
    ("rural", "A"): ((0.22, 1e-4, -0.5), (0.20, 0.0, 0.0)),
    ("rural", "B"): ((0.16, 1e-4, -0.5), (0.12, 0.0, 0.0)),
    ("rural", "C"): ((0.11, 1e-4, -0.5), (0.08, 2e-4, -0.5)),
    ("rural", "D"): ((0.08, 1e-4, -0.5), (0.06, 1.5e-3, -0.5)),
    ("rural", "E"): ((0.06, 1e-4, -0.5), (0.03, 3e-4, -1.0)),
    ("rural", "F"): ((0.04, 1e-4, -0.5), (0.016, 3e-4, -1.0)),
    ("urban", "A"): _URBAN_UNSTABLE,
    ("urban", "B"): _URBAN_UNSTABLE,
    ("urban", "C"): ((0.22, 4e-4, -0.5), (0.20, 0.0, 0.0)),
    ("urban", "D"): ((0.16, 4e-4, -0.5), (0.14, 3e-4, -0.5)),
    ("urban", "E"): _URBAN_STABLE,
    ("urban", "F"): _URBAN_STABLE,
}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True)
class Plume:
    wind_speed: float  # m/s
    terrain: str
    stability: str
    flammable_concentration: float  # kg/m3, the lower flammable limit

    def spread(self, downwind: Floats) -> tuple[Floats, Floats]:
        """The crosswind and vertical standard deviations in m, at a distance in m."""
        across, up = (a * downwind * (1 + b * downwind) ** c for a, b, c in BRIGGS[self.terrain, self.stability])
        return across, up

    def _cross_section(self, downwind: Floats) -> Floats:
        """sigma_y sigma_z in m2. The concentration on the axis is in inverse proportion to it."""
        return np.multiply(*self.spread(downwind))

    def flammable_length(self, release_rate: Floats) -> Floats:
        """The distance in m at which the axis falls to the flammable limit, for a release in kg/s."""
        target = release_rate / (np.pi * self.wind_speed * self.flammable_concentration)
        coefficients = BRIGGS[self.terrain, self.stability]
        length = np.sqrt(target / (coefficients[0][0] * coefficients[1][0]))
        for _ in range(50):  # Newton's method on the logarithms, where the curve is nearly straight
            slope = 2 + sum(c * b * length / (1 + b * length) for _, b, c in coefficients)
            step = np.log(target / self._cross_section(length)) / slope
            length = length * np.exp(step)
            if np.all(np.abs(step) < 1e-12):
                break
        return length

    def flammable_mass(self, release_rate: Floats) -> Floats:
        """The gas in kg inside the flammable surface: (Q / u) times the integral of 1 - LFL / c(x) along the axis."""
        length = self.flammable_length(release_rate)
        diluted = sum(w / 2 * self._cross_section(length * (x + 1) / 2) for x, w in zip(_NODES, _WEIGHTS, strict=True))
        return release_rate / self.wind_speed * length * (1 - diluted / self._cross_section(length))

    def footprint_angle(self, distance: Floats, length: float) -> Floats:
        """Half the angle in radians that the flammable footprint covers at a distance in m from the source.

        `length` is the footprint's length in m.
        """
        downwind = length * np.sin(np.linspace(1e-3, np.pi / 2, 2000)) ** 2
        excess = self._cross_section(downwind[-1:]) / self._cross_section(downwind)
        half_width = self.spread(downwind)[0] * np.sqrt(2 * np.log(np.maximum(excess, 1)))
        radius = np.maximum.accumulate(np.hypot(downwind, half_width))
        return np.interp(distance, radius, np.arctan2(half_width, downwind), right=0.0)
