"""summary.json: the results as plain data, and the audit trail."""

import hashlib
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

import gasrisk
from gasrisk.common.notes import Notes
from gasrisk.common.settings import Settings, about
from gasrisk.decisions.ranking import rank_pipes
from gasrisk.decisions.screening import HIGHER_IS_WORSE, Screening
from gasrisk.files.crs import crs_name
from gasrisk.frequency.corrections import base_rates
from gasrisk.frequency.rates import CAUSES, HOLES
from gasrisk.output.colours import level_name
from gasrisk.scenarios.methods import METHODS, method_defaults
from gasrisk.scenarios.model import Scenarios
from gasrisk.study.analysis import Analysis
from gasrisk.study.schema import FORMAT_VERSION, Study, plain

LISTED = 15  # pipes, our choice: the CSV files have them all


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows without geometry, or columns that are wholly empty."""
    return list(
        pd.DataFrame(table).drop(columns="geometry", errors="ignore").dropna(axis=1, how="all").to_dict("records")
    )


def head(kind: str, study: Study, scenarios: Scenarios) -> dict[str, Any]:
    network = scenarios.network
    return {
        "format_version": FORMAT_VERSION,
        "gasrisk_version": gasrisk.__version__,
        "kind": kind,
        "title": study.heading,
        "pipes": len(network),
        "length_km": network.length_km,
        "sections": len(scenarios.sections),
        "crs": crs_name(network.crs),
        "method": study.model.method,
        "lethality": study.model.lethality,
        "data_issues": records(
            network.data_issues.groupby(["action", "reason"], as_index=False).agg(
                rows=("row", "size"), length_m=("length_m", "sum")
            )
        ),
    }


def verdict_summary(analysis: Analysis) -> dict[str, Any]:
    grid, assessment = analysis.plan.grid, analysis.assessment
    return {
        "cell_size_m": grid.cell,
        "grid": {"bounds": grid.bounds, "rows": grid.height, "columns": grid.width},
        "verdict": assessment.verdict,
        "verdicts": assessment.verdicts.to_dict("records"),
        "protective_areas": records(assessment.protective_areas),
    }


def run_summary(analysis: Analysis, causes: pd.DataFrame) -> dict[str, Any]:
    """`causes` is each site's breakdown."""
    assessment, societal = analysis.assessment, analysis.societal
    summary = head("run", analysis.study, analysis.scenarios) | verdict_summary(analysis)
    summary |= {
        "max_individual_risk": assessment.grid_peak,
        "zone_areas_m2": {level_name(level): area for level, area in analysis.zone_areas.items()},
        "levels_not_reached": analysis.zones.attrs["levels_not_reached"],
        "worst_pipes": records(analysis.ranking.head(LISTED)),
    }
    if assessment.sites is not None:
        sites = pd.DataFrame(
            assessment.sites[["site", "individual_risk", "verdict", "margin_to_acceptable", "margin_to_intolerable"]]
        )
        for column in ("pipe", "cause"):
            main = (
                causes.groupby(["row", column], sort=False)["individual_risk"]
                .sum()
                .sort_values()
                .reset_index()
                .groupby("row")[column]
                .last()
            )
            sites[f"main_{column}"] = main.astype(str).reindex(sites.index, fill_value="")
        summary["sites"] = sites.sort_values("individual_risk", ascending=False).to_dict("records")
    if societal is not None:
        lengths = {n: societal.cumulative_fatal_length(n) for n in (0.1, 1, 10, 100)}
        summary |= {
            "pll": societal.pll,
            "max_n": societal.sections["max_n"].max(),
            "population_nodata_share": societal.nodata_share,
            "cumulative_fatal_length": [
                {"n": n, "hole": hole, "outcome": outcome, "length_m": length}
                for n, table in lengths.items()
                for (hole, outcome), length in table[table > 0].items()
            ],
            "worst_length_share": rank_pipes(societal).attrs["worst_length"],
            "worst_windows": [
                {
                    "criterion": name,
                    "length_m": w.length_m,
                    "pll": w.pll,
                    "pipes": w.pipes,
                    "middle": shapely.get_coordinates(shapely.line_interpolate_point(w.geometry, 0.5, normalized=True))[
                        0
                    ],
                }
                for name, w in assessment.windows.items()
            ],
        }
    return summary | (screening_summary(analysis.screening) if analysis.screening else {})


def screening_summary(screening: Screening) -> dict[str, Any]:
    matrix = {grade: list(row) for grade, row in screening.matrix.iterrows()}
    return {
        "screening": {
            "note": HIGHER_IS_WORSE,
            "counts": screening.counts,
            "matrix": matrix,
            "worst": records(screening.table.head(LISTED)),
        }
    }


def parameters(study: Study, folder: Path, cell: float | None = None) -> dict[str, Any]:
    """Every setting that has a value, with its unit and source. `cell` is the cell size that was used."""
    found: dict[str, Any] = {}
    sources = {f"model.{key}": source for key, (_, source) in METHODS[study.model.method].items()}

    def visit(table: Settings, usual: Any, path: str) -> None:
        for name, field in type(table).model_fields.items():
            value, default, key = getattr(table, name), getattr(usual, name, field.default), f"{path}{name}"
            if isinstance(value, Settings) and not about(field)["source"]:
                visit(value, method_defaults(study.model.method) if key == "model" else default, f"{key}.")
            elif (
                isinstance(value, list)
                and value
                and all(isinstance(entry, Settings) for entry in value)
                and name != "tree"
            ):
                for number, entry in enumerate(value, 1):
                    visit(entry, None, f"{key}[{number}].")
            elif value not in (None, [], {}):
                source = (
                    (sources.get(key) or about(field)["source"] or "default")
                    if value == default and key != "model.method"
                    else "the study"
                )
                shown = list(value) if key == "model.effects" else plain(value, folder)
                found[key] = {"value": shown, "unit": about(field)["unit"], "source": source}

    visit(study, None, "")
    if study.grid.cell_size_m is None and cell is not None:
        found["grid.cell_size_m"] = {"value": cell, "unit": "m", "source": "chosen from the lethal radii"}
    rates = study.model.rates
    for cause, row in zip(CAUSES, base_rates(rates), strict=True):
        value = {hole: float(f"{rate:.4g}") for hole, rate in zip(HOLES, row, strict=True)}
        source = "the study" if rates.table or rates.per_km_year else rates.source
        found[f"failure rate: {cause}"] = {"value": value, "unit": "per km-year, before factors", "source": source}
    return found


def finished(summary: dict[str, Any], notes: Notes, stage: Path, output: Path) -> dict[str, Any]:
    """The summary with its notes, checksums and list of files, as it will read from JSON."""
    inputs = []
    for path in map(Path, notes.files):
        with path.open("rb") as file:
            inputs.append({"path": plain(path, output), "sha256": hashlib.file_digest(file, "sha256").hexdigest()})
    files = sorted({path.name for path in stage.iterdir()} | {"summary.json", "report.html"})
    return dict(
        _jsonable(
            summary | {"warnings": notes.warnings, "assumptions": notes.assumptions, "inputs": inputs, "files": files}
        )
    )


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_jsonable(entry) for entry in value]
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def as_json(summary: dict[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"
