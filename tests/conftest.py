import matplotlib
import pytest
from hypothesis import settings

import gasrisk as gr
from tests.helpers import SAMPLE, small_town

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def town_file(tmp_path):
    path = tmp_path / "town.gpkg"
    small_town().to_file(path, layer="pipes")
    return path


@pytest.fixture(scope="session")
def sample_results(tmp_path_factory):
    changes = {"grid": {"cell_size_m": 2}, "output": {"netcdf": True, "zarr": True}}
    return gr.run_study(SAMPLE / "study.toml", output=tmp_path_factory.mktemp("sample"), changes=changes)
