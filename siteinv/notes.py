"""What a run assumed, changed or left out, gathered for the summary and the report."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field


def listing(names: Iterable[object], most: int = 5) -> str:
    """Names in running text, cut short if there are many."""
    words = [str(name) for name in names]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def counted(number: int, noun: str) -> str:
    """ "1 event" or "3 events"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


@dataclass
class Notes:
    """Collects warnings. Saying the same thing twice, as a second pass does, changes nothing."""

    _texts: dict[str, dict[str, None]] = field(default_factory=dict)
    _left_out: dict[tuple[str, str, str], None] = field(default_factory=dict)

    def warn(self, text: str, about: str = "") -> None:
        """Add a warning. Those with the same text become one, listing their subjects."""
        self._texts.setdefault(text, {}).update({about: None} if about else {})

    def leave_out(self, what: str, reason: str, event: str = "") -> None:
        """Record that a file, channel, sensor or event is not used. ``reason`` is a phrase."""
        self._left_out[what, reason, event] = None

    @property
    def left_out(self) -> list[tuple[str, str, str]]:
        """Every (what, reason, event) in the order met."""
        return list(self._left_out)

    @property
    def warnings(self) -> list[str]:
        """One line per thing left out and reason, then the other warnings."""
        events: dict[tuple[str, str], list[str]] = defaultdict(list)
        for what, reason, event in self._left_out:
            events[what, reason] += [event] if event else []
        lines = [
            f"{what} was left out{' of ' + _events(names) if names else ''}: {reason}."
            for (what, reason), names in events.items()
        ]
        for text, subjects in self._texts.items():
            lines.append(f"{text.removesuffix('.')} ({listing(subjects)})." if subjects else text)
        return lines


def _events(names: list[str]) -> str:
    return f"event {names[0]}" if len(names) == 1 else f"{len(names)} events ({listing(names, 3)})"
