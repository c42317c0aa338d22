"""The error for anything that a user can put right, and phrases for messages to users."""

from collections.abc import Iterable
from itertools import islice
from os import PathLike


class InputError(ValueError):
    """Bad input or settings. The message is complete, and is shown without a traceback."""

    @classmethod
    def at(cls, path: str | PathLike[str], line: int, cause: str) -> "InputError":
        """Return an error whose message names a file and a line, and then the cause."""
        return cls(f"{path}, line {line}: {cause}")


def examples(items: Iterable[object], count: int = 4) -> str:
    """Quote the first `count` items for a message, adding "..." if there are more."""
    first = [repr(str(item)) for item in islice(items, count + 1)]
    return ", ".join(first[:count]) + (", ..." if len(first) > count else "") or "none"


def agreeing(number: float, singular: str, plural: str) -> str:
    """Return the words that agree with a number, such as "is" for 1 and "are" for any other."""
    return singular if number == 1 else plural


def counted(number: float, singular: str, plural: str = "") -> str:
    """Write a number followed by words in the singular or the plural, as in "1 gene" or "1,200
    genes are". If no `plural` is given, it is the `singular` with an s added."""
    return f"{int(number):,} {agreeing(number, singular, plural or singular + 's')}"
