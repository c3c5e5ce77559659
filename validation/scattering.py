"""Whether ``borehole`` tells absorption from scattering, at synthetic boreholes in 2D random media.

    python validation/scattering.py [MEDIA] [FIRST]

Each medium has four boreholes with their own Q: three with two levels and one with five. The
scatter of ln Vs is 10, 20 and 30 % in turn. A medium without any comes first, as the control.
"""

import sys

import numpy as np
import pandas as pd
import random_media

import siteinv


def boreholes(number, scatter):
    """Each borehole's study and its true column."""
    rng = np.random.default_rng([1987, number])
    medium = random_media.random_medium(rng, scatter)
    responses = random_media.impulse_responses(medium, rng)
    for k in range(random_media.BOREHOLES):
        q, depths = np.exp(rng.uniform(np.log(12), np.log(40))), random_media.DEPTHS_M
        depths = depths if k == 0 else (depths[0], depths[-1])
        study = random_media.study_of(responses[:, k], depths, q, rng)
        yield study, random_media.own_column(medium, k, q)


def score(study, truth, **settings):
    summary = siteinv.borehole(study, **settings).summary
    deepest = summary["depths_m"][-1]
    row = {"levels": len(summary["depths_m"]), "converged": summary["converged"]}
    true = {
        "t_star_s": truth.t_star_s(deepest),
        "t_star_intrinsic_s": truth.t_star_s(deepest),
        "travel_time_s": truth.travel_time_s(deepest),
        "vs30_m_s": truth.vs30_m_s,
    }
    for name, value in true.items():
        low, middle, high = summary[name].values()
        row |= {f"{name} held": low <= value <= high, f"{name} over truth": middle / value}
        row[f"{name} ends"] = high / low
    return row


def summarise(table):
    groups = {f"{scatter:.0%}": rows for scatter, rows in table.groupby("scatter")}
    groups["10-30%"] = table[table.scatter > 0]
    shares = [name for name in table if name.endswith("held") or name == "converged"]
    medians = [name for name in table if name.endswith(("truth", "ends"))]
    columns = {
        name: {"boreholes": len(rows), **rows[shares].mean(), **rows[medians].median()}
        for name, rows in groups.items()
    }
    print(f"Shares, then medians\n{pd.DataFrame(columns).round(2)}")


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *(12, 400)[len(sys.argv) - 1 :]]
    media = [(first, 0.0), *((first + 1 + k, (0.1, 0.2, 0.3)[k % 3]) for k in range(count))]
    rows = []
    for number, scatter in media:
        for study, truth in boreholes(number, scatter):
            rows.append({"scatter": scatter} | score(study, truth))
            print(number, *(f"{value:.3g}" for value in rows[-1].values()), flush=True)
    summarise(pd.DataFrame(rows))
