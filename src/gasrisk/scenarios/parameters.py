"""Every parameter of the risk model, with its unit and source. The defaults are those of the `ma` method."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from gasrisk.common.settings import OURS, File, Number, Positive, Probability, Settings, Share, setting
from gasrisk.frequency.corrections import Rates
from gasrisk.frequency.ignition import INDUSTRIAL, RURAL
from gasrisk.frequency.trees import Branch, ByHole
from gasrisk.physics.gas import STANDARD_ATMOSPHERE

Method = Literal["ma", "jo", "amir-heidari", "pontiggia"]
Ratio = Annotated[Number, Field(gt=1, le=1.7)]
MolarMass = Annotated[Number, Field(ge=0.002, le=0.2)]
Heat = Annotated[Number, Field(ge=1e6, le=2e8)]
Kelvin = Annotated[Number, Field(ge=150, le=1500)]
Autoignition = Annotated[Number, Field(ge=350, le=1500)]
Limit = Annotated[Number, Field(gt=0, le=0.5)]
Weights = tuple[Probability, Probability, Probability]
Curve = Literal["rural", "industrial", "phmsa-transmission", "phmsa-distribution"]
SECOND_HAND = "a common figure for hydrogen, read second-hand"


def _rising(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if not points or any(low[0] >= high[0] for low, high in pairwise(points)):
        raise ValueError("the release rates must rise")
    return points


def _named_gas(value: Any) -> Any:
    if isinstance(value, str):
        if value not in ("methane", "hydrogen"):
            raise ValueError('give "methane", "hydrogen", or a table such as { hydrogen_fraction = 0.2 }')
        return {"hydrogen_fraction": float(value == "hydrogen")}
    return value


Points = Annotated[list[tuple[Positive, Share]], AfterValidator(_rising)]


class Fuel(Settings):
    hydrogen_fraction: Probability = setting(0.0, "Hydrogen blended into the gas below.", "by volume", OURS)
    temperature_k: Kelvin = setting(288.0, "Of the gas, in the pipe and in the plume.", "K", "Ma, section 3")
    molar_mass_kg_mol: MolarMass = setting(0.016, "Molar mass.", "kg/mol", "Ma eq. 8")
    heat_capacity_ratio: Ratio = setting(1.28, "Ratio of specific heats.", "", "Ma eq. 8")
    heat_of_combustion_j_kg: Heat = setting(5.002e7, "Heat of combustion.", "J/kg", "Ma eq. 16")
    lower_flammable_limit: Limit = setting(0.05, "Lower flammable limit.", "by volume", f"{OURS}, for methane")
    ignition_energy_mj: Positive = setting(0.21, "Minimum ignition energy.", "mJ", "implied by Pontiggia, table 3")
    autoignition_k: Autoignition = setting(810.0, "Autoignition temperature. It matters only for hot gas.", "K", OURS)
    jet_radiated_share: Share = setting(0.2, "The share of a jet fire's heat that is radiated.", "", "Ma eq. 12")


class Hydrogen(Settings):
    molar_mass_kg_mol: MolarMass = setting(0.002016, "Molar mass.", "kg/mol", "HyRAM+ 6.1")
    heat_capacity_ratio: Ratio = setting(1.407, "Ratio of specific heats.", "", "HyRAM+ 6.1")
    heat_of_combustion_j_kg: Heat = setting(1.2e8, "Heat of combustion.", "J/kg", SECOND_HAND)
    lower_flammable_limit: Limit = setting(0.04, "Lower flammable limit.", "by volume", SECOND_HAND)
    ignition_energy_mj: Positive = setting(0.018, "Minimum ignition energy.", "mJ", SECOND_HAND)
    autoignition_k: Autoignition = setting(770.0, "Autoignition temperature.", "K", OURS)
    jet_radiated_share: Share = setting(0.16, "The share of a jet fire's heat that is radiated.", "", SECOND_HAND)


class Weather(Settings):
    air_pressure_pa: Annotated[Number, Field(ge=4e4, le=1.2e5)] = setting(
        STANDARD_ATMOSPHERE, "Air pressure.", "Pa", "the standard atmosphere"
    )
    wind_speed_m_s: Annotated[Number, Field(ge=0.1, le=50)] = setting(5.0, "Wind speed.", "m/s", "Ma, section 3")
    stability: Literal["A", "B", "C", "D", "E", "F"] = setting("D", "Pasquill's stability class.", "", OURS)
    terrain: Literal["urban", "rural"] = setting("urban", "Which of Briggs' coefficients apply.", "", OURS)
    transmissivity: Share = setting(1.0, "The share of radiation that the air passes.", "", "Ma eq. 12")


class Holes(Settings):
    small_mm: Annotated[Number, Field(ge=0.5)] = setting(
        20.0, "The small hole, or the bore if that is less.", "mm", f"{OURS}: the top of Jo's class"
    )
    medium_mm: Annotated[Number, Field(ge=0.5)] | Literal["midway"] = setting(
        "midway", "The medium hole, or the bore if that is less. `midway` is between small and the bore.", "mm", OURS
    )


class Release(Settings):
    model: Method = setting("ma", "Whose effective release rate is used.", "", "Ma eq. 8-10")
    discharge_coefficient: Share = setting(1.0, "Discharge coefficient.", "", f"{OURS}: the largest")
    decay_factor: Share = setting(0.3, "Effective flow over peak flow, from one pipe end.", "", "Ma eq. 10, Jo eq. 5")
    jo_heat_capacity_ratio: Ratio = setting(1.42, "In Jo's release, unless `gas` changes the ratio.", "", "Jo eq. 4")
    jo_density_kg_m3: Positive = setting(
        0.68, "In Jo's release, of the default gas in the open air. It scales with the gas.", "kg/m3", "Jo eq. 4"
    )
    fanning_friction: Positive = setting(0.0026, "Fanning friction factor in Jo's release.", "", "Jo eq. 4")
    step: Annotated[Number, Field(ge=1e-3, le=1)] = setting(
        0.02, "The share by which Jo's release may vary along one section.", "", OURS
    )


class IgnitionByHole(Settings):
    small: Probability | Curve = setting(..., "For the small hole.")
    medium: Probability | Curve = setting(..., "For the medium hole.")
    rupture: Probability | Curve = setting(..., "For a full-bore rupture.")


class Ignition(Settings):
    probability: Probability | Curve | Literal["auto"] | IgnitionByHole = setting(
        "auto",
        "The chance of ignition. `auto` is PHMSA's share with PHMSA's rates, else the sum of `outcomes` in the flat "
        "tree, else the rural curve for leaks and the industrial one for a rupture.",
        source=OURS,
    )
    immediate: Probability | Literal["auto"] | ByHole = setting(
        "auto", "Given ignition. `auto` is Pontiggia eq. 3, but HSE's 0.15 in the `ukooa` tree.", "", "Pontiggia, 2.1"
    )
    unobstructed: Probability | ByHole = setting(
        ByHole(small=0.25, medium=0.63, rupture=0.63), "Given ignition.", "", "implied by Pontiggia, table 3"
    )
    remote: Probability | ByHole = setting(
        ByHole(small=0.001, medium=0.001, rupture=0.095), "Given delayed ignition.", "", "implied by Pontiggia, table 3"
    )
    rural_curve: Points = setting(list(RURAL), "Ignition against release rate.", "kg/s, share", "IP-UKOOA, second-hand")
    industrial_curve: Points = setting(list(INDUSTRIAL), "The same.", "kg/s, share", "IP-UKOOA, second-hand")


class Thermal(Settings):
    probit: Literal["eisenberg", "tno", "tsao-perry", "lees"] | tuple[Number, Positive] = setting(
        "eisenberg", "A named probit, or [a, b] in a + b ln(t I^(4/3)), with t in s and I in W/m2.", "", "Ma eq. 19"
    )
    exposure_s: Positive = setting(30.0, "How long a person is exposed to a jet fire.", "s", "Ma eq. 19")
    fireball_radiated_share: Share = setting(0.9, "The share of a fireball's heat that is radiated.", "", "Ma eq. 15")


class Blast(Settings):
    model: Literal["ma", "kinney-graham"] = setting("ma", "Ma's lethal radii, or overpressure.", "", "Ma eq. 26")
    ground_factor: Positive = setting(1.8, "Reflection from the ground.", "", "Ma eq. 16")
    efficiency: Share = setting(0.04, "The share of the cloud's heat that goes into blast.", "", "Ma eq. 16")
    tnt_energy_j_kg: Annotated[Number, Field(ge=1e6, le=1e7)] = setting(4.52e6, "The energy of TNT.", "J/kg", OURS)
    scaled_radii: tuple[Positive, Positive, Positive] = setting(
        (2.718, 2.861, 3.017), "r99, r50 and r1 in Ma's model.", "m/kg^(1/3)", "Ma eq. 26"
    )
    probit: tuple[Number, Positive] = setting((-77.1, 6.9), "[a, b] in a + b ln(overpressure in Pa).", "", "Ma eq. 22")


class Zones(Settings):
    jet_fire: Weights = setting((1.0, 0.805, 0.172), "Inside r99, then out to r50, then out to r1.", "", "Ma eq. 29")
    jet_fire_deaths: Weights | Literal["same"] = setting("same", "The same, when deaths are counted.", "", OURS)
    fireball: Weights = setting((1.0, 0.831, 0.161), "For a fireball.", "", "Ma eq. 30")
    explosion: Weights = setting((1.0, 0.828, 0.168), "For an explosion.", "", "Ma eq. 31")


class Model(Settings):
    method: Method = setting("ma", "A named set of defaults for everything below.", "", OURS)
    lethality: Literal["probit", "zones"] = setting("probit", "The integral, or the papers' three zones.", "", OURS)
    tail_cutoff: Annotated[Number, Field(ge=1e-9, le=1e-4)] = setting(1e-5, "Lower lethality is left out.", "", OURS)
    section_length_m: Positive | None = setting(None, "Cut pipes into sections no longer than this.", "m")
    tree: Literal["flat", "pontiggia", "ukooa"] | list[Branch] = setting(
        "flat", "The event tree: a name, or your own branches. `flat` leads straight to `outcomes`.", "", "Ma, 2.4"
    )
    outcomes: dict[str, Probability] = setting(
        {"jet_fire": 0.1, "fireball": 0.006, "explosion": 0.004},
        "In the flat tree, each outcome's chance. Yours are laid over the method's.",
        "per release",
        "Ma, 2.4",
    )
    effect_table: File | None = setting(
        None, "A table of distances to flux levels or to the LFL, in place of our models."
    )
    effects: dict[str, Callable[..., Any]] = setting(
        {}, "From Python only: lethality(distance_m) or lethality(distance_m, release_kg_s) for any effect."
    )
    gas: Annotated[Fuel, BeforeValidator(_named_gas)] = setting(
        Fuel(), 'The gas. "hydrogen" is short for a fraction of 1.'
    )
    hydrogen: Hydrogen = setting(Hydrogen(), "The hydrogen in a blend.")
    weather: Weather = setting(Weather(), "The air.")
    holes: Holes = setting(Holes(), "Hole sizes. The third hole, `rupture`, is the bore.")
    release: Release = setting(Release(), "Flow from a hole.")
    rates: Rates = setting(Rates(), "Failure rates.")
    ignition: Ignition = setting(Ignition(), "The probabilities that event trees refer to by name.")
    thermal: Thermal = setting(Thermal(), "Harm from heat.")
    blast: Blast = setting(Blast(), "Harm from blast.")
    zones: Zones = setting(Zones(), "The papers' weights for `zones`. A curve of another shape uses its own means.")
