"""One small run of every command on synthetic input. ``tests/stored`` holds what releases gave."""

import numpy as np

import siteinv
from support import surveys
from support import synthetic_network as networks
from support import synthetic_records as records
from support import synthetic_waves as waves
from support.arrays import LOG, small_study

_FEW = {"frequency_count": 12}
_SHORT = {"frequency_count": 16, "chains": 2, "temperatures": 1, "max_steps": 100}
_VALLEY = {"reference": "ROCK", "min_frequency_hz": 0.5, "max_frequency_hz": 8.0} | _FEW


def _valley():
    return siteinv.Study(waves.valley_stream(np.random.default_rng(0), 3), unit="m/s2")


def _soil():
    return records.study(records.rock_and_soil(3), profile=records.LAYER)


def _dense_array():
    rng = np.random.default_rng(0)
    samples = rng.standard_normal(1000)
    crossing = [
        (samples, 40, 2500, waves.love(40)),
        (np.roll(samples, 300), 200, 300, waves.rayleigh(200)),
    ]
    return waves.array_study(rng, waves.irregular_layout(rng), crossing)


def sawada_study():
    return waves.sawada_study(np.random.default_rng(0), 0.03, [0.5, 1.0, 2.0], [0.1] * 4)


def _duration():
    band = {"min_frequency_hz": 3.0, "max_frequency_hz": 4.5, "frequency_count": 4}
    return siteinv.duration(sawada_study(), max_steps=100, **band)


def _surface():
    study = siteinv.Study(dispersion=surveys.dispersion(8), hv=surveys.hv(), profile=LOG)
    return siteinv.surface(study, layering="fixed", export_draws=1, chains=2, max_steps=100)


def _response():
    # Some users of this module run where pystrata is not installed.
    from support import strong_arrays, with_pystrata

    rock = with_pystrata.rock_motion(np.random.default_rng(0), 1.0, 1024, rise_s=0.5)
    study = strong_arrays.rock_study([rock], LOG)
    return siteinv.response(study, method="equivalent-linear", periods_s=[0.1, 0.3, 1.0])


def _softening():
    from support import strong_arrays, with_pystrata

    rng, depths, soil = np.random.default_rng(0), [0.0, 40.0], {"water_table_m": 3.0}
    truth = with_pystrata.random_profile(rng, 6, depths[-1])
    streams = [
        strong_arrays.shaken(truth, depths, rng, pga, 10 * k, 2e-4, plasticity_index=30, **soil)[0]
        for k, pga in enumerate((0.01, 0.02, 0.04, 1.5))
    ]
    vs = truth.vs_m_s * rng.lognormal(0, 0.04, (8, truth.vs_m_s.size))
    posterior = strong_arrays.as_posterior(siteinv.Profile(truth.thickness_m, vs, qs=22), depths)
    study = strong_arrays.study_of(streams, depths)
    return siteinv.softening(study, posterior=posterior, draws=4, followed_events=1, **soil)


RUNS = {
    "inspect": lambda: siteinv.inspect(small_study(events=2, profile=LOG)),
    "borehole": lambda: siteinv.borehole(
        small_study(events=2), layering="fixed", export_draws=1, **_SHORT
    ),
    "interferometry": lambda: siteinv.interferometry(small_study(events=2)),
    "uncertainty": lambda: siteinv.uncertainty(
        small_study(events=2), layering="fixed", trials=1, **_SHORT
    ),
    "surface": _surface,
    "response": _response,
    "softening": _softening,
    "spectra": lambda: siteinv.spectra(_soil(), **_FEW),
    "ratios": lambda: siteinv.ratios(_soil(), reference="ROCK", **_FEW),
    "decompose": lambda: siteinv.decompose(
        siteinv.Study(spectra=networks.regional(1, events=6, stations=4, each=4, count=8).table)
    ),
    "kappa": lambda: siteinv.kappa(
        siteinv.Study(spectra=networks.kappa_network(0, events=5, stations=3)[0])
    ),
    "duration": _duration,
    "lengthening": lambda: siteinv.duration(_valley(), **_VALLEY),
    "synthesize": lambda: siteinv.synthesize(_valley(), members=2, **_VALLEY),
    "array": lambda: siteinv.array(_dense_array(), frequencies_hz=[2], back_azimuth_deg=40),
    "basin": lambda: siteinv.basin(
        siteinv.Study(),
        min_frequency_hz=0.3,
        max_frequency_hz=1.0,
        receivers_m=[1000, 3000],
        duration_s=20,
    ),
}
