"""Bai's scores, grades and risk matrix. A higher score is worse, which is the reverse of Kent's scheme."""

import numpy as np

from gasrisk.common.arrays import Floats, Ints

# Bai, tables 1-4: each index's items, and the top of each one's range. Every range starts at 0.
INDICES = {
    "third_party": {
        "population_density": 5,
        "ground_facilities": 5,
        "construction_activity": 20,
        "traffic_load": 10,
        "building_over_pipe": 10,
        "casing_layer": 5,
        "pipeline_marking": 10,
        "patrol": 20,
        "public_education": 15,
    },
    "corrosion": {
        "internal_protection": 10,
        "gas_quality": 10,
        "cathodic_protection": 20,
        "external_coating": 16,
        "soil_environment": 12,
        "pipe_age": 4,
        "buried_metal_nearby": 5,
        "stray_current": 4,
        "mechanical_corrosion": 5,
        "potential_test_posts": 6,
        "close_interval_survey": 8,
    },
    "operation": {
        "equipment_quality": 10,
        "equipment_maintenance": 35,
        "operating_rules": 35,
        "training": 10,
        "error_prevention": 10,
    },
    "integrity": {
        "design_control": 4,
        "device_control": 4,
        "installation": 14,
        "safety_margin": 2,
        "crossing_protection": 3,
        "supervision_and_inspection": 4,
        "supervision": 4,
        "online_inspection": 50,
        "geology": 15,
    },
}
ITEMS = {item: top for items in INDICES.values() for item, top in items.items()}
LIKELIHOODS = "EDCBA"  # from rare to almost certain, table 5
RISKS = ("Low", "Moderate", "High", "Extreme")
MATRIX = {"A": "HHEEE", "B": "MHHEE", "C": "LMHEE", "D": "LLMHE", "E": "LLMHH"}  # figure 2, for consequence 1 to 5
HIGHEST_PART = 150.0
# Eq. 4 and 6, as (up to and including, slope, intercept).
_CASUALTIES = ((1, 20, 0), (3, 30, -10), (10, 5.71, 62.9), (30, 1.5, 105))
_LOSSES = ((10, 1, 0), (50, 0.25, 7.5), (100, 1.2, -40), (500, 0.1, 70), (1000, 0.06, 90))


def _piecewise(values: Floats, pieces: tuple[tuple[float, float, float], ...]) -> Floats:
    scores = np.select([values <= top for top, _, _ in pieces], [a * values + b for _, a, b in pieces], HIGHEST_PART)
    return np.clip(scores, 0, HIGHEST_PART)


def casualty_score(deaths: Floats) -> Floats:
    return _piecewise(deaths, _CASUALTIES)


def loss_score(loss: Floats) -> Floats:
    """For a loss in the paper's unit of money."""
    return _piecewise(loss, _LOSSES)


def _band(scores: Floats, width: float) -> Ints:
    """From 0 to 4. A score on a boundary takes the worse band, also when rounding has left it a hair below."""
    return np.minimum(np.round(scores, 9) // width, 4).astype(int)


def likelihood_grade(scores: Floats) -> list[str]:
    return [LIKELIHOODS[band] for band in _band(scores, 20)]


def consequence_grade(scores: Floats) -> Ints:
    return _band(scores, 90) + 1


def risk_grade(likelihood: str, consequence: int) -> str:
    return next(risk for risk in RISKS if risk[0] == MATRIX[likelihood][consequence - 1])
