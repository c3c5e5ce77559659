"""Finding, fingerprinting and safely replacing files."""

import glob
import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from siteinv.errors import InputError


def find_files(patterns: Iterable[str | Path], folder: Path, source: str) -> list[Path]:
    """The files that names, folders and globs stand for: each once, in a fixed order."""
    found: dict[Path, None] = {}
    for pattern in patterns:
        path = folder / Path(str(pattern).replace("\\", "/")).expanduser()
        matches = [str(path)] if path.exists() else glob.glob(str(path), recursive=True)  # noqa: PTH207
        files = [file for match in sorted(matches) for file in _files_under(Path(match))]
        if not files:
            raise InputError(f"{source}: found no file at {path}; correct the path")
        found.update(dict.fromkeys(files))
    return list(found)


def _files_under(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path] if path.is_file() else []
    visible = (child for child in sorted(path.iterdir()) if not child.name.startswith("."))
    loops = (path.resolve(), *path.resolve().parents)
    return [
        file for child in visible if child.resolve() not in loops for file in _files_under(child)
    ]


def sha256(path: Path) -> str:
    """The hash of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write, which takes the place of ``path`` only once it is whole."""
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
