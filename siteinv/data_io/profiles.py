"""Profiles in and out."""

from pathlib import Path

import pandas as pd

from siteinv.data_io.tables import PROFILE, read_table
from siteinv.errors import InputError
from siteinv.forward.profile import Profile


def read_profile(source: str | Path | pd.DataFrame) -> Profile:
    """Read a layered profile from a file or a data frame."""
    table = read_table(Path(source) if isinstance(source, str) else source, PROFILE, "profile")
    given = {name: table[name].to_numpy() for name in table if table[name].notna().any()}
    try:
        return Profile(**{"thickness_m": 0.0, **given})
    except ValueError as error:
        label = "the profile table" if isinstance(source, pd.DataFrame) else source
        raise InputError(f"{label}: {error}") from None
