import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from gasrisk.physics.dispersion import BRIGGS, Plume
from gasrisk.physics.gas import blend
from gasrisk.physics.release import peak_flow
from gasrisk.scenarios.parameters import Model
from gasrisk.scenarios.releases import fuel_gas
from tests.validation.cases import PLUME

METHANE, HYDROGEN = fuel_gas(Model(), 0), fuel_gas(Model(), 1)
AIR = 101_325.0


def flow(pressure):
    return float(peak_flow(np.array(0.05), np.array(pressure), METHANE, 288, AIR))


def test_sonic_flow_is_ma_eq_8():
    k = 1.28
    expected = np.pi / 4 * 0.05**2 * 9e5 * np.sqrt(k * 0.016 / (8.314 * 288) * (2 / (k + 1)) ** ((k + 1) / (k - 1)))
    assert flow(9e5) == pytest.approx(expected, rel=1e-12)


def test_slow_flow_tends_to_bernoulli():
    density = AIR * 0.016 / (8.314 * 288)
    errors = [abs(flow(AIR + p) / (np.pi / 4 * 0.05**2 * np.sqrt(2 * density * p)) - 1) for p in (1e4, 1e3, 1e2)]
    assert errors[0] > 5 * errors[1] > 25 * errors[2]


def test_cloud_mass_of_the_worked_example():
    assert PLUME.flammable_mass(np.array(10.0)) == pytest.approx(38.78, abs=0.005)


@pytest.mark.parametrize(("terrain", "stability"), BRIGGS)
@pytest.mark.parametrize("release", [0.01, 300.0])
def test_cloud_mass_against_quadrature(terrain, stability, release):
    plume = Plume(2.0, terrain, stability, 0.034)

    def excess(x):
        return 1 - 0.034 * np.pi * 2.0 * np.prod(plume.spread(x)) / release

    length = brentq(excess, 1e-3, 1e6)
    assert plume.flammable_length(np.array(release)) == pytest.approx(length, rel=1e-8)
    assert plume.flammable_mass(np.array(release)) == pytest.approx(release / 2 * quad(excess, 0, length)[0], rel=1e-5)


def test_footprint_angle_against_the_concentration_itself():
    length, angles = float(PLUME.flammable_length(np.array(50.0))), np.linspace(0, np.pi / 2, 200_001)[:-1]
    for radius in (0.05 * length, 0.5 * length, 0.95 * length):
        across, up = PLUME.spread(radius * np.cos(angles))
        concentration = 50 / (np.pi * 5 * across * up) * np.exp(-((radius * np.sin(angles) / across) ** 2) / 2)
        expected = angles[concentration >= PLUME.flammable_concentration].max()
        assert PLUME.footprint_angle(np.array(radius), length) == pytest.approx(expected, rel=1e-3)


def test_a_blend_by_hand():
    mixed = blend(METHANE, HYDROGEN, 0.2)
    assert mixed.molar_mass == pytest.approx(0.0132032)
    assert mixed.lower_flammable_limit == pytest.approx(1 / 21)
    assert mixed.heat_of_combustion == pytest.approx((0.0128 * 5.002e7 + 0.0004032 * 1.2e8) / 0.0132032)
    assert HYDROGEN.heat_capacity_ratio == pytest.approx(1.407)
