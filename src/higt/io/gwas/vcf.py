"""Unpacking the statistics of a GWAS-VCF, which share one column, into a column for each."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from higt.io.gwas.blocks import NULLS, Block
from higt.io.gwas.formats import VCF_KEYS


def unpacked(block: Block) -> Block:
    """Return the block with a column for each FORMAT key that higt reads, and with INFO's rsids.

    The format has one row for each ALT allele. A row with several gets no statistics.
    """
    cells, missing = dict(block.cells), pa.array(NULLS)
    layouts = cells.pop("keys").fill_null("").dictionary_encode()
    keys = [layout.split(":") for layout in layouts.dictionary.to_pylist()]
    if not any({"ES", "EZ", "LP"} & set(layout) for layout in keys):
        raise block.refusal(0, "keys", "lacks ES, EZ and LP, so this is no GWAS-VCF")
    fields = pc.split_pattern(cells.pop("values").fill_null(""), ":")
    ends = np.asarray(fields.offsets)
    several = np.asarray(pc.match_substring(cells["effect"], ",").fill_null(False))
    for purpose, names in VCF_KEYS.items():
        places = [next((k.index(n) for n in names.split() if n in k), -1) for k in keys]
        if max(places) >= 0:
            place = np.array(places)[np.asarray(layouts.indices)]
            absent = (place < 0) | (place >= np.diff(ends)) | several
            column = fields.values.take(pa.array(ends[:-1] + place, mask=absent))
            cells[purpose] = pc.if_else(pc.is_in(column, missing), None, column)
    cells["name"] = _with_rsids(cells["name"], cells.pop("info"))
    return replace(block, cells=cells)


def _with_rsids(names: Any, info: Any) -> Any:
    """Return the variants' ids, or else INFO's RSID, as version 1.1 of the format has it."""
    if not names.null_count:
        return names
    found = pc.extract_regex(pc.if_else(names.is_null(), info, None), r"RSID=(?P<rsid>rs\d+)")
    return pc.coalesce(names, pc.struct_field(found, "rsid"))
