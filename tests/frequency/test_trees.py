import numpy as np
import pytest

import gasrisk as gr
from gasrisk.frequency.ignition import INDUSTRIAL, RURAL, ignition_by_release
from tests.helpers import scenarios


def rupture_shares(**parameters):
    built = scenarios(**parameters)
    return (
        built.table.query("hole == 'rupture'").set_index("outcome")["frequency_per_km_year"]
        / built.rates[0, :, 2].sum()
    ).to_dict()


def test_ignition_is_straight_on_log_axes_and_flat_beyond():
    assert ignition_by_release(np.array([1e-6, 100, 1e9]), RURAL) == pytest.approx([0.001, np.sqrt(0.002 * 0.08), 1])
    assert ignition_by_release(np.array(10.0), INDUSTRIAL) == pytest.approx(np.sqrt(0.0011))


def test_pontiggias_seven_outcomes_add_to_one():
    shares = rupture_shares(method="pontiggia")
    assert len(shares) == 7
    assert sum(shares.values()) == pytest.approx(1)


def test_the_plain_tree():
    shares = rupture_shares(method="pontiggia", tree="ukooa", ignition={"probability": 0.4, "immediate": 0.25})
    assert shares == pytest.approx({"jet_fire": 0.1, "flash_fire+jet_fire": 0.3, "dispersion": 0.6})


def test_a_tree_can_be_read_and_changed():
    tree = gr.event_tree("ukooa")
    tree[0]["probability"] = {"small": 0.1, "medium": 0.2, "rupture": 0.5}
    tree[0]["branches"][0] |= {"probability": 0.2, "outcome": "confined_explosion"}
    assert rupture_shares(tree=tree)["confined_explosion"] == pytest.approx(0.1)


def test_phmsa_rates_bring_their_own_ignition_and_others_are_doubted():
    shares = rupture_shares(rates={"source": "phmsa-transmission"})
    assert sum(shares.values()) == pytest.approx(48 / 148, rel=0.04)
    assert shares["fireball"] / shares["jet_fire"] == pytest.approx(0.06)
    with pytest.warns(gr.RiskWarning, match="reportable"):
        scenarios(rates={"source": "phmsa-distribution"}, ignition={"probability": "rural"})


def branches(*shares):
    return [{"name": f"b{i}", "probability": share, "outcome": "jet_fire"} for i, share in enumerate(shares)]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"tree": branches(0.5, 0.4)}, r"\(b0, b1\) add to 0.9"),
        ({"tree": branches(0.7, 0.6, "rest")}, "add to 1.3"),
        ({"tree": branches("rest", "rest")}, "more than one"),
        ({"tree": branches(1.5)}, r"tree\[1\].probability is 1.5"),
        ({"outcomes": {"jet_fire": 1.2}}, "outcomes.jet_fire is 1.2"),
        ({"method": "jo", "outcomes": {"confined_explosion": 0.1}}, "add to 1.1"),
        ({"outcomes": {"jetfire": 0.1}}, "Did you mean 'jet_fire'"),
        ({"method": "pontiggia", "outcomes": {"jet_fire": 0.5}}, "belong to the flat tree"),
        ({"ignition": {"remote": {"rupture": 2}}}, "ignition.remote.rupture is 2"),
    ],
)
def test_bad_trees_are_refused_by_name(parameters, message):
    with pytest.raises(gr.InputError, match=message):
        scenarios(**parameters)
