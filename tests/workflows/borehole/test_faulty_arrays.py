"""A fault in the records or their description is corrected or named, never fitted in silence."""

import pytest
from support.arrays import array_of, fitted, small_study
from support.plain_arrays import VS_M_S, uniform_study

import siteinv
from siteinv.processing.records.windows import find_arrivals

QUICK = {"temperatures": 1, "chains": 2, "max_steps": 10, "max_frequency_hz": 10}


def says(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize(
    "faults",
    [
        {},
        {"clock_s": 0.2},
        {"clock_s": -0.5, "rotation_deg": 100},
        {"rotation_deg": 170},
        {"rotation_deg": -40, "mirrored": True},
    ],
)
def test_errors_of_a_deep_sensor_are_found_without_long_periods(faults):
    result = siteinv.interferometry(uniform_study([0, 240], faults))
    found = result.tables["sensors"].iloc[1]
    assert found.rotation_deg == pytest.approx(faults.get("rotation_deg", 0), abs=5)
    assert found.clock_s == pytest.approx(faults.get("clock_s", 0), abs=0.004)
    assert (found.mirrored, found.corrected) == ("mirrored" in faults, bool(faults))
    assert result.summary["deepest"]["horizontal"]["travel_time_s"] == pytest.approx(0.8, abs=0.005)


def shifted(location, late_s, channels="NEZ"):
    def change(stream, _):
        for trace in stream.select(location=location, channel=f"HN[{channels}]"):
            trace.stats.starttime += late_s

    return change


@pytest.mark.parametrize("late_s", [0.3, 0.4, 0.5])
def test_long_clock_offsets_are_measured(late_s):
    sensors = array_of(small_study(shifted("02", late_s)))[1].sensors
    assert sensors.clock_s[2] == pytest.approx(late_s, abs=0.01)


def test_a_delay_that_the_vertical_lacks_is_no_clock_offset():
    assert not array_of(small_study(shifted("02", 0.06, "NE")))[1].sensors.corrected.any()


def test_a_fault_of_the_top_sensor_is_laid_at_its_door():
    assert says(array_of(small_study(shifted("00", 0.1)))[0].notes, "alike from XX.SYN.00.HN?")


def test_steady_motion_has_no_onset_and_noise_gives_no_p_waves():
    study = uniform_study([0, 40], events=4, steady=True)
    for records in array_of(study)[0].events():
        assert find_arrivals(records[0])[:2] == (None, 0)
    # These waves are vertical, and in uniform ground an unknown angle lengthens the time.
    inverted = siteinv.borehole(study, angle_deg=0, **QUICK)
    deconvolved = siteinv.interferometry(study)
    assert inverted.summary["travel_time_s"]["p50"] == pytest.approx(40 / VS_M_S, rel=0.02)
    assert not any(says(inverted, words) for words in ("fit is poor", "phase", "gain", "band ends"))
    assert not says(inverted, "rests on the level of the ratio")
    for result, table in ((inverted, "fit"), (deconvolved, "travel_times")):
        assert set(result.tables[table].component) == {"horizontal"}
        assert says(result, "looks like noise")


def test_swapped_depths_are_named(tmp_path):
    swapped = uniform_study([0, 15, 40, 70], stated=[0, 40, 15, 70])
    times = siteinv.interferometry(swapped)
    assert list(times.tables["travel_times"].depth_m) == [15, 70]
    assert says(times, "check the order of depth_m") and times.summary["quality"] == "poor"
    inverted = siteinv.borehole(swapped, **QUICK)
    assert says(inverted, "check the order of depth_m") and inverted.summary["quality"] == "poor"
    upside_down = uniform_study([0, 40], stated=[40, 0])
    reversed_times = siteinv.interferometry(upside_down, out=tmp_path)
    assert says(reversed_times, "shakes more than the top one") and says(
        reversed_times, "going down"
    )
    assert reversed_times.summary["quality"] == "poor" and reversed_times.summary["deepest"] == {}


def test_records_of_different_earthquakes_are_poor():
    others = small_study()._data["records"]

    def change(stream, number):
        for trace, other in zip(
            *(s.select(location="02") for s in (stream, others[number - 1])), strict=True
        ):
            trace.data = other.data

    notes = array_of(small_study(change))[0].notes.entries
    assert (notes[0]["level"], notes[0]["code"]) == ("serious", "unrelated-level")


def test_vs30_far_above_the_second_sensor_is_doubted_without_a_log():
    truth = siteinv.Profile([0], [VS_M_S])
    result = siteinv.borehole(
        uniform_study([0, 120]), truth=truth, **QUICK | {"max_frequency_hz": 4}
    )
    assert "vs30-from-amplitude" in {note["code"] for note in result.summary["notes"]}
    assert result.summary["truth"]["vs30_m_s"] == pytest.approx(VS_M_S)


@pytest.mark.parametrize(
    ("depths", "is_doubted"), [([0, 60], True), ([0, 30], False), ([0, 30, 60], False)]
)
def test_vs30_between_two_levels_is_doubted(depths, is_doubted):
    result = siteinv.borehole(uniform_study(depths), **QUICK | {"max_frequency_hz": 8})
    assert ("two-levels" in {note["code"] for note in result.summary["notes"]}) == is_doubted


def test_annealing_without_end_is_refused():
    with pytest.raises(siteinv.InputError, match="lower max_steps"):
        siteinv.borehole(small_study(), preset="chavez-garcia-raptakis", max_steps=10**12)


def test_what_a_good_fit_would_hide_is_named():
    slow = siteinv.Profile([0], [150])
    result = siteinv.borehole(uniform_study([0, 12], {"gain": 2}, profile=slow), **QUICK)
    assert not says(result, "The fit is poor")
    for words in ("fitted as a gain", "in the given profile", "raise max_frequency_hz"):
        assert says(result, words)


def test_rays_arrive_from_ground_stiffer_than_a_shallow_log():
    problem = fitted(uniform_study([0, 40], profile=siteinv.Profile([0], [200]))).problem
    assert problem.prior.physics.half_space_vs > VS_M_S
    assert fitted().problem.prior.physics.half_space_vs == pytest.approx(0.85 * 900)


def test_pulses_give_no_q_without_a_surface_sensor():
    times = siteinv.interferometry(uniform_study([20, 120])).tables["travel_times"]
    assert times.travel_time_s[0] == pytest.approx(100 / VS_M_S, abs=0.01)
    assert times.q.isna().all()


def test_a_wholly_fixed_model_converges():
    known = {"vs_m_s": VS_M_S, "qs": 30, "q_exponent": 0, "angle_deg": 0, "incoherence": 0}
    result = siteinv.borehole(uniform_study([0, 40]), layering="fixed", **known)
    assert result.summary["converged"]
    assert result.summary["rms_log_misfit"] < 0.05


def test_fixed_layers_that_cannot_fit_are_named():
    one_layer = small_study(profile=siteinv.Profile([0], [280]))
    assert says(siteinv.borehole(one_layer, layering="fixed", **QUICK), "try layering")


def test_trial_depths_must_differ():
    with pytest.raises(siteinv.InputError, match="two different depths"):
        siteinv.uncertainty(small_study(), trial_depths_m=[10, 10])
