"""How often the 90 % intervals hold the truth with surface data, over random synthetic sites.

    python validation/surface_coverage.py surface [SITES] [FIRST]   # dispersion, and H/V at half
    python validation/surface_coverage.py joint [SITES] [FIRST]     # two levels and dispersion
    python validation/surface_coverage.py ratios [SITES] [FIRST]    # a table of ratios
    python validation/surface_coverage.py wellington DATA           # real noise

``surface_sites`` says how the sites and their curves are made.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from borehole_coverage import blocky_truth, random_truth, wrong_log
from surface_sites import measured_dispersion, random_site, with_reversal

import siteinv
from siteinv.processing.records.smoothing import konno_ohmachi
from siteinv.workflows.borehole.synthetic import synthetic_records


def scored(command, study, truth, bottom_m=None, **settings):
    """Vs(z) counts evenly in depth, down to ``bottom_m`` or else as far as the data reach."""
    started = time.process_time()
    result = command(study, **settings)
    summary, profile = result.summary, result.tables["profile"]
    row = {"cpu_s": time.process_time() - started, "converged": summary["converged"]}
    row["poor"] = summary["quality"] == "poor"
    depth = (np.arange(200) + 0.5) / 200 * (bottom_m or summary["reach_m"])
    low, middle, high = (
        np.interp(depth, profile.depth_m, profile[f"vs_{end}"]) for end in ("p05", "p50", "p95")
    )
    vs = truth.at("vs_m_s", depth)
    row["vs_held"] = np.mean((low <= vs) & (vs <= high))
    row["vs_half_width"] = np.median((high - low) / middle / 2)
    true = {"vs30_m_s": truth.vs30_m_s}
    if bottom_m:
        true |= {
            "travel_time_s": truth.travel_time_s(bottom_m),
            "t_star_s": truth.t_star_s(bottom_m),
        }
    for name, value in true.items():
        low, middle, high = summary[name].values()
        row |= {f"{name}_held": low <= value <= high, f"{name}_error": abs(middle / value - 1)}
        row[f"{name}_half_width"] = (high - low) / middle / 2
    return row | {"codes": " ".join(n["code"] for n in summary["notes"] if n["level"] != "info")}


def of_curves(number):
    truth, study = random_site(number)
    row = scored(siteinv.surface, study, truth)
    return [
        {"group": "with H/V" if number % 2 else "dispersion", "reversed": number % 3 == 0} | row
    ]


def two_levels(number):
    """The truth, its depth, its records, and at every other site a log that is off."""
    rng = np.random.default_rng([2016, number])
    deepest = round(np.exp(rng.uniform(*np.log([40, 120]))))
    truth, tops = (blocky_truth if number % 4 == 2 else random_truth)(rng, deepest)
    log = wrong_log(rng, truth, tops) if number % 2 else None
    truth = with_reversal(rng, truth) if number % 3 == 0 else truth
    records = synthetic_records(truth, [0.0, deepest], rng, 6, (0, 20), 0.003)
    return rng, truth, deepest, records, log


def of_joint(number):
    rng, truth, deepest, (streams, sensors, events), log = two_levels(number)
    curve, rows = measured_dispersion(rng, truth, rng.uniform(1.5, 3) * deepest), []
    for group, dispersion in ("two levels", None), ("with dispersion", curve):
        study = siteinv.Study(
            streams, sensors=sensors, events=events, profile=log, unit="m/s2", dispersion=dispersion
        )
        row = scored(siteinv.borehole, study, truth, deepest, components=["horizontal"])
        rows.append({"group": group} | row)
    return rows


def tabled(streams, deepest):
    """Each event's ratio of smoothed amplitudes of the whole records, as is usual."""
    frequency, tables = np.geomspace(0.3, 20, 150), []
    for number, stream in enumerate(streams):
        window = konno_ohmachi(np.fft.rfftfreq(len(stream[0]), stream[0].stats.delta), frequency)
        top, bottom = (
            window
            @ np.hypot(*np.abs(np.fft.rfft([t.data for t in level.select(component="[NE]")])))
            for level in (stream.select(location="00"), stream.select(location="01"))
        )
        tables.append(
            pd.DataFrame({"event": number, "frequency_hz": frequency, "ratio": top / bottom})
        )
    return pd.concat(tables, ignore_index=True).assign(top_m=0, bottom_m=deepest)


def of_ratios(number, **settings):
    _, truth, deepest, (streams, _, _), log = two_levels(number)
    table, is_mean = tabled(streams, deepest), number % 4 < 2
    if is_mean:
        logs = np.log(table.ratio).groupby(table.frequency_hz)
        table = pd.DataFrame({"ratio": np.exp(logs.mean()), "sigma_ln": logs.std()}).reset_index()
        table = table.assign(top_m=0, bottom_m=deepest)
    study = siteinv.Study(ratios=table, profile=log)
    row = scored(siteinv.borehole, study, truth, deepest, **settings)
    return [{"group": "a mean" if is_mean else "each event"} | row]


def wellington(data):
    """From raw noise, and from the curve that the survey's authors give."""
    site = data / "wellington_array"
    raw = siteinv.Study(site / "records", sensors=site / "sensors.csv", unit="counts")
    for study in raw, siteinv.Study(dispersion=site / "reference" / "nz_wghs_rayleigh_0.txt"):
        started, result = time.process_time(), siteinv.surface(study)
        print(result, *result.summary["curves"], *result.warnings, sep="\n")
        print(f"{time.process_time() - started:.0f} s")


def summarise(table):
    groups = {"all": table, **dict(list(table.groupby("group")))}
    if "reversed" in table:
        groups["reversed"] = table[table.reversed]
    shares = [name for name in table if name.endswith("held") or name in ("converged", "poor")]
    medians = [name for name in table if name.endswith(("width", "error", "cpu_s"))]
    columns = {
        name: pd.concat(
            [rows[shares].mean(), rows[medians].median(), rows[medians].max().add_prefix("most ")]
        )
        for name, rows in groups.items()
    }
    print(f"shares, medians and maxima\n{pd.DataFrame(columns).round(3).to_string()}")


STUDIES = {
    "surface": (of_curves, 60, 1700),
    "joint": (of_joint, 24, 1540),
    "ratios": (of_ratios, 24, 1540),
}
"""Each with its usual number of sites, and the first of them."""

if __name__ == "__main__":
    if sys.argv[1] == "wellington":
        sys.exit(wellington(Path(sys.argv[2])))
    study, *usual = STUDIES[sys.argv[1]]
    count, first = [*map(int, sys.argv[2:]), *usual[len(sys.argv) - 2 :]]
    rows = []
    for site in range(first, first + count):
        for row in study(site):
            rows.append(row)
            print(
                site, *(f"{v:.3g}" if isinstance(v, float) else v for v in row.values()), flush=True
            )
    summarise(pd.DataFrame(rows))
