"""Data flows one way, only the edges touch files or print, and the public names stay."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import siteinv

PACKAGE = Path(siteinv.__file__).parent
ORDER = [
    "commands",
    "errors",
    "compute",
    "forward",
    "notes",
    "data_io",
    "processing",
    "inversion",
    "report",
    "workflows",
    "cli",
]
SUBJECTS = {"borehole", "surface", "network", "duration", "dense_array", "basin", "response"}
SHARED_ROOMS = {
    "forward": {"profile", "layered", "surface_waves"},
    "processing": {"records"},
    "inversion": {"solvers", "ground", "intervals"},
    "report": {"page", "ground", "batch", "inspect"},
    "workflows": {"run", "study", "ground"},
}
MODULES = [
    path for path in sorted(PACKAGE.rglob("*.py")) if path.parent != PACKAGE or path.stem in ORDER
]
FILE_CALLS = {
    "open",
    "read_text",
    "read_bytes",
    "write_bytes",
    "read_csv",
    "to_netcdf",
    "savefig",
    "mkdir",
    "unlink",
}


def layer(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def calls(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return {
        getattr(n.func, "attr", getattr(n.func, "id", "")) for n in nodes if isinstance(n, ast.Call)
    }


def test_imports_point_one_way():
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for path in MODULES
        for name in imports(path)
        if name.startswith("siteinv.")
        and ORDER.index(name.split(".")[1]) > ORDER.index(layer(path))
    ]
    assert len(MODULES) > 50
    assert wrong == []


def test_subjects_have_one_name_on_every_floor():
    for floor, shared in SHARED_ROOMS.items():
        rooms = {path.stem for path in (PACKAGE / floor).iterdir() if path.name[0] != "_"}
        assert rooms - SUBJECTS == shared, floor


def test_science_never_sees_a_whole_run():
    steps = [path for path in MODULES if layer(path) in ("forward", "processing", "inversion")]
    assert [p.name for p in steps if any(n.endswith((".Run", ".Inputs")) for n in imports(p))] == []


def test_solvers_know_no_seismology():
    allowed = ("siteinv.inversion.solvers", "siteinv.compute")
    used = {
        name for path in (PACKAGE / "inversion" / "solvers").glob("*.py") for name in imports(path)
    }
    assert [
        name for name in used if name.startswith("siteinv") and not name.startswith(allowed)
    ] == []


def test_arviz_stays_behind_one_module():
    assert [path.name for path in MODULES if any(n.startswith("arviz") for n in imports(path))] == [
        "diagnostics.py"
    ]


def test_disba_only_checks():
    assert [
        path.name for path in MODULES if any(n.startswith("disba") for n in imports(path))
    ] == []


def test_only_the_edges_touch_files_and_print():
    touching = [
        str(p.relative_to(PACKAGE))
        for p in MODULES
        if layer(p) not in ("compute", "data_io", "report") and calls(p) & FILE_CALLS
    ]
    assert touching == []
    assert [p.name for p in MODULES if calls(p) & {"print", "echo", "secho"}] == ["cli.py"]


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("cli", ["numpy", "pandas", "obspy", "pydantic"]),
        ("workflows.borehole.borehole", ["scipy.signal", "scipy.stats", "matplotlib"]),
    ],
)
def test_a_command_imports_nothing_heavy_that_it_can_do_without(module, heavy):
    script = f"import sys, siteinv.{module}; print(set({heavy}) & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("name", siteinv.__all__)
def test_public_name_loads_and_is_documented(name):
    assert getattr(siteinv, name).__doc__
