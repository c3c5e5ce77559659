"""How often the 90 % intervals of decompose and kappa hold the truth, on synthetic networks.

Run ``python validation/network_coverage.py [NETWORKS] [WORD] [FIRST]``; the default is 50 for each
case, WORD picks the cases whose names hold it, and FIRST numbers the first network.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import siteinv

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import synthetic_network as synthetic

WIDTH = "Mw half-width"


def holds(table, name, truth):
    return np.mean((table[f"{name}_p05"] <= truth) & (truth <= table[f"{name}_p95"]))


def spoiled(seed):
    """One record in twenty has a gain that is ten times off, and sources are not quite Brune's."""
    truth = synthetic.regional(seed, bumpy=0.08)
    record = truth.table.groupby(["event", "station"]).ngroup()
    gains = np.random.default_rng([seed, 1]).choice(
        [0.1, 10, 1], record.max() + 1, p=[0.025, 0.025, 0.95]
    )
    truth.table["amplitude"] *= gains[record]
    return truth


def sharp(seed):
    """Every source has Boatwright's corner, which is sharper than Brune's."""
    truth = synthetic.hinged(seed)
    above = truth.table.frequency_hz / truth.table.event.map(truth.fc_hz)
    truth.table["amplitude"] *= (1 + above**2) / np.sqrt(1 + above**4)
    return truth


def decomposed(make, settings, seed):
    truth = make(seed)
    result = siteinv.decompose(siteinv.Study(spectra=truth.table), seed=seed, **settings)
    events, sites = result.tables["events"], result.tables["sites"]
    reference = result.tables["stations"].query("reference").station
    relative = truth.sites / np.exp(np.log(truth.sites.loc[reference]).mean())
    sites, q = sites[sites.station != settings.get("reference")], result.tables["q"]
    q = q[q.method == "parametric"]
    path = {
        k: result.summary[k]["p05"] <= v <= result.summary[k]["p95"] for k, v in truth.path.items()
    }
    return path | {
        "q(f)": holds(q, "inverse_q", q.frequency_hz ** -truth.path["alpha"] / truth.path["q0"]),
        "mw": holds(events, "mw", truth.mw.to_numpy()),
        "fc": holds(events, "fc_hz", truth.fc_hz.to_numpy()),
        "sites": holds(
            sites, "amplification", relative.loc[sites.station.unique()].to_numpy().ravel()
        ),
        "poor": result.summary["quality"] == "poor",
        "not Brune": any(note["code"] == "sources-not-brune" for note in result.summary["notes"]),
        WIDTH: np.median(events.mw_p95 - events.mw_p05) / 2,
    }


def kappa(seed):
    table, kappa0, q = synthetic.kappa_network(seed)
    result = siteinv.kappa(siteinv.Study(spectra=table), seed=seed)
    sites, found = result.tables["sites"], result.summary["q"]
    return {
        "kappa0": holds(sites, "kappa0_s", kappa0[sites.sensor].to_numpy()),
        "q": found["p05"] <= q <= found["p95"],
    }


CASES = {
    "Lefkas": partial(decomposed, synthetic.lefkas, synthetic.LEFKAS),
    **{
        f"regional, {kind}": partial(decomposed, partial(synthetic.regional, kind=kind), {})
        for kind in ("level", "exponential", "smooth")
    },
    "regional, spoiled": partial(decomposed, spoiled, {}),
    "kappa": kappa,
    "hinged": partial(decomposed, synthetic.hinged, {}),
    "hinged, in swarms": partial(decomposed, partial(synthetic.hinged, clusters=5), {}),
    "hinged, rough": partial(decomposed, partial(synthetic.hinged, rough=True), {}),
    "hinged, sharp": partial(decomposed, sharp, {}),
}


def main(networks=50, word="", first=500):
    rows = {}
    for number, (name, case) in enumerate(CASES.items()):
        if word in name:
            runs = pd.DataFrame(
                [case(1000 * (number + 1) + int(first) + k) for k in range(int(networks))]
            )
            rows[name] = pd.concat(
                [
                    100 * runs.drop(columns=WIDTH, errors="ignore").mean(),
                    runs.filter([WIDTH]).median(),
                ]
            )
    table = pd.DataFrame(rows).T
    table.loc["all"] = table.mean()
    print(f"Per cent of 90 % intervals that hold the truth, over {networks} networks a case")
    print(table.to_string(float_format="%.0f", na_rep="", formatters={WIDTH: "{:.2f}".format}))
    held = table.loc["all"].drop(["poor", "not Brune", WIDTH], errors="ignore")
    return int(not held.between(85, 97).all())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
