"""How often the 90 % intervals of ``borehole`` hold the truth, over random synthetic sites.

    python validation/borehole_coverage.py [SITES] [FIRST]

The truths are nothing the inversion can represent: thin layers with gradients, jumps, slow zones
and fine-scale heterogeneity, with their own density and Q laws. The logs are wrong or missing.
Besides plain sites there are deep ones, ones with strong steps and no log, ones whose sensors share
little of their motion, and ones with a spoiled event.
"""

import sys
import time

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import siteinv
from siteinv.workflows.borehole.synthetic import synthetic_records

MEASURES = ("vs30_m_s", "travel_time_s", "t_star_s")
KINDS = ("plain", "deep", "strong steps", "low coherence", "spoiled event", "plain")
NOISE = (0.001, 0.015)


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


def blocky_truth(rng, deepest):
    """Two to four uniform layers with strong steps between them, over a half-space."""
    tops = np.sort(deepest * rng.choice(np.linspace(0.25, 0.95, 8) ** 2, rng.integers(1, 4), False))
    tops = (tops * rng.uniform(0.93, 1.07, tops.size)).round(1)
    vs = rng.uniform(100, 250) * np.cumprod([1, *rng.uniform(1.6, 3.2, tops.size)])
    vs, q = np.minimum(vs, 2500), rng.uniform(10, 40) * (vs / 300) ** rng.uniform(0, 0.8)
    density = 1650 + 650 * np.tanh(vs / 900)
    vp = np.hypot(rng.choice([0, 1450]), 1.85 * vs)
    return siteinv.Profile(np.diff([0, *tops, 0]), vs, vp, density, q, 1.5 * q), tops


def with_incoherence(streams, rng):
    """Add to each sensor waves that no other shares, as strong as 30 to 70 % of its own."""
    share = rng.uniform(0.3, 0.7)
    for trace in (trace for stream in streams for trace in stream):
        spectrum = np.fft.rfft(trace.data)
        frequency = np.fft.rfftfreq(trace.data.size, trace.stats.delta)
        level = np.sqrt(gaussian_filter1d(np.abs(spectrum) ** 2, 1.0 / frequency[1]))
        white = np.fft.rfft(rng.standard_normal(trace.data.size))
        other = np.fft.irfft(white * level * frequency / (frequency + 2), trace.data.size)
        other *= np.sqrt(gaussian_filter1d(trace.data**2, 0.5 / trace.stats.delta))
        trace.data = trace.data + share * other * trace.data.std() / other.std()


def spoil_one_event(streams, rng):
    """The deepest sensor has a wrong gain, a late clock, or another event's motion."""
    deepest = max(trace.stats.location for trace in streams[0])
    fault = rng.integers(3)
    for trace, other in zip(*(s.select(location=deepest) for s in streams[:2]), strict=True):
        trace.data = (4 * trace.data, np.roll(trace.data, 25), other.data.copy())[fault]


def random_site(number):
    """Even sites have five levels and odd ones two. Their kinds come in turn."""
    rng, kind = np.random.default_rng([2012, number]), KINDS[number // 2 % len(KINDS)]
    span = (300, 2000) if kind == "deep" else (40, 180)
    deepest = round(np.exp(rng.uniform(*np.log(span))))
    truth, tops = (blocky_truth if kind == "strong steps" else random_truth)(rng, deepest)
    between = np.round(deepest * np.array([0.12, 0.3, 0.6]) * rng.uniform(0.8, 1.2, 3))
    depths, angle = [0.0, *([] if number % 2 else between), deepest], rng.uniform(0, 25)
    angles, noise = (max(angle - 8, 0), min(angle + 8, 25)), np.exp(rng.uniform(*np.log(NOISE)))
    streams, sensors, events = synthetic_records(
        truth, depths, rng, rng.integers(4, 13), angles, noise
    )
    if kind in ("low coherence", "spoiled event"):
        (with_incoherence if kind == "low coherence" else spoil_one_event)(streams, rng)
    log = wrong_log(rng, truth, tops) if kind != "strong steps" and rng.random() < 2 / 3 else None
    study = siteinv.Study(streams, sensors=sensors, events=events, profile=log, unit="m/s2")
    return study, truth, deepest, kind


def score(number, **settings):
    """One row of results."""
    study, truth, deepest, kind = random_site(number)
    started = time.process_time()
    result = siteinv.borehole(study, **settings)
    profile = result.tables["profile"].query("depth_m < @deepest")
    vs = truth.at("vs_m_s", profile.depth_m)
    row = {
        "site": number,
        "kind": kind,
        "levels": len(result.summary["depths_m"]),
        "converged": result.summary["converged"],
        "poor": result.summary["quality"] == "poor",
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
    groups |= dict(list(table.groupby("kind")))
    groups["plain, 5 levels"] = table.query("kind == 'plain' and levels == 5")
    shares = [name for name in table if name.endswith("held") or name in ("converged", "poor")]
    medians = [name for name in table if name not in (*shares, "site", "kind", "levels")]
    columns = {
        name: pd.concat([rows[shares].mean(), rows[medians].median()])
        for name, rows in groups.items()
    }
    print(f"{len(table)} sites: shares, then medians\n{pd.DataFrame(columns).round(3).to_string()}")


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *(60, 7600)[len(sys.argv) - 1 :]]
    rows = []
    for site in range(first, first + count):
        rows.append(score(site))
        print(
            *(f"{value:.3g}" if isinstance(value, float) else value for value in rows[-1].values()),
            flush=True,
        )
    summarise(pd.DataFrame(rows))
