import pytest

from tests.helpers import ROOT, needs_real_data
from tests.validation import independent
from tests.validation.cases import SOURCES
from tests.validation.page import published

METHODS = ["ma", "jo", "amir-heidari"]


@pytest.mark.parametrize("method", METHODS)
def test_scenarios_match_the_separate_program(method):
    assert independent.scenario_error(method) < 1e-3


@pytest.mark.parametrize("lethality", ["probit", "zones"])
@pytest.mark.parametrize("method", METHODS)
def test_straight_pipes_match_it_at_points_and_on_the_grid(method, lethality):
    assert independent.straight_pipe_errors(method, lethality).max() < 1


@needs_real_data
@pytest.mark.parametrize("lethality", ["probit", "zones"])
def test_schutterwald_matches_it(lethality):
    assert independent.schutterwald_errors(lethality).max() < 1


@pytest.mark.parametrize("source", SOURCES)
def test_published_figures(source):
    for figure in SOURCES[source]():
        if figure.tolerance is None:
            assert abs(figure.difference) > 0.01, f"{figure.name} no longer disagrees"
            assert figure.cause
        else:
            assert abs(figure.difference) <= figure.tolerance, figure


@pytest.mark.parametrize("source", SOURCES)
def test_the_page_is_current(source):
    assert published(source) in (ROOT / "docs" / "validation.md").read_text("utf-8"), "run: make validation"


@pytest.mark.parametrize(("lethality", "metres"), [("probit", 65.4), ("zones", 71.5)])
def test_jo_example_with_uncorrected_rates(lethality, metres):
    figure = next(figure for figure in SOURCES["Jo"]() if f"`{lethality}`" in figure.name)
    assert figure.ours == pytest.approx(metres, abs=0.06)
