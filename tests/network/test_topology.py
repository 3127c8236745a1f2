import networkx as nx
import numpy as np
import pytest

import gasrisk as gr
from gasrisk.network.connectivity import connectivity_findings
from tests.helpers import ORIGIN, layer, network

MAIN = [(0, 0), (100, 0)]


def test_t_junctions_and_near_ends_join_but_crossings_do_not():
    topology = network(MAIN, [(30, 0.05), (30, 50)], [(60, -20), (60, 0), (60, 20)], [(100.08, 0), (150, 0)]).topology
    assert topology.arcs[["pipe", "island"]].to_numpy().tolist() == [[0, 0], [0, 0], [1, 0], [2, 1], [3, 0]]
    assert sorted(topology.nodes["degree"]) == [1, 1, 1, 1, 1, 2, 3]
    graph = topology.to_networkx()
    assert (nx.number_connected_components(graph), graph.size("length_m")) == (2, pytest.approx(239.87))
    tee = topology.nodes["degree"].idxmax()
    assert sorted(topology.adjacency.query("node == @tee")["neighbour"]) == sorted(graph[tee])


def test_check_finds_islands_near_misses_and_parts_with_no_supply():
    routes = (MAIN, [(30, 0.6), (30, 50)])
    findings = " ".join(connectivity_findings(network(*routes, facilities=[("supply", (0, 0))])))
    assert all(words in findings for words in ("1 island", "No supply reaches 1 row", "pipe 1 ends 0.60 m from pipe 0"))
    assert gr.read_network(layer(*routes), snap_m=1).topology.arcs["island"].max() == 0


def lengths(*routes, facilities, **columns):
    """Each section's pipe, middle and equivalent length."""
    built = gr.build_scenarios(network(*routes, facilities=facilities, **columns), method="jo", section_length_m=10)
    middles = built.sections.interpolate(0.5, normalized=True)
    return built.sections.assign(x=middles.x - ORIGIN[0], y=middles.y - ORIGIN[1]).rename(
        columns={"equivalent_length_m": "found"}
    )


def test_series():
    sections = lengths(MAIN, [(300, 0), (100, 0)], diameter=[200, 100], facilities=[("supply", (0, 0))])
    assert sections["found"].to_numpy() == pytest.approx(
        np.where(sections["x"] < 100, sections["x"], sections["x"] - 100 + 100 / 32)
    )


def test_two_feeds_in_parallel():
    sections = lengths(MAIN, facilities=[("supply", (0, 0)), ("supply", (100, 1))])
    assert sections["found"].to_numpy() == pytest.approx(sections["x"] * (100 - sections["x"]) / 100)


@pytest.mark.parametrize("pieces", [1, 4])
def test_a_ring_behind_a_feeder(pieces):
    corners = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    ring = [corners] if pieces == 1 else [corners[i : i + 2] for i in range(4)]
    sections = lengths([(-70, 0), (0, 0)], *ring, facilities=[("supply", (-70, 0))]).query("pipe > 0")
    along = sections["x"] + sections["y"]  # the shorter way round
    assert sections["found"].to_numpy() == pytest.approx(70 + along * (400 - along) / 400)


def test_a_mesh_against_a_dense_inverse():
    random, mesh = np.random.default_rng(1), nx.grid_2d_graph(7, 6)
    edges, nodes = list(mesh.edges), list(mesh.nodes)
    bores = random.choice([50.0, 100, 300], len(edges))
    sections = lengths(
        *(np.array(edge) * 40 for edge in edges),
        diameter=bores,
        facilities=[("supply", (0, 0)), ("supply", (160, 120))],
    )
    for _, section in sections.sample(12, random_state=0).iterrows():
        graph, (a, b) = nx.Graph(), edges[section["pipe"]]
        graph.add_weighted_edges_from(
            (*edge, bore**5 / 40) for edge, bore in zip(edges, bores, strict=True) if edge != (a, b)
        )
        for end in (a, b):
            graph.add_edge(
                end,
                "leak",
                weight=bores[section["pipe"]] ** 5 / np.hypot(section["x"] - 40 * end[0], section["y"] - 40 * end[1]),
            )
        free = [index for index, node in enumerate([*nodes, "leak"]) if node not in ((0, 0), (4, 3))]
        inverse = np.linalg.inv(nx.laplacian_matrix(graph, [*nodes, "leak"]).toarray()[np.ix_(free, free)])
        assert section["found"] == pytest.approx(inverse[-1, -1] * bores[section["pipe"]] ** 5, rel=1e-6)


@pytest.mark.parametrize(("gap", "regulator"), [(0, True), (4, True), (0, False)])
def test_a_regulator_supplies_its_own_tier_and_not_the_one_above(gap, regulator):
    facilities = [("supply", (0, 0)), *([("regulator", (100 + gap / 4, 0))] * regulator)]
    sections = lengths(MAIN, [(100 + gap, 0), (200, 0)], pressure=[4, 0.1], facilities=facilities)
    assert sections["found"].to_numpy() == pytest.approx(sections["x"] - (100 + gap) * sections["pipe"])


def test_a_closed_valve_cuts_the_path_and_what_it_cuts_off_releases_most():
    pipes = network(
        [(0, 0), (4000, 0)], facilities=[("supply", (0, 0)), ("valve", (1000, 0)), ("closed_valve", (3000, 0))]
    )
    with pytest.warns(gr.RiskWarning, match="No supply reaches"):
        built = gr.build_scenarios(pipes, method="jo")
    release = built.table.query("hole == 'rupture'")["release_kg_s"].to_numpy()
    assert release[-1] == pytest.approx(release[-2] / 0.3)
    assert (release[:-2] / release[1:-1]).max() < 1.021, "sections are cut finely enough"


def test_a_supply_far_from_any_pipe_is_refused():
    with pytest.raises(gr.InputError, match="500 m from any pipe: supply at the GeoDataFrame row 1"):
        network(MAIN, facilities=[("supply", (0, 0)), ("supply", (0, 500))])


def test_valves_are_closed_by_their_state_or_by_a_condition(tmp_path):
    (tmp_path / "v.csv").write_text(
        "type,status,turns,x,y\nValve,active,0,500010,5400000\nValve,Closed,9,500020,5400000\n"
    )
    for options, kinds in (({}, ["valve", "closed_valve"]), ({"closed_where": "turns = 0"}, ["closed_valve", "valve"])):
        read = gr.read_network(layer(MAIN), facilities={"path": tmp_path / "v.csv", "crs": 32632} | options)
        assert read.facilities["kind"].tolist() == kinds
