"""The named methods. Each is a set of defaults for the model's parameters, and nothing more."""

from collections.abc import Mapping
from copy import deepcopy
from operator import attrgetter
from typing import Any

from gasrisk.common.settings import merged
from gasrisk.scenarios.parameters import Ignition, Model

# For each method: the parameter, its value and its source.
METHODS: dict[str, dict[str, tuple[Any, str]]] = {
    "ma": {"outcomes": (Model().outcomes, "Ma, 2.4")},
    "jo": {
        "release.model": ("jo", "Jo eq. 4-5"),
        "outcomes": ({"jet_fire": 1.0}, "Jo, section 4"),
        "zones.jet_fire": ((1.0, 0.86, 0.156), "Jo eq. 8"),
        "zones.jet_fire_deaths": ((1.0, 0.802, 0.142), "Jo eq. 9"),
    },
    "amir-heidari": {
        "release.model": ("amir-heidari", "Amir-Heidari eq. 6-7"),
        "outcomes": ({"jet_fire": 1.0}, "Amir-Heidari eq. 9"),
        "thermal.probit": ("tno", "Amir-Heidari eq. 1"),
        "zones.jet_fire": ((1.0, 0.80, 0.154), "Amir-Heidari, table 1"),
    },
    "pontiggia": {
        "release.model": ("pontiggia", "matches Pontiggia, table 1"),
        "holes.small_mm": (6.35, "Pontiggia, table 1"),
        "holes.medium_mm": (101.6, "Pontiggia, table 1"),
        "rates.source": ("egig-pontiggia", "Pontiggia, table 1"),
        "tree": ("pontiggia", "Pontiggia, figure 2"),
        "thermal.fireball_radiated_share": (0.3, "our choice"),
    },
}


def with_method(values: Any) -> Any:
    """The user's parameters laid over their method's. Anything faulty is left for validation to report."""
    if not isinstance(values, Mapping) or str(values.get("method", "ma")) not in METHODS:
        return values
    defaults: dict[str, Any] = {"ignition": Ignition().model_dump(include={"unobstructed", "remote"})}
    for path, (value, _) in METHODS[values.get("method", "ma")].items():
        table, _, key = path.rpartition(".")
        defaults = merged(defaults, {table: {key: value}} if table else {key: value})
    return merged(defaults, values)


def method_defaults(method: str) -> Model:
    return Model.model_validate(with_method({"method": method}))


def _defining(model: Model) -> list[Any]:
    """The values of the keys by which the methods differ."""
    return [attrgetter(path)(model) for changes in METHODS.values() for path in changes]


def acts_as(model: Model) -> str:
    """The method whose choices a model holds throughout, whatever it is named. For a mixture, its own name."""
    return next((name for name in METHODS if _defining(method_defaults(name)) == _defining(model)), model.method)


def without_method(values: Mapping[str, Any]) -> dict[str, Any]:
    """A model's keys without those that only repeat its method's choices, so that another method can take over."""
    result, method = deepcopy(dict(values)), str(values.get("method", "ma"))
    defaults = method_defaults(method if method in METHODS else "ma").model_dump(mode="json")
    for path in {path for changes in METHODS.values() for path in changes}:
        table, _, key = path.rpartition(".")
        own, usual = (result.get(table), defaults[table]) if table else (result, defaults)
        if isinstance(own, dict) and own.get(key) == usual[key]:
            del own[key]
    return result
