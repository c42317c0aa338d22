"""Reading of lines of text from a file, whatever its compression, encoding and line ends."""

import io
import json
from collections.abc import Iterator
from statistics import mode

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.compression import first_bytes, open_bytes
from higt.io.foreign import refuse_known_format
from higt.io.limits import LONGEST_LINE
from higt.io.notes import note

BLANK = "\x1a \t\r\n"  # DOS ends a file with the first of these
_TOO_LONG = f"it has over {LONGEST_LINE:,} characters, which is the limit for a line"


def _encoding(head: bytes) -> str:
    """Return whether a file's first bytes are UTF-8, UTF-16 or UTF-32, as the name of a codec."""
    encoding = json.detect_encoding(head)  # it does not depend on JSON's syntax
    if encoding in ("utf-16", "utf-32") or b"\0" not in head:  # a byte-order mark, or UTF-8
        return encoding
    # json judges four bytes, and errs if they start beyond Latin-1. So every four bytes get a vote.
    return mode(json.detect_encoding(head[i : i + 4]) for i in range(0, len(head), 4))


def lines(path: Location) -> Iterator[tuple[int, str]]:
    """Yield the number, counted from 1, and the text of each line that is not blank."""
    head, number = first_bytes(path), 0
    refuse_known_format(path, head)
    encoding = _encoding(head)
    if "\0" in head.decode(encoding, "replace"):
        raise InputError(f"{path} is a binary file of a kind that higt does not read here")
    with open_bytes(path) as file, io.TextIOWrapper(file, encoding, "surrogateescape") as text:
        try:
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
                if len(line) > LONGEST_LINE:
                    raise InputError.at(path, number, _TOO_LONG)
                if not line.isascii():
                    line = decoded(line.encode(errors="surrogateescape"), path)
                if line.strip(BLANK):
                    yield number, line.rstrip("\n")
        except UnicodeDecodeError as error:
            cause = f"not valid {encoding}: {error.reason}"
            raise InputError.at(path, number + 1, cause) from error


def decoded(line: bytes, path: Location) -> str:
    """Decode a line of the file `path` as UTF-8, or else as Windows-1252 with a warning."""
    try:  # statistical detectors confuse these two encodings in short text, such as "°C"
        return line.decode().lstrip("\ufeff")
    except UnicodeDecodeError:
        note(f"{path} is not UTF-8, so it is read as Windows-1252.")
        return line.decode("cp1252", "replace")
