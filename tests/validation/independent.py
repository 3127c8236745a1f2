"""Ours against a separate program's values. An error is given as a share of what is allowed, so under 1 passes."""

import numpy as np

import gasrisk as gr
from tests.helpers import ORIGIN, REAL, scenarios
from tests.validation.cases import LONG, RADII, reference

KINDS = ["diameter_mm", "pressure_bar"]


def scenario_error(method):
    """The largest relative error in any frequency, release or radius."""
    columns, worst = ["frequency_per_km_year", "release_kg_s", *RADII], 0.0
    for (diameter, pressure), rows in reference("scenarios").query("method == @method").groupby(KINDS):
        ours = scenarios(diameter=diameter, pressure=pressure, method=method).table.set_index(["hole", "outcome"])
        theirs = rows.set_index(["hole", "outcome"])[columns]
        assert len(ours) == len(theirs)
        worst = max(worst, np.abs(ours.loc[theirs.index, columns].to_numpy() / theirs.to_numpy() - 1).max())
    return worst


def grid_values(built, places):
    """The mean of the four 1 cm cells around each place. Places are whole centimetres."""
    cell = 0.01
    return np.array(
        [
            gr.individual_risk(built, cell_size=cell, bounds=(x - 0.01, y - 0.01, x + 0.01, y + 0.01)).mean()
            for x, y in places
        ]
    )


def _errors(built, places, expected, axis):
    allowed = 5e-3 * expected + 1e-4 * axis
    return np.array(
        [
            np.max(np.abs(ours - expected) / allowed)
            for ours in (gr.risk_at(built, places).to_numpy(), grid_values(built, places))
        ]
    )


def straight_pipe_errors(method, lethality):
    """For `risk_at`, and for the grid."""
    errors = []
    for (diameter, pressure), rows in reference("straight_pipe_risk").query("method == @method").groupby(KINDS):
        built = scenarios(LONG, diameter=diameter, pressure=pressure, method=method, lethality=lethality)
        errors.append(
            _errors(built, rows[["x_m", "y_m"]].to_numpy() + ORIGIN, rows[lethality].to_numpy(), rows[lethality].max())
        )
    return np.max(errors, axis=0)


def schutterwald(lethality="probit"):
    mains = gr.read_network(REAL / "schutterwald.gpkg", layer="pipes", where="pipe_type = 'pipe'")
    return gr.build_scenarios(mains, lethality=lethality)


def schutterwald_errors(lethality):
    rows = reference("schutterwald_mains_risk")
    return _errors(
        schutterwald(lethality), rows[["x", "y"]].to_numpy(), rows[lethality].to_numpy(), rows[lethality].median()
    )
