"""The result folder: ``summary.json``, CSV tables and ``result.nc``, written and read back."""

import csv
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import H5NetCDFStore

from siteinv.errors import InputError
from siteinv.notes import Note, quality

FORMAT_VERSION = 1
SUMMARY = "summary.json"
_FORMULA = r"^('*[=+\-@\t\r])"
_TIME = "%Y-%m-%dT%H:%M:%S.%fZ"


class Damaged(InputError):
    """A result or a checkpoint that has lost a file, or part of one."""


@dataclass(repr=False, eq=False)
class Findings:
    """What a command found."""

    summary: dict[str, Any]
    """Plain values, stored as ``summary.json``."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Data frames by name, each stored as ``NAME.csv``."""
    arrays: dict[str, xr.Dataset] = field(default_factory=dict)
    """The groups of ``result.nc``. ``"/"`` is its root, and ``"posterior"`` has ArviZ's layout."""
    files: dict[str, Callable[[Path], object]] = field(default_factory=dict)
    """Further files: the path within the folder, and a function that writes the file."""


def plain(value: Any) -> Any:
    """A value as strict JSON holds it: no NumPy types, and null for what is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _kind(column: pd.Series) -> str:
    return {"b": "flag", "i": "integer", "u": "integer", "f": "number", "M": "time"}.get(
        column.dtype.kind, "text"
    )


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = {
        name: table[name].astype("string").str.replace(_FORMULA, r"'\1", regex=True)
        for name in table
        if _kind(table[name]) == "text"
    }
    # Before Python 3.13, a lone carriage return is not quoted and would end the row.
    breaks = any(cells.str.contains("\r").any() for cells in text.values())
    table.assign(**text).to_csv(
        path,
        index=False,
        quoting=csv.QUOTE_ALL if breaks else csv.QUOTE_MINIMAL,
        float_format="%.10g",
        date_format=_TIME,
        lineterminator="\n",
    )


def _read_table(path: Path, kinds: dict[str, str]) -> pd.DataFrame:
    cells = pd.read_csv(path, dtype=str, keep_default_na=False, skip_blank_lines=False)
    parsers: dict[str, Callable[[pd.Series], pd.Series]] = {
        "text": lambda text: text.str.replace("^'" + _FORMULA[1:], r"\1", regex=True),
        "flag": lambda text: text == "True",
        "integer": pd.to_numeric,
        "number": lambda text: text.replace("", "nan").astype(float),
        "time": lambda text: pd.to_datetime(text, utc=True, format="ISO8601"),
    }
    return pd.DataFrame({name: parsers[kind](cells[name]) for name, kind in kinds.items()})


def _write_groups(groups: dict[str, xr.Dataset], path: Path) -> None:
    """No locks: the folder is held already, and some file systems have none for HDF5."""
    for number, (name, group) in enumerate(sorted(groups.items())):
        with H5NetCDFStore.open(
            str(path),
            "a" if number else "w",
            group=name,
            lock=False,
            driver_kwds={"locking": False},
        ) as store:
            group.dump_to_store(store)


def _read_groups(path: Path) -> dict[str, xr.Dataset]:
    """HDF5 takes no lock on a file that Python has opened, whoever else has it open."""
    with path.open("rb") as file:
        groups = xr.open_groups(file, engine="h5netcdf")
        arrays = {name.strip("/") or "/": group.load() for name, group in groups.items()}
        for group in groups.values():
            group.close()
    return arrays


def write_findings(findings: Findings, folder: Path) -> None:
    """Write everything but the report into an empty folder."""
    for name, table in findings.tables.items():
        write_table(table, folder / f"{name}.csv")
    for name, write in findings.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write(folder / name)
    summary = plain(findings.summary) | {
        "tables": {
            name: {key: _kind(table[key]) for key in table}
            for name, table in findings.tables.items()
        },
        "files": list(findings.files),
    }
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    stamp = {key: summary[key] for key in ("command", "format_version", "siteinv_version")}
    root = findings.arrays.get("/", xr.Dataset()).assign_attrs(stamp, summary=text)
    _write_groups(findings.arrays | {"/": root}, folder / "result.nc")
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8")


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary of a finished result."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        version = int(summary["format_version"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder}: no finished siteinv result is here; give a command's --out folder"
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder}: the result has format {version}, which is newer; upgrade siteinv"
        )
    return summary


def _with_notes(summary: dict[str, Any]) -> dict[str, Any]:
    """Release 0.1.0 gave its warnings no level, so each one now asks for caution."""
    if "notes" in summary:
        return summary
    notes = [Note(level="caution", code="ungraded", text=t) for t in summary.get("warnings", [])]
    if summary.get("converged") is False:
        text = "The run did not converge; run it again with a higher max_steps."
        notes.insert(0, Note(level="serious", code="not-converged", text=text))
    return summary | {"quality": quality(notes), "notes": notes}


def read_findings(folder: Path) -> Findings:
    """Read back what :func:`write_findings` wrote."""
    summary = _with_notes(read_summary(folder))
    try:
        tables = {
            n: _read_table(folder / f"{n}.csv", kinds) for n, kinds in summary.pop("tables").items()
        }
        contents = {name: (folder / name).read_bytes() for name in summary.pop("files")}
        arrays = _read_groups(folder / "result.nc")
    except (OSError, ValueError, KeyError) as error:
        raise Damaged(
            f"{folder}: the result is damaged ({error}); run it again with --overwrite"
        ) from None
    files = {name: partial(Path.write_bytes, data=data) for name, data in contents.items()}
    return Findings(summary, tables, arrays, dict(files))
