"""What readers tell the user: warnings, and which column they took for what."""

import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from higt.io.atomic import Location

log = logging.getLogger(__name__)


@dataclass
class Heard:
    before: Collection[str]
    quiet: bool  # whether it is only kept, and not logged
    notes: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # by file


_heard: ContextVar[Heard | None] = ContextVar("heard", default=None)


@contextmanager
def listening(said: Collection[str] = (), quiet: bool = False) -> Iterator[Heard]:
    """Keep what is said within, for check.txt and the report, unless it was `said` before."""
    token = _heard.set(heard := Heard(said, quiet))
    try:
        yield heard
    finally:
        _heard.reset(token)


def note(text: str) -> None:
    """Warn the user, once. With no listener the file has been checked before: only log it."""
    if (heard := _heard.get()) is None:
        log.info("%s", text)
    elif text not in (*heard.before, *heard.notes):
        if not heard.quiet:
            log.warning("Note: %s", text)
        heard.notes.append(text)


def by_condition(notes: Mapping[str, Collection[str]]) -> list[str]:
    """Each of the conditions' notes once, with those that it is about unless that is all."""
    texts = dict.fromkeys(text for own in notes.values() for text in own)
    about = ([name for name in notes if text in notes[name]] for text in texts)
    return [
        text if len(names) == len(notes) else f"In {', '.join(names)}: {text}"
        for text, names in zip(texts, about, strict=True)
    ]


def took(path: Location, columns: Mapping[str, str]) -> None:
    """Record the column of this file that was taken for each purpose."""
    if (heard := _heard.get()) and columns:
        heard.columns[str(path)] = "; ".join(f"{use}: {name}" for use, name in columns.items())
