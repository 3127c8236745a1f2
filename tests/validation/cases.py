"""Every checkable published figure beside ours. The tests and docs/validation.md are both made from these."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import gasrisk as gr
from gasrisk.frequency.ignition import RURAL, ignition_by_release, immediate_ignition
from gasrisk.physics.blast import kinney_graham
from gasrisk.physics.dispersion import Plume
from gasrisk.physics.fire import distance_to_flux
from gasrisk.physics.probits import THERMAL_PROBITS, thermal_dose
from gasrisk.scenarios.parameters import Model
from gasrisk.scenarios.releases import fuel_gas
from tests.helpers import at, layer, network, scenarios

RADII = ["r99_m", "r50_m", "r1_m"]
LONG = [(-2000, 0), (2000, 0)]
PLUME = Plume(5.0, "urban", "D", 0.05 * 101325 * 0.016 / (8.314 * 288))


@dataclass(frozen=True)
class Figure:
    """`tolerance` is None for a known disagreement, which is shown and explained, and must stay one."""

    name: str
    theirs: float
    ours: float
    tolerance: float | None
    cause: str = ""

    @property
    def difference(self):
        return self.ours / self.theirs - 1


def reference(name):
    return pd.read_csv(Path(__file__).parent / "reference" / f"{name}.csv")


def _rupture(built, outcome):
    return built.table.query("hole == 'rupture' and outcome == @outcome").iloc[0]


def _triple(label, theirs, ours, tolerance, cause):
    return [Figure(f"{label}, {r[:-2]}", a, b, tolerance, cause) for r, a, b in zip(RADII, theirs, ours, strict=True)]


def _zone_means(built, outcome, by_area=False):
    """Of our own curve, between r99 and r50, and between r50 and r1."""
    row = _rupture(built, outcome)
    table = built.curves.lethality[int(row["curve"])]
    r = np.linspace(0, row["reach_m"], len(table))
    zones = [(r > row[a]) & (r <= row[b]) for a, b in (RADII[:2], RADII[1:])]
    return [np.average(table[zone], weights=r[zone] if by_area else None) for zone in zones]


def _weights(label, theirs, ours, tolerances, cause):
    zones = ("r99 to r50", "r50 to r1")
    return [Figure(f"{label}, {z}", a, b, t, cause) for z, a, b, t in zip(zones, theirs, ours, tolerances, strict=True)]


def ma():
    built = scenarios(diameter=300, pressure=30)
    jet, ball, blast = (_rupture(built, outcome) for outcome in ("jet_fire", "fireball", "explosion"))
    release = jet["release_kg_s"]
    mass = float(PLUME.flammable_mass(np.array(release)))
    tnt = 1.8 * 0.04 * mass * 5.002e7 / 4.52e6
    overpressure = _rupture(scenarios(diameter=300, pressure=30, blast={"model": "kinney-graham"}), "explosion")
    rounded = "Ma rounds the probit's slope from 3.413 to 3.4"
    coarse = "Ma gives other means for two curves of one shape; `zones` keeps them as published"
    return [
        *_triple("eq. 24: jet fire radius / √Q", (3.891, 5.498, 7.767), jet[RADII] / release**0.5, 0.015, rounded),
        *_triple(
            "eq. 25, corrected: fireball r^(4/3) / m^0.612",
            (2.855, 4.518, 7.149),
            ball[RADII] ** (4 / 3) / mass**0.612,
            0.055,
            "the constant of eq. 21 is not quite what eq. 14, 15 and 19 give",
        ),
        Figure(
            f"eq. 25 as printed: fireball r50 in m, for {mass:,.0f} kg",
            (4.518 * mass**1.106) ** 0.75,
            ball["r50_m"],
            None,
            "the exponent 1.106 is a misprint",
        ),
        *_triple(
            "eq. 26: explosion radius / m_TNT^(1/3)",
            (2.718, 2.861, 3.017),
            blast[RADII] / tnt ** (1 / 3),
            1e-3,
            "one slope serves both sides of r50",
        ),
        Figure(
            "eq. 26 against Kinney-Graham with eq. 22, r50",
            2.861,
            overpressure["r50_m"] / tnt ** (1 / 3),
            None,
            "Kinney-Graham is for free air; eq. 26 needs a stronger blast curve",
        ),
        *_weights(
            "eq. 28-29: mean jet fire lethality", (0.805, 0.172), _zone_means(built, "jet_fire"), (0.02, None), coarse
        ),
        *_weights(
            "eq. 30: mean fireball lethality", (0.831, 0.161), _zone_means(built, "fireball"), (0.04, 0.05), coarse
        ),
        *_weights(
            "eq. 31: mean explosion lethality",
            (0.828, 0.168),
            _zone_means(built, "explosion"),
            (0.01, 0.02),
            "rounding",
        ),
    ]


def _distance_to(built, level):
    return brentq(lambda y: gr.risk_at(built, at((0, y))).iloc[0] - level, 1, 200)


def jo():
    built = scenarios(LONG, diameter=300, pressure=30, method="jo")
    fed = gr.build_scenarios(network(LONG, diameter=300, pressure=30, facilities=[("supply", LONG[0])]), method="jo")
    section = (fed.sections["equivalent_length_m"] - 200).abs().idxmin()
    length = fed.sections["equivalent_length_m"][section]
    near = fed.table.query("hole == 'rupture'").set_index("section")["release_kg_s"][section]
    row, force = _rupture(built, "jet_fire"), np.pi / 4 * 0.3**2 * 3_101_325
    zones = scenarios(LONG, diameter=300, pressure=30, method="jo", lethality="zones")
    cover = "Jo credits 1.5 m of cover, by data that the paper does not print"
    return [
        Figure(
            f"eq. 4: release in kg/s, {length:.0f} m from the supply",
            1.783e-3 * force / np.sqrt(1 + 4.196e-3 * length / 0.3),
            near,
            1e-3,
            "rounding",
        ),
        Figure("eq. 5: release in kg/s, far from it", 5.349e-4 * force, row["release_kg_s"], 1e-3, "rounding"),
        *_triple(
            "eq. 7: radius / √Q",
            np.sqrt([15.3, 30.4, 60.3]),
            row[RADII] / row["release_kg_s"] ** 0.5,
            0.015,
            "Jo's probit is rounded",
        ),
        *_weights(
            "eq. 8: mean lethality along the radius",
            (0.86, 0.156),
            _zone_means(built, "jet_fire"),
            (None, 0.01),
            "Jo does not show the working; `zones` keeps the published values",
        ),
        *_weights(
            "eq. 9: mean lethality over the area",
            (0.802, 0.142),
            _zone_means(built, "jet_fire", by_area=True),
            (0.01, 0.02),
            "rounding",
        ),
        Figure("section 5: distance to 1e-6 in m, `probit`", 60, _distance_to(built, 1e-6), None, cover),
        Figure("section 5: distance to 1e-6 in m, `zones`", 60, _distance_to(zones, 1e-6), None, cover),
    ]


def amir_heidari():
    built = scenarios(method="amir-heidari")
    row = _rupture(built, "jet_fire")
    root = row["release_kg_s"] ** 0.5
    return [
        *_triple(
            "eq. 16-18: radius / √Q", np.sqrt([21.3, 42.3, 83.9]), row[RADII] / root, 0.015, "eq. 3 rounds the probit"
        ),
        *_weights(
            "table 1: mean lethality",
            (0.80, 0.154),
            _zone_means(built, "jet_fire"),
            (0.025, 0.02),
            "read from a figure; 0.80 is the mean over the area",
        ),
        Figure(
            "eq. 12: hazard distance / √Q, against our r1",
            10.285,
            row["r1_m"] / root,
            None,
            "eq. 12 comes from another model than the paper's own eq. 18; it is reported beside r1",
        ),
    ]


_TABLE_3 = {
    "small": (8.9e-13, 1.3e-8, 1.3e-11, 2.7e-12, 3.9e-8, 3.9e-11, 4.37e-5),
    "medium": (1.1e-10, 2.3e-7, 2.3e-10, 6.2e-11, 1.4e-7, 1.4e-10, 4.64e-5),
    "rupture": (7.04e-7, 9.99e-6, 1.05e-6, 4.13e-7, 5.87e-6, 6.19e-7),
}
_OUTCOMES = [f"{first}{fire}" for fire in ("jet_fire", "trench_fire") for first in ("fireball+", "", "flash_fire+")] + [
    "dispersion"
]


def _pontiggia(**parameters):
    return scenarios(diameter=609.6, pressure=44, method="pontiggia", **parameters).table.set_index(["hole", "outcome"])


def pontiggia():
    own = _pontiggia()
    release = own["release_kg_s"].groupby("hole", observed=True).max()
    rate = own["frequency_per_km_year"].groupby("hole", observed=True).sum()
    other = "the paper's flows come from another program"
    figures = [
        Figure("table 1: release in kg/s, small", 0.2, release["small"], None, "printed to one figure; " + other),
        Figure("table 1: release in kg/s, medium", 56, release["medium"], None, other),
        Figure("table 1: release in kg/s, rupture", 1102, release["rupture"], None, other),
        *(
            Figure(f"table 1: rate per km-year, {hole}", theirs, rate[hole], 1e-9)
            for hole, theirs in zip(_TABLE_3, (4.38e-5, 4.68e-5, 1.97e-5), strict=True)
        ),
        Figure(
            "eq. 3: immediate ignition at 44 bar",
            0.0585,
            float(immediate_ignition(np.array(44e5), fuel_gas(Model(), 0), 288)),
            0.005,
            "implied by table 3",
        ),
    ]
    # The branch values that table 3 implies. For leaks it multiplies the immediate share by ignition again.
    ignition = {"small": 1.18e-3, "medium": 7.83e-3, "rupture": 0.946}
    for hole, flow in (("small", 0.2), ("medium", 56)):
        ours = float(ignition_by_release(np.array(flow), RURAL))
        figures.append(
            Figure(
                f"table 3: ignition of the {hole} hole, against the rural curve",
                ignition[hole],
                ours,
                0.025,
                "table 1's flows are rounded",
            )
        )
    immediate = {"small": 0.0585 * ignition["small"], "medium": 0.0585 * ignition["medium"], "rupture": 0.060}
    given = _pontiggia(ignition={"probability": ignition, "immediate": immediate})["frequency_per_km_year"]
    for hole, printed in _TABLE_3.items():
        for outcome, theirs in zip(_OUTCOMES, printed, strict=False):
            digits = 2 if hole != "rupture" and outcome != "dispersion" else 3
            rounding = 0.5 * 10.0 ** (np.floor(np.log10(theirs)) - digits + 1) / theirs
            figures.append(
                Figure(
                    f"table 3, given its branch values: {hole}, {outcome}",
                    theirs,
                    given[hole, outcome],
                    max(rounding, 0.006),
                    "rounding",
                )
            )
    twice = "the paper multiplies this branch by the ignition probability twice; we do not"
    figures.append(
        Figure(
            "table 3, our defaults: medium, fireball+jet_fire",
            1.1e-10,
            own["frequency_per_km_year"]["medium", "fireball+jet_fire"],
            None,
            twice,
        )
    )
    figures.append(
        Figure(
            "table 3, our defaults: rupture, jet_fire",
            9.99e-6,
            own["frequency_per_km_year"]["rupture", "jet_fire"],
            None,
            "the industrial curve gives certain ignition, against 0.946",
        )
    )
    return figures


def _worst(name, theirs, ours, tolerance, cause=""):
    theirs, ours = np.asarray(theirs, float), np.asarray(ours, float)
    index = np.argmax(np.abs(ours / theirs - 1))
    return Figure(f"{name} (worst of {len(theirs)})", theirs[index], ours[index], tolerance, cause)


def _peak_flows(rows, species):
    pipes = layer(
        *([(0, 9 * i), (9, 9 * i)] for i in range(len(rows))),
        diameter=rows["hole_mm"].to_numpy(),
        pressure=rows["p_barg"].to_numpy(),
    )
    built = gr.build_scenarios(gr.read_network(pipes), method="amir-heidari", gas=species)
    return built.table.query("hole == 'rupture'")["release_kg_s"].to_numpy()


def hyram():
    figures = []
    for (species, pressure), rows in reference("hyram_orifice_flow").groupby(["species", "p_barg"], sort=False):
        dense = species == "methane" and pressure >= 30
        cause = (
            "we take the gas as ideal"
            if dense
            else "our ratio of specific heats is Ma's 1.28"
            if species == "methane"
            else ""
        )
        figures.append(
            _worst(
                f"flow in kg/s, {species} at {pressure:g} bar",
                rows["mdot_hyram_kg_s"],
                _peak_flows(rows, species),
                None if dense else 0.02,
                cause,
            )
        )
    probits = reference("hyram_thermal_probit")
    for name, probit in THERMAL_PROBITS.items():
        theirs, ours = (
            probits[f"p_{name.replace('-', '_')}"],
            probit.lethality(thermal_dose(probits["flux_kW_m2"] * 1e3, 30)),
        )
        cause = "Ma's form of the constant is -38.4785, not -38.48" if name == "eisenberg" else ""
        figures.append(_worst(f"lethality above 1e-4, {name}", theirs[theirs > 1e-4], ours[theirs > 1e-4], 0.01, cause))
    flames = reference("hyram_jet_flame_distances")
    for species, rows in flames.groupby("species", sort=False):
        gas = fuel_gas(Model(), float(species == "hydrogen"))
        power = rows["mdot_kg_s"] * gas.heat_of_combustion
        figures.append(
            _worst(
                f"{species}: m to 5 kW/m² from a point source that radiates 0.2",
                rows["point_source_r_5kW_m"],
                distance_to_flux(5e3, 0.2 * power),
                0.01,
            )
        )
        for hole in (10, 100, 600):
            row = rows.query("hole_mm == @hole and p_barg == 70").iloc[0]
            cause = (
                "HyRAM+'s flame stands above the ground"
                if hole < 600
                else ("HyRAM+ radiates a larger share from large flames; this one is outside its range")
            )
            for flux, column in ((5e3, "r_5kW_m"), (12.5e3, "r_12p5kW_m")):
                ours = distance_to_flux(flux, gas.jet_radiated_share * power[row.name])
                figures.append(
                    Figure(
                        f"{species}, {hole} mm at 70 bar: m to {flux / 1e3:g} kW/m² from a vertical flame",
                        row[column],
                        ours,
                        None,
                        cause,
                    )
                )
    blast = reference("tnt_overpressure_compare")
    ours = kinney_graham(blast["z_m_per_kg13"].to_numpy())
    figures.append(
        _worst("Kinney-Graham overpressure, by the formula", blast["dp_p0_kinney_graham_free_air"], ours, 1e-4)
    )
    figures.append(
        _worst(
            "Kinney-Graham against HyRAM+'s TNT curve",
            blast["dp_p0_hyram_tnt_curve"],
            ours,
            None,
            "Kinney-Graham is for a burst in free air",
        )
    )
    return figures


def phmsa():
    rows = (
        reference("phmsa_ignited_transmission")
        .dropna(subset=["PIPE_DIAMETER", "MOP_PSIG", "pir_calc_ft"])
        .query("MOP_PSIG > 0 and pir_calc_ft > 0")
    )
    pipes = layer(*([(0, 9 * i), (9, 9 * i)] for i in range(len(rows)))).assign(
        d=rows["PIPE_DIAMETER"].to_numpy(), p=rows["MOP_PSIG"].to_numpy()
    )
    read = gr.read_network(pipes, diameter="d [in]", pressure="p [psig]")
    hazards = {method: gr.build_scenarios(read, method=method).pipe_hazards() for method in ("jo", "pontiggia")}
    ours, reported = hazards["jo"]["potential_impact_radius_m"].to_numpy() / 0.3048, rows["PIR_RADIUS"].to_numpy()
    known = reported > 0
    figures = [
        _worst(
            "potential impact radius in ft, by 49 CFR 192.903",
            rows["pir_calc_ft"],
            ours,
            0.015,
            "theirs are whole feet",
        ),
        Figure(
            f"the same over the operators' own (median of {known.sum()})",
            1,
            np.median(ours[known] / reported[known]),
            0.01,
        ),
        _worst(
            "the same against the operators' own",
            reported[known],
            ours[known],
            None,
            "some operators report a radius that their own diameter and pressure do not give",
        ),
        Figure(
            "`jo` r1 over the impact radius (median)",
            1,
            np.median(hazards["jo"]["r1_m"] / 0.3048 / ours),
            None,
            "the regulation's radius is a screening distance from another model",
        ),
        Figure(
            "`pontiggia` r1 over the impact radius (median)",
            1,
            np.median(hazards["pontiggia"]["r1_m"] / 0.3048 / ours),
            None,
            "the same; this tree also has a fireball and a flash fire",
        ),
    ]
    rates, ignited = reference("phmsa_rates_2010_2021"), reference("phmsa_ignition_2010_2021")
    for source, system in (("phmsa-transmission", "transmission"), ("phmsa-distribution", "distribution")):
        built = scenarios(rates={"source": source})
        total = rates[rates["system"].str.startswith(system)].query("cause == 'All' and release_type == 'All'").iloc[0]
        fires = ignited[ignited["system"].str.startswith(system) & ignited["group"].str.isupper()]["ignited"].sum()
        figures.append(Figure(f"{system}: incidents per km-year", total["rate_per_km_yr"], built.rates.sum(), 1e-3))
        figures.append(
            Figure(
                f"{system}: fires per km-year",
                fires / total["exposure_km_yr"],
                built.table["frequency_per_km_year"].sum(),
                1e-6,
            )
        )
    return figures


SOURCES = {"Ma": ma, "Jo": jo, "Amir-Heidari": amir_heidari, "Pontiggia": pontiggia, "HyRAM+": hyram, "PHMSA": phmsa}
