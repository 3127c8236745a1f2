"""How the main objects show themselves, at a prompt and in Jupyter."""

from html import escape

import pandas as pd


class Summarised:
    """Gives both forms from one set of facts. A list shows an item to a line, and users' text stays text."""

    def _facts(self) -> dict[str, object]:
        raise NotImplementedError

    def _detail(self) -> pd.DataFrame | None:
        return None

    def _lines(self) -> dict[str, list[str]]:
        facts = {name: fact if isinstance(fact, list) else [fact] for name, fact in self._facts().items()}
        return {name: list(map(str, lines)) for name, lines in facts.items() if lines}

    def __repr__(self) -> str:
        rows = (f"  {name}: {line}" for name, lines in self._lines().items() for line in lines)
        return "\n".join([f"<gasrisk {type(self).__name__}>", *rows])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align:left">{escape(name)}</th>'
            f'<td style="text-align:left">{"<br>".join(map(escape, lines))}</td></tr>'
            for name, lines in self._lines().items()
        )
        detail = self._detail()
        table = "" if detail is None else detail.to_html(float_format="{:.3g}".format)
        return f"<div><strong>{type(self).__name__}</strong><table>{rows}</table>{table}</div>"
