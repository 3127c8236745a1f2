import pickle

import numpy as np
import pytest

import gasrisk as gr
from tests.helpers import THERMAL_SLOPE, assert_risk_close, at, chord_integral, layer, network, probit_curve, scenarios


def rupture(outcome="jet_fire", **parameters):
    return scenarios(**parameters).table.query("hole == 'rupture' and outcome == @outcome").iloc[0]


def test_sections_remember_their_pipe_and_attributes():
    pipes = network([(0, 0), (100, 0), (100, 150)], [(0, 9), (40, 9)], pipe_id=["x", "y"], owner=["A", "B"])
    built = gr.build_scenarios(pipes, section_length_m=100)
    assert built.sections[["pipe", "owner"]].to_numpy().tolist() == [["x", "A"]] * 3 + [["y", "B"]]
    assert built.sections.length.tolist() == pytest.approx([250 / 3] * 3 + [40])
    assert built.table["section"].tolist() == np.repeat(range(4), 9).tolist()
    assert_risk_close(
        gr.risk_at(built, at((95, 10))), gr.risk_at(gr.build_scenarios(pipes), at((95, 10))), rtol=1e-9, floor=0
    )


@pytest.mark.parametrize(
    ("parameters", "ratio"),
    [
        ({"thermal": {"exposure_s": 60}}, 2 ** (3 / 8)),
        ({"weather": {"transmissivity": 0.64}}, 0.8),
        ({"release": {"discharge_coefficient": 0.81}}, 0.9),
        ({"release": {"decay_factor": 0.075}}, 0.5),
        ({"gas": {"jet_radiated_share": 0.8}}, 2),
        ({"gas": {"temperature_k": 288 * 2}}, 2**-0.25),
        ({"thermal": {"probit": "tsao-perry"}}, np.exp((14.9 + 2.56 * np.log(1e4) - 36.38) / THERMAL_SLOPE)),
    ],
)
def test_parameters_move_the_jet_fire_as_the_equations_say(parameters, ratio):
    assert rupture(**parameters)["r50_m"] / rupture()["r50_m"] == pytest.approx(ratio, rel=1e-5)


def test_hydrogen_burns_by_its_own_properties_and_its_ignition_is_doubted():
    with pytest.warns(gr.RiskWarning, match="Hydrogen ignites"):
        hydrogen = rupture(gas="hydrogen")
    methane = rupture()
    power = hydrogen["release_kg_s"] * 1.2e8 * 0.16 / (methane["release_kg_s"] * 5.002e7 * 0.2)
    assert hydrogen["r50_m"] / methane["r50_m"] == pytest.approx(power**0.5, rel=1e-5)


def test_a_study_can_mix_the_methods_parts():
    mixed = scenarios(method="pontiggia", release={"model": "jo"}, rates={"source": "phmsa-transmission"}).table
    assert mixed.query("hole == 'rupture'")["release_kg_s"].to_numpy() == pytest.approx(
        rupture(method="jo")["release_kg_s"]
    )
    assert mixed["frequency_per_km_year"].sum() == pytest.approx(504 / 5_762_963)


def test_a_person_dies_once():
    alone = {
        name: rupture(name, method="jo", outcomes={"jet_fire": 0, name: 1})["r50_m"]
        for name in ("jet_fire", "fireball")
    }
    both = scenarios(
        method="jo", outcomes={"jet_fire": 0, "fireball+jet_fire": 1}, rates={"per_km_year": {"small": 0, "medium": 0}}
    )
    jet, ball = map(probit_curve, alone.values())
    offsets = [0, 10, 18, 24]
    expected = [7.475e-8 * chord_integral(lambda r: 1 - (1 - jet(r)) * (1 - ball(r)), y, -100, 100) for y in offsets]
    assert_risk_close(gr.risk_at(both, at(*((0, y) for y in offsets))), expected, rtol=2e-4, floor=1e-5)


def test_blended_curves_equal_each_pipes_own():
    pressures = np.linspace(2, 9, 300)
    routes = [[(0, 1000 * i), (300, 1000 * i)] for i in range(300)]
    many = gr.build_scenarios(network(*routes, pressure=pressures), method="pontiggia")
    assert (many.table["curve"] % 1 > 0).any()
    for i in (7, 150, 288):
        points, alone = (
            at(*((150, 1000 * i + y) for y in (0, 15, 25, 35, 45))),
            scenarios(routes[i], pressure=pressures[i], method="pontiggia"),
        )
        assert_risk_close(gr.risk_at(many, points), gr.risk_at(alone, points), rtol=1e-3, floor=2e-5)


def test_zones_of_an_unpublished_curve_take_its_own_means():
    own = {"outcomes": {"jet_fire": 1}, "effects": {"jet_fire": lambda r: np.clip(1.2 - r / 50, 0, 1)}, "method": "jo"}
    zones, exact = (gr.risk_at(scenarios(lethality=mode, **own), at((0, 0))).iloc[0] for mode in ("zones", "probit"))
    assert exact == pytest.approx(5.7505e-7 * 70, rel=1e-4)
    assert zones == pytest.approx(exact, rel=2e-4)


def test_pipe_hazards():
    built = gr.build_scenarios(gr.read_network(layer(), diameter='30"', pressure="400 psig"), method="amir-heidari")
    hazards = built.pipe_hazards().iloc[0]
    assert hazards["potential_impact_radius_m"] == pytest.approx(0.69 * 30 * 20 * 0.3048)
    assert hazards["hazard_distance_m"] == pytest.approx(10.285 * built.table["release_kg_s"].max() ** 0.5)


def test_ma_warns_above_16_bar_and_names_the_others():
    assert not scenarios(pressure=16).notes.warnings
    with pytest.warns(gr.RiskWarning, match="`jo` or `pontiggia`"):
        scenarios(pressure=16.5)


def test_scenarios_can_be_pickled():
    built = scenarios(method="pontiggia")
    assert gr.risk_at(pickle.loads(pickle.dumps(built)), at((0, 5))).equals(gr.risk_at(built, at((0, 5))))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"method": "mo"}, "method is 'mo'.*'ma', 'jo'"),
        ({"wether": {}}, "Did you mean 'weather'"),
        ({"weather": {"wind_speed": 3}}, "Did you mean 'wind_speed_m_s'"),
        ({"stability": "F"}, "belongs at weather.stability"),
        ({"gas": {"temperature_k": 15}}, "gas.temperature_k is 15"),
        ({"gas": {"lower_flammable_limit": 5}}, "lower_flammable_limit is 5"),
        ({"thermal": {"exposure_s": float("nan")}}, "exposure_s is nan"),
        ({"thermal": {"exposure_s": True}}, "not true or false"),
        ({"holes": {"medium_mm": 10}}, "below small_mm"),
        ({"section_length_m": 1e-6}, "over the limit"),
        ({"effects": {"jet_fire": lambda r: 50 / r}}, "effects.jet_fire gives"),
        ({"effects": {"jet_fire": lambda r: 0.5}}, "would still kill"),
        ({"effects": {"toxic": lambda r: r < 5}}, "no outcome names 'toxic'"),
    ],
)
def test_bad_parameters_are_refused_by_name(parameters, message):
    with pytest.raises(gr.InputError, match=message):
        scenarios(**parameters)
