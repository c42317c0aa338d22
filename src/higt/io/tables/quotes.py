"""Quoted cells with a line break in them, as spreadsheets write them."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice

Line = tuple[int, str]  # with its number
MOST_LINES = 50  # of one row
_DELIMITERS = "\t;,| "
_OPEN = re.compile(r'(?:^|(?<=[\t;,| ]))"(?:[^"]|"")*+$')


def whole_rows(source: Iterator[Line]) -> Iterator[Line]:
    """The lines, with those of one row joined by a space. A quote that is never closed stays."""
    ahead = deque[Line]()
    while line := ahead.popleft() if ahead else next(source, None):
        number, text = line
        if '"' in text and text.count('"') % 2 and _OPEN.search(text):
            ahead.extend(islice(source, MOST_LINES - len(ahead)))
            count = _continuations(text, [rest for _, rest in ahead])
            text = " ".join([text, *(ahead.popleft()[1] for _ in range(count))])
        yield number, text


def _continuations(start: str, following: list[str]) -> int:
    """How many of the following lines belong to the row."""
    for count, line in enumerate(following, 1):
        if line.count('"') % 2:
            after = re.sub('""', "", line).partition('"')[2][:1]
            # Two whole rows with a stray quote each have as many delimiters as each other.
            alike = any(start.count(mark) == line.count(mark) > 2 for mark in "\t;,")
            inner = start.rpartition('"')[2], line.partition('"')[0]
            if after not in _DELIMITERS or (alike and any(_has_cells(part) for part in inner)):
                return 0
            return count
    return 0


def _has_cells(text: str) -> bool:
    return bool(re.search(r"\t|[;,]\S", text))
