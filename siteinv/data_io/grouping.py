"""Which traces belong to which earthquake, decided from their headers alone."""

from bisect import bisect_left
from typing import NamedTuple

from obspy import UTCDateTime

from siteinv.data_io.catalogue import Event
from siteinv.notes import Notes

LEAD_S = 300.0
"""The longest time by which a triggered record may start after its earthquake."""
BEFORE_S, AFTER_S = 300.0, 900.0
"""How much of a continuous record is kept about an origin time."""


class Span(NamedTuple):
    """One trace: where it is stored, when it runs, and the event that its header names."""

    source: int
    channel: str
    start: UTCDateTime
    end: UTCDateTime
    event: Event | None = None


class Group(NamedTuple):
    """An event, its traces, and the time to cut them to."""

    event: Event
    spans: list[Span]
    start: UTCDateTime
    end: UTCDateTime


def group_by_event(spans: list[Span], catalogue: list[Event], notes: Notes) -> list[Group]:
    """Match traces to a catalogue or, without one, make an event of those that overlap in time."""
    spans = sorted(spans, key=lambda span: span.start.ns)
    return _by_catalogue(spans, catalogue, notes) if catalogue else _by_overlap(spans)


def _by_overlap(spans: list[Span]) -> list[Group]:
    clusters: list[list[Span]] = []
    ends: list[UTCDateTime] = []
    for span in spans:
        # A few seconds' grace keeps a record whole across a gap in all of its channels.
        if not clusters or span.start > ends[-1] + 5:
            clusters.append([])
            ends.append(span.end)
        clusters[-1].append(span)
        ends[-1] = max(ends[-1], span.end)
    groups = []
    for cluster, end in zip(clusters, ends, strict=True):
        start = cluster[0].start
        unnamed = Event(start.strftime("%Y-%m-%dT%H:%M:%S"), start, exact_time=False)
        groups.append(
            Group(next((s.event for s in cluster if s.event), unnamed), cluster, start, end)
        )
    return groups


def _by_catalogue(spans: list[Span], catalogue: list[Event], notes: Notes) -> list[Group]:
    times = [event.time.timestamp for event in catalogue]
    members: list[list[Span]] = [[] for _ in catalogue]
    for span in spans:
        start = span.start.timestamp
        first, last = bisect_left(times, start), bisect_left(times, span.end.timestamp)
        # The event before a record triggered it, unless another one follows hard on its start.
        gap_after = times[first] - start if first < last else LEAD_S
        if first and start - times[first - 1] < min(gap_after, LEAD_S):
            first -= 1
        for index in range(first, last):
            members[index].append(span)
        if first >= last:
            notes.leave_out(
                f"The record from {str(span.start)[:16]}", "no event of the catalogue falls in it"
            )
    for event, group in zip(catalogue, members, strict=True):
        if not group:
            notes.warn("Some events of the catalogue have no records.", event.name)
    return [
        Group(event, group, event.time - BEFORE_S, event.time + AFTER_S)
        for event, group in zip(catalogue, members, strict=True)
        if group
    ]
