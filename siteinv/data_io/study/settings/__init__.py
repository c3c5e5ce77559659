"""The schema of the study file: one module per table."""

import difflib
import importlib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from siteinv.data_io.plausibility import key_fault
from siteinv.errors import InputError
from siteinv.notes import listing

MAX_FREQUENCIES = 4096
_MOST_CHOICES = 50

Positive = Annotated[float, Field(gt=0)]
Component = Literal["horizontal", "vertical", "radial", "transverse", "north", "east"]
Listed = BeforeValidator(lambda one: one if isinstance(one, list | tuple) else [one])
"""Lets a single value stand for a list of one."""
Schema = TypeVar("Schema", bound="Table")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one in any case, or a list of them."""
    known = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    if near:
        return f"did you mean '{known[near[0]]}'?"
    return f"choose from {listing(known.values(), _MOST_CHOICES)}"


class Table(BaseModel):
    """A table of the study file. The docstring under each key is its documentation."""

    model_config = ConfigDict(
        defer_build=True,
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        for key in values:
            if key.lower() not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'; {suggestion(key, cls.model_fields)}")
        return {key.lower(): value for key, value in values.items()}

    def files(self) -> dict[str, list[str]]:
        """The input files and folders that keys of this table name, which a result must hash."""
        return {}


class Band(Table):
    """The keys of every command that works on smoothed spectra."""

    min_frequency_hz: Positive = 0.5
    """Lowest frequency, where the data allow it."""
    max_frequency_hz: Positive = 15.0
    """Highest frequency, where the data allow it."""
    frequency_count: int = Field(64, ge=4, le=MAX_FREQUENCIES)
    """Number of frequencies, evenly spaced in their logarithm."""
    smoothing: Literal["konno-ohmachi", "hanning"] = "konno-ohmachi"
    """The smoothing window."""
    bandwidth: float = Field(40.0, ge=5, le=1000)
    """Konno and Ohmachi's b; larger smooths less."""
    hanning_width_hz: Positive = 0.5
    """Full width of the Hanning window."""
    min_snr: float = Field(3.0, ge=0)
    """Signal-to-noise amplitude ratio below which a frequency of a record is masked."""

    @model_validator(mode="after")
    def _band_is_in_order(self) -> Self:
        if self.min_frequency_hz >= self.max_frequency_hz:
            raise ValueError("min_frequency_hz must be below max_frequency_hz")
        return self

    @property
    def frequency_hz(self) -> np.ndarray:
        """The frequencies at which smoothed spectra are given."""
        return np.geomspace(self.min_frequency_hz, self.max_frequency_hz, self.frequency_count)


def schema_of(table: str) -> type[Table]:
    """The settings class of a command."""
    return importlib.import_module(f"{__name__}.{table}").Settings


def _lower_choices(values: Any, error: ValidationError) -> dict[str, Any] | None:
    """The table with its rejected choices, such as "Hanning", in lower case; else ``None``."""
    faults = [fault for fault in error.errors() if fault["type"] == "literal_error"]
    keys = {
        fault["loc"][0] for fault in faults if str(fault["input"]) != str(fault["input"]).lower()
    }

    def lower(value: Any) -> Any:
        if isinstance(value, list):
            return [lower(item) for item in value]
        return value.lower() if isinstance(value, str) else value

    changed = {k: lower(v) for k, v in values.items() if k.lower() in keys} if keys else {}
    return {**values, **changed} if any(values[k] != v for k, v in changed.items()) else None


def checked(schema: type[Schema], values: Any, source: str, table: str) -> Schema:
    """Validate one table, or raise an error that names the file, the key and the cure."""
    for key, value in values.items() if isinstance(values, Mapping) else ():
        if key.lower() in schema.model_fields and (fault := key_fault(key.lower(), value)):
            raise InputError(f"{source}, [{table}] {key}: {fault}")
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        if (lowered := _lower_choices(values, error)) is not None:
            return checked(schema, lowered, source, table)
        first = error.errors()[0]
        keys = [str(key) for key in first["loc"] if str(key).replace("_", "").isalnum()]
        problem = first["msg"].removeprefix("Value error, ")
        if first["type"] not in ("value_error", "missing"):
            problem = f"{problem[0].lower()}{problem[1:]}, not {first['input']!r}"
        raise InputError(
            f"{source}, [{table}] {'.'.join(keys)}".rstrip() + f": {problem}"
        ) from None
