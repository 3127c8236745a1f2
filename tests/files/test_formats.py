import geopandas as gpd
import numpy as np
import pytest
import shapely

import gasrisk as gr
from gasrisk.common import limits
from tests.files import writers
from tests.helpers import ORIGIN, REAL, assert_risk_close, at, needs_real_data

# The same town moved to New York, where a CRS in US feet applies.
TOWN = writers.TOWN.set_geometry(writers.TOWN.translate(85_000, -890_000)).set_crs(32618, allow_override=True)
POINTS = (
    at((0, 0), (20, 25), (-130, 20), (70, 33), (5, 60)).translate(85_000, -890_000).set_crs(32618, allow_override=True)
)


def risk(source, **options):
    return gr.risk_at(gr.build_scenarios(gr.read_network(source, **options)), POINTS)


@pytest.mark.parametrize("crs", [4326, 3857, 2263])
@pytest.mark.parametrize("form", writers.WRITERS)
def test_every_format_and_crs_gives_the_same_risk(tmp_path, form, crs):
    path, options = writers.WRITERS[form](TOWN.to_crs(crs), tmp_path)
    assert_risk_close(risk(path, **options), risk(TOWN))


@pytest.mark.parametrize("kept", [0.0, 0.3, 0.8])
@pytest.mark.parametrize("form", sorted(set(writers.WRITERS) - {"File Geodatabase", "CSV with ends", "csv_graph"}))
def test_a_truncated_file_is_refused_by_name(tmp_path, form, kept):
    path, options = writers.WRITERS[form](TOWN, tmp_path)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with pytest.raises(gr.InputError, match=path.name):
        gr.read_network(path, **options)


def test_a_truncated_attribute_file_is_refused(tmp_path):
    path, options = writers.shapefile(TOWN, tmp_path)
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes()[:-60])
    with pytest.raises(gr.InputError, match=r"pipes\.shp"):
        gr.read_network(path, **options)


def test_a_geojson_feature_with_a_misspelt_type_is_not_lost(tmp_path):
    (tmp_path / "p.geojson").write_text(TOWN.to_crs(4326).to_json().replace('"Feature"', '"feature"', 1), "utf-16")
    assert len(gr.read_network(tmp_path / "p.geojson")) == 3


def test_pandapipes_brings_its_supply(tmp_path):
    path, options = writers.WRITERS["new pandapipes"](TOWN, tmp_path)
    facilities = gr.read_network(path, **options).facilities
    assert facilities["kind"].tolist() == ["supply"]
    assert facilities.geometry[0].coords[0] == pytest.approx(TOWN.geometry[0].coords[0])


def test_several_line_layers_are_listed_and_can_be_joined(tmp_path):
    path = tmp_path / "gas.gpkg"
    TOWN[:1].to_file(path, layer="mains")
    TOWN.set_geometry(TOWN.centroid).to_file(path, layer="valves")
    assert len(gr.read_network(path)) == 1
    TOWN[1:].to_file(path, layer="services")
    with pytest.raises(gr.InputError, match=r"mains \(LineString\), services \(LineString\). Choose with `layer`"):
        gr.read_network(path)
    with pytest.raises(gr.InputError, match="Did you mean 'mains'"):
        gr.read_network(path, layer="main")
    assert gr.read_network(path, layer=["mains", "Services"]).attributes["layer"].tolist() == [
        "mains",
        "services",
        "services",
    ]


@pytest.mark.parametrize(
    ("encoding", "header", "street"),
    [("gbk", "管径", "解放大道"), ("cp1252", "Größe", "Hauptstraße"), ("utf-8", "Größe", "解放大道")],
)
def test_a_shapefile_with_no_cpg(tmp_path, encoding, header, street):
    TOWN.rename(columns={"diameter_mm": header}).drop(columns="pressure_barg").assign(street=street).to_file(
        tmp_path / "p.shp", encoding=encoding
    )
    (tmp_path / "p.cpg").unlink()
    network = gr.read_network(
        tmp_path / "p.shp", diameter=f"{header} [mm]", pressure="1 bar", where=f"street = '{street}'"
    )
    assert network.pipes["diameter_mm"].tolist() == [300, 100, 150]
    assert any("names no encoding" in warning for warning in network.notes.warnings) == (encoding != "utf-8")


def test_curves_are_followed(tmp_path):
    x, y = ORIGIN
    arc = f"CIRCULARSTRING ({x - 100} {y}, {x} {y + 100}, {x + 100} {y})"
    (tmp_path / "arc.csv").write_text(f'WKT,diameter_mm,pressure_bar\n"{arc}",100,1\n')
    assert gr.read_network(tmp_path / "arc.csv", crs=32632).length_km == pytest.approx(np.pi / 10, rel=1e-3)


def test_limits_refuse_before_reading(tmp_path, monkeypatch):
    (tmp_path / "deep.geojson").write_text('{"type":"FeatureCollection","features":' + "[" * 100_000)
    with pytest.raises(gr.InputError, match="32 deep"):
        gr.read_network(tmp_path / "deep.geojson")
    path, _ = writers.zipped_shapefile(TOWN, tmp_path)
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(gr.InputError, match="over the limit"):
        gr.read_network(path)


def test_a_missing_file_suggests_its_neighbour(town_file):
    with pytest.raises(gr.InputError, match=r"Did you mean 'town\.gpkg'"):
        gr.read_network(town_file.with_name("twon.gpkg"))


@needs_real_data
@pytest.mark.parametrize(
    ("name", "options", "rows", "km"),
    [
        ("schutterwald.gpkg", {}, 2559, 101.255),
        ("schutterwald.gpkg", {"where": "pipe_type = 'pipe'"}, 1053, 10.503),
        ("gas_net_schutterwald_1bar.json", {"crs": 31467}, 2559, 101.255),
        ("wuhan_mains.parquet", {}, 92_667, 7182),
        ("scigrid_IGGINL_PipeSegments.csv", {}, 2136, 87_618),
        (
            "edges_DE2023_methane.csv",
            {"crs": 3035, "where": "type = 'pipeline'", "diameter": "diameter [mm]", "pressure": "70 bar"},
            7483,
            30_736,
        ),
        ("osm_trans_adriatic_P0724.geojson", {"pressure": "pressure [bar]"}, 36, 868.876),
        ("osm_trunkline_us_P0274.geojson", {"fill_diameter": '36"', "fill_pressure": "1260 psig"}, 138, 3346.184),
        ("osm_trunkline_us_P0274.geojson", {"skip_incomplete": True}, 19, None),
        (
            "GEM-GGIT-Gas-Pipelines-December-2022.xlsx",
            {
                "crs": 4326,
                "diameter": "Diameter [in]",
                "pressure": "70 bar",
                "fill_diameter": "56 in",
                "skip_incomplete": True,
            },
            2603,
            None,
        ),
    ],
)
def test_real_networks(name, options, rows, km):
    network = gr.read_network(REAL / name, **options)
    assert len(network) == rows
    assert km is None or network.length_km == pytest.approx(km, rel=1e-3)
    assert isinstance(network.pipes, gpd.GeoDataFrame) and np.isfinite(shapely.bounds(network.pipes.geometry)).all()
