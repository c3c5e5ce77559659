"""Record files in, ObsPy traces out.

What a file's header says beyond ObsPy's own fields goes into ``trace.stats.siteinv``, a mapping
with any of: ``unit`` (text; ``calib`` is already applied), ``depth_m``, ``latitude``,
``longitude``, ``elevation_m``, ``azimuth_deg``, ``dip_deg`` and ``event`` (an ``Event``).
"""

from pathlib import Path

import obspy

from siteinv.notes import Notes


def read_waveforms(path: Path, notes: Notes, headers_only: bool = False) -> obspy.Stream:
    """The traces of one file. A file that holds none is left out with a note."""
    try:
        with path.open("rb") as file:
            return obspy.read(file, headonly=headers_only, check_compression=False)
    except Exception:
        notes.leave_out(str(path), "it is in no waveform format that siteinv reads")
        return obspy.Stream()
