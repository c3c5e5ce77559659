"""A result of every released format still opens, whole. These folders are never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import siteinv
from siteinv.data_io.folder import locked
from siteinv.data_io.results import FORMAT_VERSION

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_stored_result_opens_and_can_be_saved_again(version, tmp_path):
    result = siteinv.load_result(STORED / f"format-{version}")
    vs30 = result.summary["vs30_m_s"]
    assert vs30["p05"] < siteinv.posterior_profiles(result).vs30_m_s.mean() < vs30["p95"]
    assert {"depth_m", "vs_p50", "qs_p95"} <= set(result.tables["profile"])
    assert result.arrays["posterior"].vs30_m_s.dims == ("chain", "draw")
    result.save(tmp_path)
    assert (tmp_path / "fit.csv").read_text() == (
        STORED / f"format-{version}" / "fit.csv"
    ).read_text()


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_stored_checkpoint_resumes_under_a_later_release(version, tmp_path):
    shutil.copytree(STORED / f"checkpoint-{version}", tmp_path / ".unfinished")
    identity = json.loads((tmp_path / ".unfinished" / "run.json").read_text())
    later = identity | {"siteinv_version": "99.0", "settings": identity["settings"] | {"added": 1}}
    problem, stages = siteinv.BoxProblem(lambda x: -(x[:, 0] ** 2) / 2, -6, 6), set()
    with locked(tmp_path) as folder:
        folder.begin(later, overwrite=False)
        options = {
            "chains": 2,
            "temperatures": 1,
            "max_steps": 300,
            "checkpoint": folder.checkpoint("normal"),
        }
        posterior = siteinv.sample(
            problem, np.random.default_rng(0), progress=lambda s, *_: stages.add(s), **options
        )
    assert "Warming up" not in stages
    assert posterior.flat.std() == pytest.approx(1, abs=0.2)
