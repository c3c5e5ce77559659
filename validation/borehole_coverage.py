"""How often the 90 % intervals of ``borehole`` hold the truth, over random synthetic sites.

    python validation/borehole_coverage.py [SITES] [FIRST]

The truths are nothing the inversion can represent: thin layers with gradients, jumps, slow zones
and fine-scale heterogeneity, with their own density and Q laws. The logs are wrong or missing.
"""

import sys
import time

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import siteinv

MEASURES = ("vs30_m_s", "travel_time_s", "t_star_s")


def random_truth(rng, deepest):
    """A profile of 80 layers in three to six units, and the depths of the units' tops."""
    edges = 1.1 * deepest * np.linspace(0, 1, 81) ** 1.4
    middle = (edges[1:] + edges[:-1]) / 2
    tops = edges[
        np.sort(rng.choice(np.arange(8, 72, 4), rng.integers(2, 6), replace=False))
        + rng.integers(0, 4)
    ]
    unit = np.searchsorted(tops, middle)
    jumps = np.cumsum(np.append(0, rng.normal(0.2, 0.25, tops.size)))
    texture = lfilter([0.03 * 0.7], [1, -0.7], rng.standard_normal(80))
    vs = (
        rng.uniform(100, 260)
        * (1 + middle / 4) ** rng.uniform(0.05, 0.25)
        * np.exp(jumps[unit] + texture)
    )
    vs = np.clip(vs, 70, 2000)
    vs[-1] *= rng.uniform(1, 1.5)
    density = 1650 + 650 * np.tanh(vs / 900) + rng.normal(0, 60, tops.size + 1)[unit]
    vp = np.where(middle < rng.uniform(1, 15), 2 * vs, np.hypot(1450, 1.8 * vs))
    exponent = rng.choice([0, rng.uniform(0, 0.6)])
    q = (
        rng.uniform(8, 45)
        * (vs / 300) ** rng.uniform(0, 1)
        * np.exp(rng.normal(0, 0.3, tops.size + 1))[unit]
    )
    q /= 5**exponent
    return siteinv.Profile(np.diff(edges), vs, vp, density, q, 1.5 * q, exponent), tops


def wrong_log(rng, truth, tops):
    """Block averages 15 % off, with interfaces 7 % off and some of them missed."""
    kept = np.unique((tops * rng.normal(1, 0.07, tops.size))[rng.random(tops.size) < 0.85].round())
    edges = np.array([0, *kept[kept > 0], truth.top_m[-1] + 5])
    vs = np.diff(edges) / np.diff([truth.travel_time_s(depth) for depth in edges])
    return siteinv.Profile(np.diff(edges), vs * rng.lognormal(0, 0.15, vs.size))


def random_site(number):
    """Even sites have five levels and odd ones two; a third have no log."""
    rng = np.random.default_rng([2012, number])
    deepest = round(np.exp(rng.uniform(np.log(40), np.log(180))))
    truth, tops = random_truth(rng, deepest)
    between = (
        []
        if number % 2
        else np.round(deepest * np.array([0.12, 0.3, 0.6]) * rng.uniform(0.8, 1.2, 3))
    )
    typical_angle = rng.uniform(0, 25)
    study = siteinv.synthetic_study(
        truth,
        [0.0, *between, deepest],
        rng,
        events=rng.integers(4, 13),
        angles_deg=(max(typical_angle - 8, 0), min(typical_angle + 8, 25)),
        noise=np.exp(rng.uniform(np.log(0.001), np.log(0.015))),
        profile=wrong_log(rng, truth, tops) if number % 3 else None,
    )
    return study, truth, deepest


def score(number, **settings):
    """One row of results. The verticals are left out: they have no part in the S-wave posterior."""
    study, truth, deepest = random_site(number)
    started = time.process_time()
    result = siteinv.borehole(study, components=["horizontal"], **settings)
    profile = result.tables["profile"].query("depth_m < @deepest")
    vs = truth.at("vs_m_s", profile.depth_m)
    row = {
        "site": number,
        "levels": len(result.summary["depths_m"]),
        "converged": result.summary["converged"],
        "cpu_s": time.process_time() - started,
        "vs_held": np.mean((profile.vs_p05 <= vs) & (vs <= profile.vs_p95)),
        "vs_half_width": np.median((profile.vs_p95 - profile.vs_p05) / profile.vs_p50 / 2),
        "vs_error": np.median(np.abs(profile.vs_p50 / vs - 1)),
    }
    values = truth.vs30_m_s, truth.travel_time_s(deepest), truth.t_star_s(deepest)
    for name, value in zip(MEASURES, values, strict=True):
        low, middle, high = result.summary[name].values()
        row |= {f"{name}_held": low <= value <= high, f"{name}_bias": middle / value - 1}
        row[f"{name}_half_width"] = (high - low) / middle / 2
    return row


def summarise(table):
    groups = {"all": table, **{f"{n} levels": rows for n, rows in table.groupby("levels")}}
    shares = [name for name in table if name.endswith("held") or name == "converged"]
    medians = [name for name in table if name not in (*shares, "site", "levels")]
    columns = {
        name: pd.concat([rows[shares].mean(), rows[medians].median()])
        for name, rows in groups.items()
    }
    print(f"{len(table)} sites: shares, then medians\n{pd.DataFrame(columns).round(3)}")


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *(60, 3000)[len(sys.argv) - 1 :]]
    rows = []
    for site in range(first, first + count):
        rows.append(score(site))
        print(
            *(f"{value:.3g}" if isinstance(value, float) else value for value in rows[-1].values()),
            flush=True,
        )
    summarise(pd.DataFrame(rows))
