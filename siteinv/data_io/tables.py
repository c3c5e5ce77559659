"""Input tables, from files or data frames, checked against their columns."""

from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from siteinv.errors import InputError


class Column(NamedTuple):
    """One column of an input table, and the range of its values."""

    name: str
    kind: Literal["text", "number", "time"] = "number"
    required: bool = False
    low: float = -np.inf
    high: float = np.inf


LATITUDE, LONGITUDE = Column("latitude", low=-90, high=90), Column("longitude", low=-180, high=360)
SENSORS = (
    Column("id", "text", True),
    Column("depth_m", low=0),
    Column("azimuth_deg", low=-360, high=360),
    LATITUDE,
    LONGITUDE,
    Column("easting_m"),
    Column("northing_m"),
)
EVENTS = (
    Column("event", "text", True),
    Column("time", "time", True),
    LATITUDE,
    LONGITUDE,
    Column("depth_km", low=-10, high=800),
    Column("magnitude", low=-5, high=10),
)
PICKS = (
    Column("event", "text", True),
    Column("station", "text", True),
    Column("phase", "text", True),
    Column("time", "time", True),
)
SPECTRA = (
    Column("event", "text", True),
    Column("station", "text", True),
    Column("distance_km", required=True, low=0),
    Column("frequency_hz", required=True, low=0),
    Column("amplitude", required=True, low=0),
    Column("component", "text"),
    Column("noise", low=0),
)
PROFILE = (
    Column("thickness_m", low=0),
    Column("vs_m_s", required=True, low=0),
    Column("vp_m_s", low=0),
    Column("density_kg_m3", low=0),
    Column("qs", low=0),
    Column("qp", low=0),
)


def read_table(source: Path | pd.DataFrame, columns: tuple[Column, ...], name: str) -> pd.DataFrame:
    """A frame with exactly ``columns``, empty cells being NaN (or "" in text). Times are UTC."""
    label = f"the {name} table" if isinstance(source, pd.DataFrame) else str(source)
    if isinstance(source, pd.DataFrame):
        cells = source.astype(object).where(source.notna(), "").astype(str).reset_index(drop=True)
    else:
        cells = pd.read_csv(source, dtype=str, keep_default_na=False)
    return pd.DataFrame({column.name: _parse(cells, column, label) for column in columns})


def _parse(cells: pd.DataFrame, column: Column, label: str) -> pd.Series:
    if column.required and column.name not in cells:
        raise InputError(f"{label}: there is no column '{column.name}'; add it")
    text = cells[column.name].str.strip() if column.name in cells else pd.Series("", cells.index)
    if column.kind == "text":
        values, wrong = text, text == ""
    elif column.kind == "time":
        values = pd.to_datetime(text, utc=True, format="ISO8601", errors="coerce")
        wrong = values.isna()
    else:
        values = pd.to_numeric(text, errors="coerce").astype(float)
        wrong = ~values.between(column.low, column.high)
    wrong &= column.required | (text != "")
    if wrong.any():
        row = int(wrong.idxmax())
        raise InputError(
            f"{label}, line {row + 2}: '{text[row]}' is no valid {column.name}; correct it"
        )
    return values
