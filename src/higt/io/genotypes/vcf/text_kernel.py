"""Numba kernels that decode the usual records of a text VCF. Each line must end in a line feed."""

import numpy as np

from higt.io.genotypes.vcf.fields import MISSING, PADDING
from higt.io.genotypes.vcf.usual import (
    AD,
    DP,
    DS,
    GT,
    OTHER,
    REAL,
    REFUSED,
    START,
    TEXT,
    UNUSUAL,
    WHOLE,
    Cells,
    Decoded,
    Keys,
    copies,
    place_among,
)
from higt.solver.runtime.kernel import in_place_kernel
from higt.stats.arrays import Ints

TAB, RETURN, SPACE, PLUS, COMMA, MINUS, DOT, SLASH, ZERO, ONE, NINE = b"\t\r +,-./019"
COLON, SEMICOLON, LESS, EQUALS, BAR, SMALL_E, CAPITAL_E = b":;<=|eE"
WHOLE_DIGITS, EXACT_DIGITS = 9, 14  # that fit in htslib's integers, and in a float
MOST_KEYS = 32
_IN_NAME = np.array([chr(c).isalnum() or chr(c) in "_.-" for c in range(128)] + [False] * 128)
_TENS = np.array([float(10**power) for power in range(EXACT_DIGITS + 1)])


def key_code(key: str) -> int:
    return _name(np.frombuffer(f"{key}\n".encode(), np.uint8), START)[0]


@in_place_kernel
def decode_text(
    data: Ints, edges: Ints, keys: Keys, cells: Cells, out: Decoded, room: Ints
) -> None:
    """Decode simple biallelic VCF lines into `out`, and leave the others, marked UNUSUAL, to
    htslib. `out.site` gets where CHROM starts and FILTER ends. `room` is scratch, 2 by MOST_KEYS.
    """
    row = 0
    for j in range(len(edges) - 1):
        line = data[edges[j] : edges[j + 1]]
        at = _site(line)
        if at == REFUSED or len(line) <= len(cells.first):
            continue
        out.site[j, 0], out.site[j, 1] = edges[j], edges[j] + at - 1
        out.quality[j], at = _info(line, at, keys)
        if at == REFUSED:
            continue
        count, fields, at = _format(line, at, keys, room[0], room[1])
        if at == REFUSED:
            continue
        rest = line[at : len(line) - (line[-2] == RETURN)]
        if (fields == GT and _pairs(rest, cells)) or _samples(rest, room[1, :count], cells):
            out.ploidy[j], out.blanked[j] = copies(cells, fields, keys, out.values[row])
            row += out.ploidy[j] != UNUSUAL


@in_place_kernel
def _name(line: Ints, at: int) -> tuple[int, int]:
    """Return a hash of the name that starts at offset `at` of a line, and the name's end offset."""
    code = 0
    while _IN_NAME[line[at]]:
        code, at = (code * 131 + line[at]) & (1 << 55) - 1, at + 1
    return code, at


@in_place_kernel
def _digits(line: Ints, at: int) -> tuple[int, int]:
    value = 0
    while ZERO <= line[at] <= NINE:
        value, at = 10 * min(value, 1 << 56) + (line[at] - ZERO), at + 1
    return value, at


@in_place_kernel
def _number(line: Ints, at: int, role: int) -> tuple[float, int]:
    """Parse the number at offset `at`, as an integer if `role` has the flag WHOLE. Return it (NaN
    for ".", inf if it has an exponent or too many digits) and its end, or REFUSED if malformed."""
    if line[at] == DOT:
        return np.nan, at + 1
    start = at + (line[at] == MINUS)
    sign, (value, at) = -1.0 if start > at else 1.0, _digits(line, start)
    if at == start or at - start > WHOLE_DIGITS:
        return np.nan, REFUSED
    if role & WHOLE:
        return sign * value, at
    fraction, decimals = 0, 0
    if line[at] == DOT:
        fraction, end = _digits(line, at + 1)
        decimals, at = end - at - 1, end
    if line[at] == SMALL_E or line[at] == CAPITAL_E:
        at += 1 + (line[at + 1] == MINUS or line[at + 1] == PLUS)
        end = _digits(line, at)[1]
        return np.inf, end if at < end <= at + 2 else REFUSED
    if at - start > EXACT_DIGITS:
        return np.inf, at
    return sign * (value * _TENS[decimals] + fraction) / _TENS[decimals], at


@in_place_kernel
def _site(line: Ints) -> int:
    """Check a VCF line's columns from CHROM to FILTER. Return the offset of INFO, or REFUSED."""
    at = START
    for column in range(7):
        start = at
        if column == 0 or column == 6:
            at = _name(line, at)[1]
        elif column == 1:
            at = min(_digits(line, at)[1], at + WHOLE_DIGITS)
        else:
            while SPACE < line[at] < 127 and line[at] != COMMA:
                at += 1
        if at == start or line[at] != TAB or (column == 4 and line[start] in (DOT, LESS)):
            return REFUSED
        at += 1
    return at


@in_place_kernel
def _info(line: Ints, at: int, keys: Keys) -> tuple[float, int]:
    """Parse a VCF line's INFO. Return the imputation quality or NaN, and the offset of FORMAT."""
    quality, best = np.nan, len(keys.qualities)
    while True:
        code, at = _name(line, at)
        rank, has_value = place_among(keys.qualities, code), line[at] == EQUALS
        if 0 <= rank <= best:
            if not (has_value and keys.quality_roles[rank] & (REAL | TEXT)):
                return quality, REFUSED
            best, (quality, at) = rank, _number(line, at + 1, REAL)
            if not np.isfinite(quality):
                return quality, REFUSED
            quality = float(np.float32(quality)) if keys.quality_roles[rank] == REAL else quality
        elif has_value:
            while line[at] >= SPACE and line[at] != SEMICOLON:
                at += 1
        if code == 0 or line[at] != SEMICOLON:
            return quality, at + 1 if code and line[at] == TAB else REFUSED
        at += 1


@in_place_kernel
def _format(line: Ints, at: int, keys: Keys, codes: Ints, roles: Ints) -> tuple[int, int, int]:
    """Parse a VCF line's FORMAT keys into hashes (`codes`) and bit flags like GT or DS (`roles`).
    Return the key count, the union of the flags, and the first sample's offset or REFUSED."""
    fields = 0
    for k in range(MOST_KEYS):
        first, (codes[k], at) = line[at], _name(line, at)
        known = place_among(keys.formats, codes[k])
        roles[k] = keys.format_roles[known] if known >= 0 else TEXT
        again = place_among(codes[:k], codes[k]) >= 0
        if not codes[k] or first == DOT or again or roles[k] & OTHER or (k and roles[k] == GT):
            break
        fields |= roles[k]
        if line[at] != COLON:
            return k + 1, fields, at + 1 if line[at] == TAB else REFUSED
        at += 1
    return 0, 0, REFUSED


@in_place_kernel
def _is_allele(byte: int) -> bool:
    return (byte == ZERO) | (byte == ONE) | (byte == DOT)


@in_place_kernel
def _allele(byte: int) -> int:
    return MISSING if byte == DOT else byte & 1


@in_place_kernel
def _pairs(rest: Ints, cells: Cells) -> bool:
    """Parse sample columns that are all like 0/1 into `cells`, fast. Return whether they were."""
    first, second = cells.first, cells.second
    if len(rest) != 4 * len(first):
        return False
    sound, tabs = True, np.int32(0)
    for i in range(len(first)):
        a, mark, b = rest[4 * i], rest[4 * i + 1], rest[4 * i + 2]
        sound &= _is_allele(a) & _is_allele(b) & ((mark == SLASH) | (mark == BAR))
        first[i], second[i] = _allele(a), _allele(b)
        tabs = np.int32(tabs + (rest[4 * i + 3] == TAB))  # no branch, so that the loop vectorizes
    return sound and tabs == len(first) - 1


@in_place_kernel
def _samples(rest: Ints, roles: Ints, cells: Cells) -> bool:
    """Parse a VCF line's sample columns into `cells`. Return False if any needs htslib."""
    at = START
    for i in range(len(cells.first)):
        if i and rest[at - 1] != TAB:
            return False
        cells.dosage[i] = cells.depth[i] = cells.reads[i] = np.nan
        for role in roles:
            at = _field(rest, at, role, cells, i) + 1
            if at == REFUSED + 1:
                return False
            if rest[at - 1] != COLON:
                break
    return bool(at == len(rest))


@in_place_kernel
def _field(rest: Ints, at: int, role: int, cells: Cells, i: int) -> int:
    """Parse sample `i`'s FORMAT field at offset `at` of the bytes `rest` into `cells`. `role` flags
    its type (GT, DS, ...). Return its end offset, or REFUSED if it is not in the common form."""
    start = at
    if role == GT:
        if not _is_allele(rest[at]):
            return REFUSED
        cells.first[i], cells.second[i] = _allele(rest[at]), PADDING
        if rest[at + 1] != SLASH and rest[at + 1] != BAR:
            return at + 1
        cells.second[i] = _allele(rest[at + 2])
        return at + 3 if _is_allele(rest[at + 2]) else REFUSED
    if role & TEXT:
        while rest[at] > SPACE and rest[at] != COLON:
            at += 1
        return at if at > start else REFUSED
    while True:
        value, at = _number(rest, at, role)
        if role & DS:
            cells.dosage[i] = value
        elif role & DP:
            cells.depth[i] = value
        elif role & AD and value >= 0 and not value <= cells.reads[i]:
            cells.reads[i] = value
        if at == REFUSED or rest[at] != COMMA or role & (DS | DP):
            return at
        at += 1
