"""How large an input may be. Each limit lies above what a real study brings."""

from higt.errors import InputError
from higt.io.atomic import Location

LONGEST_LINE = 100_000_000  # characters: a sample's row of 25 million genotypes
MOST_EXPANSION, FREE_BYTES = 800, 32_000_000  # of a compressed file, once it is past that size
LARGEST_WORKBOOK, WORKBOOK_EXPANSION = 2_000_000_000, 100  # bytes of XML: 50 million cells
DEEPEST_YAML, LARGEST_YAML = 20, 1_000_000  # levels, and values with each alias written out
DEEPEST_ONTOLOGY = 100  # GO has under 20 levels
MOST_REPEATS = 1000  # of one gene id
MOST_EXACT = 3000  # samples. With more the kinship is sparse
# Finding the families holds two matrices of samples by samples, and reading the user's holds more.
MOST_RELATED, MOST_IN_KINSHIP_FILE = 20_000, 10_000


def require_modest_expansion(path: Location, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_BYTES, MOST_EXPANSION * packed):
        raise InputError(
            f"{path} expands to over {MOST_EXPANSION} times its size, which is the limit for a "
            "compressed file. If it is sound, unpack it first."
        )


def line_too_long(path: Location, number: int) -> InputError:
    return InputError.at(
        path, number, f"it has over {LONGEST_LINE:,} characters, which is the limit for a line"
    )
