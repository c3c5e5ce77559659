"""One of the many small spectra of a network's report."""

from matplotlib.axes import Axes

from siteinv.report.style import frequency_axis


def log_panel(ax: Axes) -> None:
    """Logarithmic axes without minor ticks, which would take most of the time to draw."""
    ax.set_yscale("log")
    frequency_axis(ax)
    ax.minorticks_off()
