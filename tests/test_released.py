"""What scripts and stored results of each release rely on still holds.

``stored/VERSION`` has that release's public surface, and its results of ``support.small_runs``.
Nothing there is ever regenerated.
"""

import json
from functools import cache
from pathlib import Path

import pytest
from matplotlib import pyplot
from support import released
from support.small_runs import RUNS

import siteinv
from siteinv.commands import COMMANDS

RELEASES = sorted(path.parent for path in (Path(__file__).parent / "stored").glob("*/surface.json"))
STORED = [path.parent for release in RELEASES for path in sorted(release.glob("*/summary.json"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_result = pytest.mark.parametrize("folder", STORED, ids=lambda p: f"{p.parent.name}-{p.name}")


def surface(release, part):
    return json.loads((release / "surface.json").read_text(encoding="utf-8"))[part]


def positional(arguments):
    return [name for name, kind, _ in arguments if kind.startswith("POSITIONAL")]


def test_every_released_command_has_a_stored_result():
    for release in RELEASES:
        stored = {json.loads(p.read_bytes())["command"] for p in release.glob("*/summary.json")}
        assert stored == set(surface(release, "flags")) & set(COMMANDS) != set()


@each_release
def test_released_calls_still_bind(release):
    now = released.signatures()
    for name, before in surface(release, "signatures").items():
        optional = {argument: has_default for argument, _, has_default in before}
        required = {n for n, kind, default in now[name] if not default and "VAR" not in kind}
        assert positional(now[name])[: len(positional(before))] == positional(before), name
        assert {n for n, kind, _ in before if "VAR" not in kind} <= {n for n, *_ in now[name]}, name
        assert {k for _, k, _ in before if "VAR" in k} <= {k for _, k, _ in now[name]}, name
        assert [n for n in required if optional.get(n, True)] == [], name


@each_release
def test_released_flags_and_study_keys_remain(release):
    flags = released.flags()
    for command, before in surface(release, "flags").items():
        assert set(before) <= set(flags[command]), command
    assert set(surface(release, "study_keys")) - set(released.study_keys()) == set()


@each_result
def test_stored_result_opens_plots_and_saves(folder, tmp_path):
    result = siteinv.load_result(folder)
    result.save(tmp_path)
    figures = set((folder / "figures.txt").read_text().split())
    assert figures <= {path.stem for path in (tmp_path / "figures").glob("*.png")}
    assert result.plot().axes
    pyplot.close("all")
    for table in folder.rglob("*.csv"):
        assert (tmp_path / table.relative_to(folder)).read_bytes() == table.read_bytes()
    assert siteinv.load_result(tmp_path).summary == result.summary
    assert result.summary["quality"] in repr(result)


@cache
def names_now(run):
    return released.result_names(RUNS[run]())


@each_result
def test_the_same_run_still_gives_every_released_name(folder):
    assert released.result_names(siteinv.load_result(folder)) - names_now(folder.name) == set()
