"""Keeps this version's surface and small results: ``python -m support.store_release`` in tests/."""

import json
import re
import shutil
from importlib.metadata import version
from pathlib import Path

from support import released
from support.small_runs import RUNS


def store(folder):
    """The folder must be new, since what a release stored is never written again."""
    folder.mkdir()
    surface = {
        "signatures": released.signatures(),
        "flags": released.flags(),
        "study_keys": released.study_keys(),
    }
    text = re.sub(r'(?<=[\]}]), (?="[\w.-]+": )', ",\n", json.dumps(surface))
    (folder / "surface.json").write_text(text + "\n", encoding="utf-8")
    for name, run in RUNS.items():
        run().save(folder / name)
        figures = sorted(path.stem for path in (folder / name).glob("figures/*.png"))
        (folder / name / "figures.txt").write_text("\n".join(figures) + "\n")
        shutil.rmtree(folder / name / "figures")
        for spare in "report.html", ".lock":
            (folder / name / spare).unlink(missing_ok=True)


if __name__ == "__main__":
    store(Path(__file__).parents[1] / "stored" / version("siteinv"))
