import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster

import gasrisk as gr
from gasrisk.cli import main
from gasrisk.individual import field as field_module
from gasrisk.individual import store
from gasrisk.societal import counting
from tests.helpers import SAMPLE

STUDY = {
    "network": {"path": SAMPLE / "pipes.geojson"},
    "grid": {"cell_size_m": 0.5},
    "population": {"path": SAMPLE / "people.geojson"},
}


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(processes=True, **options) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return gr.run_study(STUDY, output=tmp_path_factory.mktemp("alone"))


def assert_same(results, expected):
    assert np.array_equal(results.field(), expected.field())
    assert results.table("fn_curve").equals(expected.table("fn_curve"))


def test_the_command_line_runs_on_a_cluster(client, alone, tmp_path):
    arguments = [str(SAMPLE / "pipes.geojson"), "--cell-size", "0.5", "--population", str(SAMPLE / "people.geojson")]
    assert main(["run", *arguments, "--scheduler", client.scheduler.address, "-o", str(tmp_path)]) == 0
    assert_same(gr.open_results(tmp_path), alone)
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 10


def test_a_lazy_field_computes_on_the_users_client(client, alone):
    lazy = gr.individual_risk(gr.build_scenarios(gr.read_network(SAMPLE / "pipes.geojson")), cell_size=0.5, lazy=True)
    assert np.array_equal(lazy.compute(scheduler=client), alone.field())


def test_workers_killed_midway_change_nothing(client, alone, tmp_path, monkeypatch):
    killed = []

    def killing(items, label, total):
        for index, item in enumerate(items):
            if index == min(2, total - 1) and label not in killed:
                client.wait_for_workers(2)
                os.kill(next(iter(client.run(os.getpid).values())), getattr(signal, "SIGKILL", signal.SIGTERM))
                killed.append(label)
            yield item

    monkeypatch.setattr(store, "progress", killing)
    monkeypatch.setattr(counting, "progress", killing)
    assert_same(gr.run_study(STUDY, output=tmp_path, client=client), alone)
    assert killed == ["Societal risk", "Individual risk"]


def interrupted(folder, patch, study=STUDY, after=4):
    """Run out of core until `after` tiles are done. Returns the list that further tiles are counted in."""
    patch.setattr(field_module, "EAGER_CELLS", 1000)
    computed, compute = [], store.packed_chunk

    def counted(*task):
        computed.append(task)
        if len(computed) == after + 1:
            raise KeyboardInterrupt
        return compute(*task)

    patch.setattr(store, "packed_chunk", counted)
    with pytest.raises(KeyboardInterrupt):
        gr.run_study(study, output=folder, threads=1)
    return computed


def test_an_interrupted_run_resumes_from_its_whole_tiles(alone, tmp_path, monkeypatch):
    computed = interrupted(tmp_path, monkeypatch)
    torn = sorted(tmp_path.rglob("*.npz"))[0]
    torn.write_bytes(torn.read_bytes()[:-99])
    results = gr.run_study(STUDY, output=tmp_path, threads=1)
    assert_same(results, alone)
    assert any(
        note.startswith(f"3 of {len(computed) - 2} tiles are taken over") for note in results.summary["assumptions"]
    )
    assert not list(tmp_path.rglob("*.npz"))


def test_tiles_from_other_inputs_are_refused(alone, tmp_path, monkeypatch):
    interrupted(tmp_path, monkeypatch, STUDY | {"model": {"rates": {"scale": 0.5}}})
    with pytest.warns(gr.RiskWarning, match="made from other inputs"):
        assert_same(gr.run_study(STUDY, output=tmp_path), alone)
