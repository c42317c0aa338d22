"""Lines of text from a file, whatever its compression, encoding and line ends."""

import codecs
import io
from collections.abc import Iterator

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.compression import first_bytes, open_bytes
from higt.io.limits import LONGEST_LINE, line_too_long
from higt.io.notes import note


def _encoding(path: Location) -> str:
    head = first_bytes(path)
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > 0.8 * len(high):
            return encoding
    if b"\0" in head:
        raise InputError(f"{path} is a binary file of a kind that higt does not read here")
    return "utf-8-sig"


def lines(path: Location) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, each with its number."""
    encoding = _encoding(path)
    with (
        open_bytes(path) as file,
        io.TextIOWrapper(file, encoding, errors="surrogateescape") as text,
    ):
        number = 0
        try:
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
                if len(line) > LONGEST_LINE:
                    raise line_too_long(path, number)
                if not line.isascii():
                    try:
                        line.encode()
                    except UnicodeEncodeError:
                        line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
                        note(f"{path} is not UTF-8, so it is read as Windows-1252.")
                    line = line.lstrip("\ufeff")
                if line.strip("\x1a \t\n"):
                    yield number, line.rstrip("\n")
        except UnicodeDecodeError as error:
            raise InputError.at(
                path, number + 1, f"not valid {encoding}: {error.reason}"
            ) from error
