"""``borehole`` beside release 0.1.0: whole runs at real sites, and effective samples a second.

The real sites are those of ``validation/kiknet.py``, in the folder that SITEINV_KIKNET names. Each
run has one core and a process of its own, with its kernels compiled already. The release is taken
from the repository's history.
"""

import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from timing import show

ROOT, RELEASE = Path(__file__).resolve().parents[1], "c7a3981"
HARD_S, PATIENCE = 100, 6
"""A site is hard if the release takes longer. It is then stopped at so many times our own time."""
SEEDS, NOT_CONVERGED = 3, 3


def study_file(name, folder):
    """That of ``kiknet.study_of``."""
    sys.path.append(str(ROOT / "validation"))
    import kiknet

    records, more = Path(os.environ["SITEINV_KIKNET"], name).absolute(), ""
    if name in kiknet.DEPTHS_M:
        (folder / "sensors.csv").write_text(f"id,depth_m\n*.??1,{kiknet.DEPTHS_M[name]}\n*.??2,0\n")
        more = 'sensors = "sensors.csv"\nunit = "g"\n'
    if log := kiknet.LOGS.get(name):
        layers = np.column_stack([log.thickness_m, log.vs_m_s])
        np.savetxt(folder / "log.csv", layers, "%g", ",", header="thickness_m,vs_m_s", comments="")
        records, more = records / "small_strain", more + 'profile = "log.csv"\n'
    (folder / "study.toml").write_text(f'[data]\nrecords = ["{records}"]\n{more}')
    return folder / "study.toml"


def whole_run(code, name, seed, most_s=600):
    """The command's seconds from the files to the finished report, and whether it got there."""
    with tempfile.TemporaryDirectory() as folder:
        words = (
            "borehole",
            study_file(name, Path(folder)),
            "--seed",
            str(seed),
            "--out",
            f"{folder}/out",
        )
        seconds, printed = in_a_process(code, "-m", "siteinv", *words, most_s=most_s)
    return seconds, printed is not None


def sample_rate(seed):
    """Print the fewest effective samples of any watched quantity a second, warm-up included."""
    import siteinv

    truth = siteinv.Profile([6, 14, 30, 40, 0], [140, 230, 340, 520, 900], qs=20)
    study = siteinv.synthetic_study(truth, [0, 100], np.random.default_rng(int(seed)))
    moments = []

    def progress(stage, *_):
        is_sampling = any(word in stage.lower() for word in ("warming", "sampling", "effective"))
        moments.append((is_sampling, time.process_time()))

    result = siteinv.borehole(study, components=["horizontal"], progress=progress)
    sampling = [k for k, (is_sampling, _) in enumerate(moments) if is_sampling]
    print(result.summary["min_ess"] / (moments[sampling[-1]][1] - moments[sampling[0]][1]))


def in_a_process(code, *arguments, most_s=600):
    """The processor's seconds, and what was printed, or ``None`` for a run that was stopped."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    alone = {"PYTHONPATH": str(code), "SITEINV_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=code,
        env=os.environ | alone,
        capture_output=True,
        text=True,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_CPU, (most_s, most_s)),
    )
    if done.returncode > 0 and done.returncode != NOT_CONVERGED:
        sys.exit(f"{arguments} failed with the code in {code}:\n{done.stderr}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, None if done.returncode < 0 else done.stdout


def site_seconds(codes, name):
    """Ours and theirs. The steps to convergence vary, so an easy site is a mean over seeds."""
    runs = []
    for seed in range(SEEDS):
        ours = whole_run(codes[0], name, seed)[0]
        theirs, ended = whole_run(codes[1], name, seed, round(max(PATIENCE * ours, HARD_S + 1)))
        print(
            f"  {name}: {ours:.0f} s against {theirs:.0f} s{', stopped' * (not ended)}", flush=True
        )
        runs.append((ours, theirs))
        if runs[0][1] > HARD_S:
            break
    return np.mean(runs, axis=0)


def real_sites(codes):
    names = sorted(path.name for path in Path(os.environ["SITEINV_KIKNET"]).glob("??????/"))
    for code in codes:
        whole_run(code, names[-2], 0)
    times = np.array([site_seconds(codes, name) for name in names])
    for kind, chosen in ("easy", times[:, 1] <= HARD_S), ("hard", times[:, 1] > HARD_S):
        if chosen.any():
            (ours, theirs), target = times[chosen].T, {"easy": "2×", "hard": "5×"}[kind]
            detail = f"{np.median(ours):.0f} s against {np.median(theirs):.0f} s"
            measure = f"To a report, median of {chosen.sum()} {kind} real sites"
            show(measure, "release 0.1.0", np.median(theirs / ours), target, detail)


def main():
    archive = subprocess.run(["git", "archive", RELEASE, "siteinv"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return print("The release is not in this copy's history, so it is not compared.")
    with tempfile.TemporaryDirectory() as release:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(release, filter="data")
        codes = ROOT, Path(release)
        rates = [[in_a_process(code, __file__, seed)[1] for code in codes] for seed in "01234"]
        ours, theirs = np.median(np.array(rates).astype(float), axis=0)
        detail = f"{ours:.0f} against {theirs:.0f}"
        show("Effective samples a second, two levels", "release 0.1.0", ours / theirs, "4×", detail)
        if "SITEINV_KIKNET" not in os.environ:
            return print("SITEINV_KIKNET names no folder of real sites, so these are not timed.")
        real_sites(codes)


if __name__ == "__main__":
    if sys.argv[1:]:
        sample_rate(sys.argv[1])
    else:
        main()
