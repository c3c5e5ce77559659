"""The self-contained HTML report, and its figures as files."""

import base64
import json
from pathlib import Path

import jinja2
import pandas as pd

from siteinv.data_io.results.findings import Findings, plain
from siteinv.notes import counted
from siteinv.report.page.parts import Plot, Section, Table, number, page_of
from siteinv.report.page.png import as_png
from siteinv.report.page.verdict import Verdict

_MOST_ROWS, _DPI = 200, 170
_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("siteinv.report.page"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {"number": number, "counted": counted}
_templates.tests |= {"plot": lambda x: isinstance(x, Plot), "table": lambda x: isinstance(x, Table)}
_templates.globals["most_rows"] = _MOST_ROWS


def write_report(findings: Findings, folder: Path, figures: bool = True) -> None:
    """Write ``report.html``, and with ``figures`` each one as PNG and PDF in that folder."""
    page = page_of(findings)
    images = _written_figures(findings, page.plots, folder / "figures") if figures else {}
    text = _templates.get_template("report.html").render(
        page=page._replace(sections=[*page.sections, *_left_out(findings)]),
        images=images,
        verdict=Verdict.of(findings.summary),
        summary=findings.summary,
        settings=json.dumps(plain(findings.summary["settings"]), indent=2, ensure_ascii=False),
    )
    (folder / "report.html").write_text(text, encoding="utf-8")


def _written_figures(findings: Findings, plots: dict[str, Plot], folder: Path) -> dict[str, str]:
    """Write the files, and give each PNG in base 64."""
    from siteinv.report.page.fonts import has_fallbacks
    from siteinv.report.page.style import draw, laid_out_pixels, styled

    images = {}
    folder.mkdir(exist_ok=True)
    for name, plot in plots.items():
        figure = draw(plot, findings)
        with styled(outlines=has_fallbacks(figure)):
            png = as_png(laid_out_pixels(figure, _DPI), _DPI)
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
        (folder / f"{name}.png").write_bytes(png)
        images[name] = base64.b64encode(png).decode()
    return images


def _left_out(findings: Findings) -> list[Section]:
    rows = findings.tables.get("left_out", pd.DataFrame())
    if rows.empty:
        return []
    return [
        Section(
            "What was left out", [Table("From left_out.csv.", rows.rename(columns=str.capitalize))]
        )
    ]


def render(template: str, **values: object) -> str:
    """A page of the house style, with all text escaped."""
    return _templates.get_template(template).render(**values)


def snippet(findings: Findings) -> str:
    """The headline of a result, for a notebook."""
    return render("snippet.html", page=page_of(findings), verdict=Verdict.of(findings.summary))
