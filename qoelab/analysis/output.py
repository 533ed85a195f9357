"""Writes sections as tables, plots and one page that opens offline."""

from __future__ import annotations

import base64
import io
import json
import math
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import jinja2
import matplotlib as mpl
import pandas as pd
from matplotlib import font_manager
from matplotlib.figure import Figure

from qoelab.analysis import style
from qoelab.analysis.report_parts import Json, Plot, Section, Table
from qoelab.problems import Problem, UserError, writing
from qoelab.tables.values import escape

REPORT = "report.html"
_WRITTEN = ".written.json"
_IS_INPUT = (
    "is one of the files to analyse, and a result would overwrite it. Rename or move it, or give "
    "another folder with --out."
)
_SHOWN_ROWS = 300
_UNFOLDED_ROWS = 20
_CJK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")


class Output:
    """A folder of results. What an earlier analysis wrote there, and this one does not, goes."""

    def __init__(self, folder: Path, inputs: Collection[Path] = ()) -> None:
        self.folder = folder
        self._inputs = {path.resolve() for path in inputs}
        self._written: list[str] = []

    def write(self, name: str, data: bytes) -> None:
        path = self.folder / name
        if path.resolve() in self._inputs:
            raise UserError(Problem(str(path), _IS_INPUT))
        with writing(path, "Close it in other programs, or give another folder with --out."):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        self._written.append(name)

    def table(self, name: str, frame: pd.DataFrame) -> None:
        safe = frame.rename(columns=_escaped)
        for column in safe.select_dtypes(exclude=["number", "bool"]):
            values = safe[column].astype(object)
            safe[column] = values.map(
                {value: _escaped(value) for value in values.dropna().unique()}
            )
        self.write(name, safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig"))

    def report(self, sections: Sequence[Section], within: str = "", **heading: Any) -> None:
        """Write one page with its tables and plots.

        `within` is a subfolder and its slash. `heading` has title, subtitle, warnings, links.
        """
        laid_out = [
            {"title": s.title, "parts": [p for part in s.parts if (p := self._part(part, within))]}
            for s in sections
        ]
        environment = jinja2.Environment(autoescape=True, trim_blocks=True)
        template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
        findings = [finding for section in sections for finding in section.findings]
        shown = [section for section in laid_out if section["parts"]]
        self.write(
            within + REPORT, template.render(sections=shown, findings=findings, **heading).encode()
        )

    def finish(self) -> None:
        try:
            earlier = json.loads((self.folder / _WRITTEN).read_bytes())
            for path in (
                (self.folder / name).resolve() for name in set(earlier) - set(self._written)
            ):
                if path.is_relative_to(self.folder.resolve()) and path not in self._inputs:
                    path.unlink(missing_ok=True)
        except (OSError, ValueError):
            pass
        self.write(_WRITTEN, json.dumps(self._written).encode())

    def _part(self, part: str | Table | Plot | Json, within: str) -> object:
        if isinstance(part, Json):
            self.write(f"{within}{part.name}.json", json.dumps(part.content, indent=1).encode())
            return None
        if isinstance(part, Table):
            self.table(f"{within}{part.name}.csv", part.frame)
            return _shown_table(part) if part.caption and len(part.frame) else None
        if isinstance(part, Plot):
            png, svg = render(part)
            self.write(f"{within}plots/{part.name}.png", png)
            self.write(f"{within}plots/{part.name}.svg", svg)
            picture = {"svg": base64.b64encode(svg).decode(), "width": round(115 * part.inches[0])}
            return picture | {"caption": part.caption, "file": f"plots/{part.name}.svg"}
        return part


def _escaped(value: object) -> object:
    return escape(value) if isinstance(value, str) else value


def _shown_table(table: Table) -> dict[str, Any]:
    frame = table.frame if table.on_page is None else table.on_page
    frame = frame[list(table.shown)] if table.shown else frame
    more = f"; the first {_SHOWN_ROWS} of {len(frame):,} rows" if len(frame) > _SHOWN_ROWS else ""
    frame = frame.head(_SHOWN_ROWS)
    numeric = [dtype.kind in "if" for dtype in frame.dtypes]
    return {
        "caption": table.caption,
        "open": table.is_key or len(frame) <= _UNFOLDED_ROWS,
        "file": f"{table.name}.csv{more}",
        "columns": list(zip(map(str, frame.columns), numeric, strict=True)),
        "rows": list(zip(*(_spelled(frame[name]) for name in frame), strict=True)),
    }


def _spelled(column: pd.Series) -> list[str]:
    """Format a column's numbers for the page.

    Whole numbers as they are; the others with the same decimals down the column.
    """
    floats = [v for v in column.dropna() if isinstance(v, float) and math.isfinite(v)]
    largest = max(map(abs, floats), default=0)
    most = 1 if largest >= 100 else 2 if largest >= 1.5 else 3
    decimals = next((n for n in range(most) if all(v == round(v, n) for v in floats)), most)

    def format_cell(value: Any) -> str:
        if pd.isna(value):
            return ""
        if not isinstance(value, float):
            return str(value)
        if math.isinf(value):
            return "never" if column.name == "initial_delay_s" else str(value)
        tiny = 0 < abs(value) < 0.001 and decimals == 3
        return f"{value:.1e}" if tiny else f"{value:.{decimals}f}"

    return [format_cell(value) for value in column]


def render(plot: Plot) -> tuple[bytes, bytes]:
    """Draw a plot as PNG and as SVG."""
    installed = set(font_manager.get_font_names())
    fonts: dict[Any, Any] = {
        "font.family": ["DejaVu Sans", *(f for f in _CJK_FONTS if f in installed), "sans-serif"]
    }
    png, svg = io.BytesIO(), io.BytesIO()
    with mpl.rc_context(style.SETTINGS | fonts), warnings.catch_warnings():
        # The SVG keeps text as text, so a browser can show what this computer's fonts lack.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=plot.inches, layout="constrained")
        plot.draw(figure)
        figure.savefig(png, format="png", dpi=150, pil_kwargs={"compress_level": 2})
        figure.set_layout_engine("none")
        figure.savefig(svg, format="svg", dpi=200, metadata={"Date": None})
    return png.getvalue(), svg.getvalue()
