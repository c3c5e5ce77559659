"""Held-out fit, convergence and repeatability of ``borehole`` at two real KiK-net sites.

    python validation/kiknet.py FOLDER

FOLDER is ``examples/data/Example_2`` of the public repository GBerse/datools (commit 0a1c551). The
waveforms are NIED's and may not be passed on. So are the logs, as that repository gives them.
"""

import sys
import time
from pathlib import Path

import pandas as pd

import siteinv

SITES = {
    "FKSH11": (115, [1, 33, 22, 30, 32], [110, 250, 1200, 490, 700]),
    "KMMH14": (110, [4, 6, 10, 38, 30, 12, 13], [110, 180, 330, 480, 480, 690, 1540]),
}


def study_of(folder, name):
    depth, thickness, vs = SITES[name]
    sensors = pd.DataFrame({"id": ["*.??1", "*.??2"], "depth_m": [depth, 0]})
    return siteinv.Study(
        folder / name / "small_strain",
        sensors=sensors,
        profile=siteinv.Profile(thickness, vs),
        unit="g",
    )


def main(folder):
    for name in SITES:
        study = study_of(folder, name)
        checked = siteinv.uncertainty(study, checks=["cross-validation"])
        print(
            f"{name}, converged: "
            f"{checked.summary['converged']}\n{checked.tables['folds'].round(3).to_string()}"
        )
        for seed in range(3):
            started = time.perf_counter()
            summary = siteinv.borehole(study, seed=seed).summary
            vs30, t_star = (
                " ".join(f"{x:.4g}" for x in summary[key].values())
                for key in ("vs30_m_s", "t_star_s")
            )
            print(
                f"  seed {seed}: {time.perf_counter() - started:.0f} s, converged "
                f"{summary['converged']}, Vs30 {vs30}, "
                f"t* {t_star}, modes {len(summary['modes'])}, on a bound {summary['on_bound']}",
                flush=True,
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
