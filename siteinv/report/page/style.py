"""One look for all figures, in Okabe and Ito's colours, which colour-blind readers tell apart."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from siteinv.data_io.results.findings import Findings
from siteinv.report.page.fonts import make_legible
from siteinv.report.page.parts import Plot

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#8A8A8A", "#1A1A1A"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK)

_PLAIN_RANGE = 2e-4, 5e5
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "figure.constrained_layout.w_pad": 0.09,
    "font.size": 9,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "image.cmap": "cividis",
    "legend.fontsize": 8,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.4,
    # Station and event names are users' text, in which a dollar sign is no formula.
    "text.parse_math": False,
}


@contextmanager
def styled(outlines: bool = False) -> Iterator[None]:
    """The house style, for the length of a ``with`` block.

    A PDF draws its letters as Matplotlib's ``pdf.fonttype`` says. With ``outlines`` it draws their
    outlines whatever that says, as it must for fonts that are not TrueType.
    """
    with mpl.rc_context(_STYLE | {"pdf.fonttype": 3} if outlines else _STYLE):
        yield
        interactive = mpl.is_interactive()
    # A notebook turns this on at its first figure, and shows no later one if that is undone.
    mpl.interactive(interactive)


def draw(
    plot: Plot,
    findings: Findings,
    axes: Sequence[Axes] | None = None,
    figure: Callable[..., Figure] = Figure,
) -> Figure:
    """Draw a plot on the given axes, or else on a new figure from ``figure``."""
    with styled():
        if axes is None:
            sheet = figure(figsize=plot.size, layout="constrained")
            places = range(plot.grid[0] * plot.grid[1])
            axes = [sheet.add_subplot(*plot.grid, k + 1, polar=k in plot.polar) for k in places]
        plot.draw(findings, axes)
        drawn: Figure = axes[0].figure  # type: ignore[assignment]
        for ax in drawn.axes:
            for axis in (ax.xaxis, ax.yaxis):
                if axis.get_scale() == "log":
                    _plain_log_ticks(axis)
        make_legible(drawn)
    return drawn


def laid_out_pixels(figure: Figure, dpi: float) -> np.ndarray:
    """Place the panels for good, and draw them. With its layout engine, a file takes two draws."""
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(dpi)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with mpl.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def _plain_log_ticks(axis: Any) -> None:
    """Label a logarithmic axis 0.5, 1, 2, 5, and in powers of ten only where that is shorter."""
    if isinstance(axis.get_major_formatter(), ticker.LogFormatter):
        decades = np.ptp(np.log10(axis.get_view_interval()))
        steps = (1.0,) if decades > 2.2 else (1.0, 2.0, 5.0) if decades > 0.9 else None
        even = ticker.MaxNLocator(5, steps=[1, 2, 5, 10])
        axis.set_major_locator(ticker.LogLocator(subs=steps) if steps else even)
        low, high = np.sort(axis.get_view_interval())
        is_plain = _PLAIN_RANGE[0] <= low and high <= _PLAIN_RANGE[1]
        axis.set_major_formatter("{x:g}" if is_plain else _power_of_ten)
        axis.set_minor_formatter(ticker.NullFormatter())
        if steps != (1.0,):
            # These ticks are close enough to read between, and minor ones are slow to draw.
            axis.set_minor_locator(ticker.NullLocator())


def _power_of_ten(value: float, _: int | None = None) -> str:
    mantissa, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"


def frequency_axis(ax: Axes) -> None:
    """A logarithmic, labelled frequency axis."""
    ax.set(xscale="log", xlabel="Frequency (Hz)")
    ax.margins(x=0)


def log_panel(ax: Axes) -> None:
    """One of many small spectra. Minor ticks would take most of the time to draw."""
    ax.set_yscale("log")
    frequency_axis(ax)
    ax.minorticks_off()


def band(
    ax: Axes, x: Any, table: pd.DataFrame, name: str, colour: str = BLUE, label: str | None = None
) -> None:
    """The median of ``name`` as a line, and its 90 % interval as a shade."""
    ax.fill_between(x, table[f"{name}_p05"], table[f"{name}_p95"], color=colour, alpha=0.25, lw=0)
    ax.plot(x, table[f"{name}_p50"], color=colour, label=label)


def panels(count: int, columns: int = 3, height: float = 2.1) -> dict[str, Any]:
    """``grid`` and ``size`` of a :class:`Plot` with one small panel per item."""
    across = max(1, min(count, columns))
    rows = max(1, -(-count // across))
    return {"grid": (rows, across), "size": (7.5, max(3.2, rows * height + 0.3))}


def hide_unused(axes: Sequence[Axes], used: int) -> None:
    """Blank the panels that the last row has to spare."""
    for ax in axes[used:]:
        ax.set_visible(False)
