"""QGIS styles, so that results open in the colours of the plots."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from matplotlib.colors import to_rgb

from gasrisk.output.colours import GRADE_COLOURS, LINES, PIPE, SITE, VERDICT_COLOURS, WINDOW, level_colour, level_name

Rule = tuple[str, str, str]  # a label, a filter and a colour


def layer_style(layer: str, levels: Sequence[float]) -> str:
    by_level = [
        (f"≥ {level_name(x)} per year", f'abs("level" / {x!r} - 1) < 1e-6', level_colour(x)) for x in sorted(levels)
    ]
    styles: dict[str, tuple[str, float, list[Rule]]] = {
        "zones": ("fill", 0, by_level),
        "contours": ("line", 0.4, by_level),
        "sections": ("line", 0.25, [("pipe", "", PIPE)]),
        "protective_areas": ("fill", 0, _by_value("verdict", VERDICT_COLOURS)),
        "screening": ("line", 0.8, _by_value("risk", GRADE_COLOURS)),
        "sites": ("marker", 3, [("sensitive site", "", SITE)]),
        "worst_window": ("line", 1.2, [("worst stretch", "", WINDOW)]),
        "data_issues": ("line", 0.8, [("filled, skipped or dropped", "", LINES[3])]),
        "fatality_profile": (
            "line",
            0.8,
            [(f"N ≥ {n:g}", f'"max_n" >= {n}', level_colour(n * 1e-6)) for n in (0.01, 0.1, 1, 10, 100)],
        ),
    }
    kind, size, rules = styles[layer.removesuffix("_before").removesuffix("_after")]
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    listing, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for index, (label, condition, colour) in enumerate(rules):
        SubElement(listing, "rule", key=f"rule{index}", symbol=str(index), label=label, filter=condition)
        symbol = SubElement(symbols, "symbol", type=kind, name=str(index), alpha="0.85" if kind == "fill" else "1")
        drawn = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "pass": str(index), "enabled": "1"})
        rgba = ",".join(str(round(part * 255)) for part in (*to_rgb(colour), 1))
        options = SubElement(drawn, "Option", type="Map")
        properties = {
            "fill": {"color": rgba, "outline_style": "no"},
            "line": {"line_color": rgba, "line_width": str(size)},
            "marker": {"color": rgba, "name": "triangle", "size": str(size)},
        }
        for name, value in properties[kind].items():
            SubElement(options, "Option", type="QString", name=name, value=value)
    return tostring(root, encoding="unicode")


def _by_value(column: str, colours: dict[str, str]) -> list[Rule]:
    return [(value, f"\"{column}\" = '{value}'", colour) for value, colour in colours.items()]


def raster_style(levels: Sequence[float]) -> str:
    levels = sorted(levels)
    root = Element("qgis", version="3.22.0")
    renderer = SubElement(
        SubElement(root, "pipe"), "rasterrenderer", type="singlebandpseudocolor", band="1", opacity="0.85"
    )
    ramp = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE")
    SubElement(ramp, "item", value=repr(levels[0]), color="#ffffff", alpha="0", label=f"below {level_name(levels[0])}")
    for low, high in zip(levels, [*map(repr, levels[1:]), "inf"], strict=True):
        SubElement(
            ramp, "item", value=high, color=level_colour(low), alpha="255", label=f"≥ {level_name(low)} per year"
        )
    return tostring(root, encoding="unicode")
