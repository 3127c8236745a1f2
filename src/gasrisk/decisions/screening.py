"""Screening pipes by Bai's scores, to find those that deserve a full assessment."""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import geopandas as gpd
import numpy as np
import pandas as pd
from pydantic import model_validator

from gasrisk.common.arrays import Floats, Mask
from gasrisk.common.display import Summarised
from gasrisk.common.errors import InputError, Problems, counted, listed, suggestion
from gasrisk.common.notes import Notes, assume, taking_notes, warn
from gasrisk.common.settings import OURS, File, Positive, Probability, Settings, setting, validated
from gasrisk.decisions import bai
from gasrisk.files.cells import find_column, first_column, id_key, is_blank, looked_up, match_column, numbers
from gasrisk.files.tables import read_table
from gasrisk.network.model import Network
from gasrisk.scenarios.model import Scenarios
from gasrisk.societal.risk import SocietalRisk, societal_risk

HIGHER_IS_WORSE = "In screening a higher score is worse. This is the reverse of Kent's scheme."
LOSS_PARTS = ("property_per_m2", "user_loss", "repair_factor", "repair_cost")  # of Bai eq. 5
_FLAGS = {"yes": 1.0, "true": 1.0, "1": 1.0, "150": 1.0, "no": 0.0, "false": 0.0, "0": 0.0}
_STEEL = re.compile(r"steel|stahl|acier|acero|staal|сталь|钢|^(st|cs)\b|^(x\d\d|l\d{3})", re.IGNORECASE)


class IndexWeights(Settings):
    third_party: Probability = setting(0.25, "Third-party interference.", "", f"{OURS}: Bai prints 30 % for all four")
    corrosion: Probability = setting(0.25, "Corrosion.", "", OURS)
    operation: Probability = setting(0.25, "Equipment and misoperation.", "", OURS)
    integrity: Probability = setting(0.25, "The pipe's own safety, which Bai calls ontological.", "", OURS)

    @model_validator(mode="after")
    def _add_to_one(self) -> Self:
        if abs((total := sum(self.model_dump().values())) - 1) > 1e-9:
            raise ValueError(f"the four weights add to {total:g}, and must add to 1")
        return self


class ScreeningOptions(Settings):
    path: File | None = setting(None, "A CSV or Excel sheet of scores. What it lacks is sought in the pipes' own columns.")
    sheet: str | None = setting(None, "The workbook's sheet.")
    id: str | None = setting(None, "The sheet's column of pipe ids. `pipe`, `pipe_id` or `id` is found.")
    encoding: str | None = setting(None, "The text encoding, where the file does not state it.")
    decimal: Literal[".", ","] | None = setting(None, "The decimal mark.")
    weights: IndexWeights = setting(IndexWeights(), "The four indices' weights, which add to 1.")
    missing: Literal["error", "worst"] = setting("error", "A missing score stops the work, or takes the top of its range.", "", OURS)
    money_unit: Positive | None = setting(None, "How much of your currency is one unit of Bai eq. 6, which names none.")
    priority_only: bool = setting(False, "In a run, assess only the High and Extreme pipes.")


@dataclass(frozen=True, repr=False, eq=False)
class Screening(Summarised):
    """Made by `screen`.

    Attributes
    ----------
    table
        A row for each pipe, worst first: the four indices, the scores, both grades, the `risk` and its `rank`.
    """

    table: gpd.GeoDataFrame
    scenarios: Scenarios
    notes: Notes

    @property
    def matrix(self) -> pd.DataFrame:
        """How many pipes have each likelihood grade (rows) and consequence grade (columns)."""
        counts = pd.crosstab(self.table["likelihood"], self.table["consequence"])
        return counts.reindex(index=list(bai.MATRIX), columns=range(1, 6), fill_value=0)

    @property
    def counts(self) -> dict[str, int]:
        return {risk: int((self.table["risk"] == risk).sum()) for risk in reversed(bai.RISKS)}

    def priority(self) -> Scenarios:
        """The scenarios of the High and Extreme pipes alone, for the full assessment."""
        chosen = self.table.index[self.table["risk"].isin(bai.RISKS[2:])]
        if not len(chosen):
            raise InputError("No pipe screens as High or Extreme, so there are none to assess. Run the whole network.")
        if left := len(self.table) - len(chosen):
            warn(f"Only the High and Extreme pipes are assessed. The risk of the other {counted(left, 'pipe')} is left out.")
        table = self.scenarios.table
        return replace(self.scenarios, table=table[np.isin(self.scenarios.pipe_row[table["section"]], chosen)])

    def _facts(self) -> dict[str, object]:
        return {**self.counts, "note": HIGHER_IS_WORSE, "warnings": self.notes.warnings}

    def _detail(self) -> pd.DataFrame:
        return self.matrix


def screen(scenarios: Scenarios, *, scores: Any = None, population: Any = None, **options: Any) -> Screening:
    """Grade each pipe on Bai's risk matrix. A higher score is worse, which is the reverse of Kent's scheme.

    Parameters
    ----------
    scores
        A CSV or Excel file, or a DataFrame, with a row for each pipe id. Without it, the pipes' own columns.
    population
        As for `societal_risk`, or its result. It gives the casualties, where the scores have none.
    **options
        The keys of a study's ``[screening]`` table, such as ``money_unit=1e4``.
    """
    frame = scores if isinstance(scores, pd.DataFrame) else None
    chosen = validated(ScreeningOptions, {"path": None if frame is not None else scores} | options, "screen")
    societal = population if population is None or isinstance(population, SocietalRisk) else societal_risk(scenarios, population)
    return screened(scenarios, chosen, societal, frame)


def screened(scenarios: Scenarios, options: ScreeningOptions, societal: SocietalRisk | None, frame: pd.DataFrame | None = None) -> Screening:
    network = scenarios.network
    with taking_notes() as notes:
        assume(HIGHER_IS_WORSE)
        _warn_of_materials(network)
        table = read_scores(scenarios, options, frame, counting=societal is not None)
        if table["casualties"].isna().any() and societal is not None:
            assume("A pipe's casualties are the most that any one accident on it kills, by the study's models and population.")
            most = societal.sections["max_n"].groupby(scenarios.pipe_row).max().reindex(table.index, fill_value=0.0)
            table["casualties"] = table["casualties"].fillna(most)
    table["likelihood_score"] = sum(getattr(options.weights, index) * table[index] for index in bai.INDICES)
    table["casualty_score"] = bai.casualty_score(table["casualties"].to_numpy())
    table["consequence_score"] = table[["casualty_score", "loss_score", "invisible_score"]].sum(axis=1)
    table["likelihood"] = bai.likelihood_grade(table["likelihood_score"].to_numpy())
    table["consequence"] = bai.consequence_grade(table["consequence_score"].to_numpy())
    table["risk"] = list(map(bai.risk_grade, table["likelihood"], table["consequence"]))
    product = table["likelihood_score"] * table["consequence_score"]
    order = np.lexsort((-table["likelihood_score"], -product, -table["risk"].map(bai.RISKS.index)))
    table = network.pipes[["pipe", "length_m", "geometry"]].join(table).iloc[order]
    table.insert(0, "rank", np.arange(len(table)) + 1)
    return Screening(table, scenarios, notes)


def _warn_of_materials(network: Network) -> None:
    column = first_column(network.attributes.columns, ["material", "werkstoff", "mat"])
    if column is None:
        assume("No column gives the pipes' material. Bai's method covers buried steel pipes only, so steel is assumed.")
        return
    cells = network.attributes[column]
    if (other := np.array([not _STEEL.search(str(cell)) for cell in cells], bool)).any():
        warn(f"{network.describe(other)} are not steel ({listed(cells[other].unique())}), which Bai's method does not cover.")


def read_scores(scenarios: Scenarios, options: ScreeningOptions, frame: pd.DataFrame | None, *, counting: bool) -> pd.DataFrame:
    """Each pipe's indices and scores for loss. Casualties that are NaN are to be counted, if `counting` allows."""
    sheet = _Sheet(scenarios.network, options, frame)
    table = pd.DataFrame({index: sum(sheet.required(*item) for item in items.items()) for index, items in bai.INDICES.items()})
    table["casualties"] = sheet.values("casualties")
    if not counting:
        table["casualties"] = sheet.filled("casualties", table["casualties"].to_numpy(), np.inf, " Or give a population.")
    loss, parts = sheet.values("economic_loss"), [sheet.values(part) for part in LOSS_PARTS]
    if np.isnan(loss).any() and not np.isnan(parts[0]).all():
        assume("The area of economic loss in Bai eq. 5 is the circle of a pipe's largest 1 % lethal radius.")
        area = np.pi * scenarios.pipe_hazards()["r1_m"].to_numpy() ** 2
        loss = np.where(np.isnan(loss), area * parts[0] + parts[1] * parts[2] + parts[3], loss)
    if options.money_unit is None and (loss > 0).any():
        sheet.problems.add("losses are given, but not their unit, which Bai leaves open. Give `money_unit`, such as 10000.")
    loss = sheet.filled("economic_loss", loss, np.inf, f" Or give all of {listed(LOSS_PARTS)}.")
    table["loss_score"] = bai.loss_score(loss / (options.money_unit or 1))
    table["invisible_score"] = bai.HIGHEST_PART * sheet.filled("invisible_loss", sheet.flags("invisible_loss"), 1.0)
    sheet.finish()
    return table


class _Sheet:
    """The scores lined up with the pipes, gathering every fault."""

    def __init__(self, network: Network, options: ScreeningOptions, frame: pd.DataFrame | None) -> None:
        self.network, self.worst, self.gaps = network, options.missing == "worst", dict[tuple[bytes, str], list[str]]()
        self.problems = Problems(options.path.name if options.path else "screening")
        if frame is None and options.path is not None:
            frame = read_table(options.path, options.sheet, options.encoding, options.decimal)
        self.sheet = pd.DataFrame() if frame is None else self._joined(frame, options.id)

    def _joined(self, frame: pd.DataFrame, given: str | None) -> pd.DataFrame:
        with self.problems.gathering():
            column = find_column(frame, given or first_column(frame.columns, ["pipe", "pipe_id", "id"]) or "pipe")
        self.problems.raise_any()
        ids, ours = pd.Index(map(id_key, frame[column])), list(map(id_key, self.network.pipes["pipe"]))
        if not ids.is_unique:
            self.problems.add(f"pipes {listed(ids[ids.duplicated()].unique())} have several rows. Keep one for each.")
            self.problems.raise_any()
        if (strange := ~ids.isin(ours)).any():
            warn(f"{self.problems.prefix}the scores of {listed(ids[strange])} match no pipe's id, and are not used.")
        return frame.set_axis(ids).reindex(ours)

    def _cells(self, name: str) -> pd.Series:
        for source in (self.sheet, self.network.attributes):
            if (column := match_column(source.columns, name)) is not None:
                return source[column].reset_index(drop=True).rename(name)
        return pd.Series(np.nan, index=self.network.pipes.index, name=name)

    def _pipes(self, chosen: Mask) -> str:
        return f"{counted(int(chosen.sum()), 'pipe')} ({listed(self.network.pipes['pipe'][chosen])})"

    def values(self, name: str, top: float = np.inf) -> Floats:
        with self.problems.gathering():
            return numbers(self._cells(name).to_frame(), name, low=0, high=top, blank=np.nan, describe=self._pipes)
        return np.zeros(len(self.network))

    def flags(self, name: str) -> Floats:
        cells = self._cells(name)
        flags = looked_up(cells, _FLAGS).to_numpy(float)
        if (wrong := np.isnan(flags) & ~is_blank(cells)).any():
            self.problems.add(f"{self._pipes(wrong)} have {listed(cells[wrong].unique())} for {name}. Give yes or no.")
        return np.where(wrong, 0.0, flags)

    def required(self, name: str, top: float) -> Floats:
        return self.filled(name, self.values(name, top), top)

    def filled(self, name: str, values: Floats, worst: float, mend: str = "") -> Floats:
        if (gap := np.isnan(values)).any():
            self.gaps.setdefault((gap.tobytes(), mend), []).append(name)
        return np.where(gap, worst, values)

    def finish(self) -> None:
        for (gap, mend), names in self.gaps.items():
            fault = f"{self._pipes(np.frombuffer(gap, bool))} have no {listed(names, 40)}"
            close = suggestion(names[0], [c for c in self.sheet.columns if match_column(bai.ITEMS, str(c)) is None])
            if self.worst:
                warn(f"{self.problems.prefix}{fault}. To be cautious, they take the worst score there.")
            else:
                hint = f" {close}" if close.startswith("Did") and len(names) == 1 else ""
                self.problems.add(f'{fault}. Fill them in, or set missing = "worst".{mend}{hint}')
        self.problems.raise_any()
