"""What a script can rely on, as plain data that one release can be compared with another by."""

import inspect
import typing

import typer
from pydantic import BaseModel

import siteinv
from siteinv import cli
from siteinv.commands import COMMANDS
from siteinv.data_io.study.settings import schema_of


def _arguments(function):
    return [
        [p.name, p.kind.name, p.default is not p.empty]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    """Each public function, class and member, with its arguments as [name, kind, optional]."""
    found = {}
    for name in siteinv.__all__:
        item = getattr(siteinv, name)
        found[name] = [] if name in ("InputError", "Problem") else _arguments(item)
        for key in (k for k in dir(item) if isinstance(item, type) and not k.startswith("_")):
            member = getattr(item, key)
            if inspect.isfunction(member) or isinstance(member, property):
                found[f"{name}.{key}"] = [] if isinstance(member, property) else _arguments(member)
    return found


def flags():
    """Each command's arguments and flags."""
    commands = typer.main.get_command(cli.app).commands
    return {name: [o for p in command.params for o in p.opts] for name, command in commands.items()}


def _keys(annotation, prefix):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{prefix}.{name}"
            yield from _keys(field.annotation, f"{prefix}.{name}")
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"{prefix}={choice}" for choice in typing.get_args(annotation))
    else:
        for part in typing.get_args(annotation):
            yield from _keys(part, prefix)


def study_keys():
    """Every key of the tables as ``table.key``, and every named choice as ``table.key=choice``."""
    return sorted({key for table in ("data", *COMMANDS) for key in _keys(schema_of(table), table)})


def result_names(result):
    """The summary's keys, the tables' columns and the arrays' variables of a result."""

    def nested(value, prefix):
        for key, item in value.items() if isinstance(value, dict) else ():
            yield f"{prefix}.{key}"
            yield from nested(item, f"{prefix}.{key}")

    summary = {key: value for key, value in result.summary.items() if key != "inputs"}
    return {
        *nested(summary, "summary"),
        *(f"{name}.csv:{column}" for name, table in result.tables.items() for column in table),
        *(f"{name}:{key}" for name, group in result.arrays.items() for key in group.variables),
        *(f"figure:{name}" for name in result.figures),
    }
