import json
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from support.arrays import TRUTH, small_study
from support.commandline import siteinv_command

import siteinv
from siteinv.workflows.borehole import demo

QUICK = {"components": ["horizontal"], "temperatures": 1, "chains": 2, "max_steps": 100}


@pytest.fixture(scope="module")
def demonstrated(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo")
    assert siteinv_command("demo", "--out", out).status == 0
    return out


def test_demo_recovers_each_layer_and_t_star(demonstrated):
    summary, profile = (
        json.loads((demonstrated / "summary.json").read_text()),
        pd.read_csv(demonstrated / "profile.csv"),
    )
    layer = demo.TRUTH.layer_at(profile.depth_m)
    medians = profile.groupby(layer).vs_p50.median()[:7]
    np.testing.assert_allclose(medians, demo.TRUTH.vs_m_s[:7], rtol=0.05)
    assert summary["t_star_s"]["p50"] == pytest.approx(demo.TRUTH.t_star_s(196), rel=0.1)
    assert summary["max_rhat"] <= 1.01
    assert summary["min_ess"] >= 400
    assert summary["one_dimensionality"]["category"] == "LG"


def test_result_opens_in_xarray_arviz_and_site_response_programs(demonstrated):
    with warnings.catch_warnings(action="ignore"):
        import arviz
    result = siteinv.load_result(demonstrated)
    with xr.open_datatree(demonstrated / "result.nc", engine="h5netcdf") as tree:
        assert set(tree.children) == {"posterior", "profiles", "direct_wave"}
    posterior = arviz.from_netcdf(str(demonstrated / "result.nc")).posterior
    assert float(posterior["vs30_m_s"].median()) == pytest.approx(result.summary["vs30_m_s"]["p50"])
    with xr.open_dataset(demonstrated / "result.nc", engine="h5netcdf") as root:
        np.testing.assert_allclose(root.vs_p50, result.tables["profile"].vs_p50)
    exported = siteinv.read_profile(demonstrated / "draws" / "draw_0001.csv")
    assert exported.t_star_s(196) == pytest.approx(
        siteinv.posterior_profiles(result)[0].t_star_s(196), rel=1e-4
    )
    axes = Figure().subplots(1, 2)
    result.plot("profile", axes)
    assert axes[0].get_xlabel() == "Vs (m/s)"


def test_papers_preset_on_the_demo_flags_the_bound(demonstrated, tmp_path):
    result = siteinv.borehole(
        demonstrated / "study" / "study.toml",
        preset="chavez-garcia-raptakis",
        max_steps=2000,
        out=tmp_path,
    )
    flagged = [
        f"vs_m_s of layer {k} is on its lower bound" in " ".join(result.warnings)
        for k in range(1, 8)
    ]
    assert not any(flagged[:3])
    assert sum(flagged[3:]) >= 2
    assert result.summary["vs30_m_s"]["p50"] == pytest.approx(demo.TRUTH.vs30_m_s, rel=0.05)
    assert set(result.tables["fit"].component) == {"vertical", "radial", "transverse"}


def test_two_levels_one_event_horizontals_alone_and_no_profile():
    def change(stream, _):
        stream.traces = [t for t in stream if t.stats.location != "01" and t.stats.channel != "HNZ"]

    result = siteinv.borehole(
        small_study(change, events=1, profile=None),
        **QUICK | {"components": ["horizontal", "vertical"]},
    )
    assert result.summary["travel_time_s"]["p50"] == pytest.approx(
        TRUTH.travel_time_s(45), rel=0.03
    )
    assert any("Vp and Qp are the prior's" in text for text in result.warnings)
    assert result.summary["converged"] is False
    assert any("budget of 100 steps" in text for text in result.warnings)


def test_a_tight_bound_and_an_idle_unknown_are_flagged():
    stated = {"layering": "fixed", "qs": {"min": 25, "max": 200}, "thickness_m": {"sigma": 0.05}}
    # Telling a width of 1 from one of 0.8 takes about a thousand draws.
    result = siteinv.borehole(small_study(), **QUICK | {"chains": 4, "max_steps": 400}, **stated)
    assert any(
        text.startswith("qs at 0-") and "lower bound of 25" in text
        for text in result.summary["on_bound"]
    )
    assert "thickness of layer 3" in result.summary["at_prior"]


@pytest.mark.parametrize(
    ("stated", "cure"),
    [
        ({"vs_m_s": [100, 200]}, "one per layer"),
        ({"qs": {"min": 50, "max": 5}}, "min must be below max"),
        ({"angle_deg": 95}, "from 0 to 89"),
        ({"components": ["transverse"]}, "coordinates"),
        ({"min_snr": 1e9}, "lower .borehole. min_snr"),
        ({"sampeler": "nuts"}, "did you mean 'sampler'"),
    ],
)
def test_bad_settings_name_the_cure(stated, cure):
    with pytest.raises(siteinv.InputError, match=cure):
        siteinv.borehole(small_study(events=1), **stated)


def test_uncertainty_checks(tmp_path):
    result = siteinv.uncertainty(
        small_study(),
        **QUICK,
        layering="fixed",
        trials=1,
        trial_events=2,
        trial_depths_m=[0, 45],
        out=tmp_path,
    )
    summary = result.summary
    assert summary["predictive"]["posterior_holds"] > 0.85
    assert result.tables["folds"].fitted_rms.mean() < summary["held_out_rms"] < 0.12
    assert summary["recovery"]["vs_held"] > 0.5
    assert summary["recovery"]["depths_m"] == [0, 45]
    assert len(result.figures) == 5
