"""Reading of the objects in R's .rds and .RData files, and of R/qtl2's maps among them."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.compression import open_bytes
from higt.io.foreign import RDS


@dataclass(frozen=True)
class Probabilities:
    """An object of R/qtl2's class calc_genoprob."""

    arrays: dict[str, Any]  # by chromosome: a labelled array of samples by states by loci
    attributes: dict[str, Any]


def read_r_objects(path: Location) -> dict[str, Any]:
    """Return the lists in an .RData file by name, or an .rds file's object under an empty name."""
    import rdata  # slow to import

    convert = rdata.conversion.SimpleConverter({"calc_genoprob": Probabilities}).convert
    found, kinds = {}, rdata.parser.RObjectType
    with open_bytes(path) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes and encodings that rdata does not know
        content = file.read()
        try:
            node = rdata.parser.parse_data(content).object
            if content.startswith(RDS):
                return {"": convert(node)}
            while node.info.type is kinds.LIST:  # a workspace's functions cannot be converted
                tag, (value, node) = node.tag, node.value
                if tag and value.info.type is kinds.VEC:
                    found[str(convert(tag))] = convert(value)
        except MemoryError:
            raise
        except Exception as error:  # rdata raises many kinds
            raise InputError(
                f"{path} is damaged, or has an object that cannot be read outside R ({error!r}). "
                "Save only the object that is needed, with saveRDS."
            ) from error
    return found


def find_map(objects: dict[str, Any]) -> tuple[pd.DataFrame, str] | None:
    """Return the chrom and pos by marker from an R/qtl2 map among the objects, with their unit if
    the map's name shows it. Return None if there is no map.

    The maps in a cross also count. The map with most loci is taken, as that has any pseudomarkers,
    and of equal ones the physical map.
    """
    named = list(objects.items())
    for cross in objects.values():
        if isinstance(cross, dict):
            named += [(key, cross[key]) for key in ("pmap", "gmap") if key in cross]
    maps = [
        (_as_table(chromosomes), "Mb" if "pmap" in name else "cM" if "gmap" in name else "")
        for name, chromosomes in named
        if is_list_of_arrays(chromosomes, 1)
    ]
    return max(maps, key=lambda m: (len(m[0]), ("cM", "", "Mb").index(m[1])), default=None)


def is_list_of_arrays(value: Any, dimensions: int) -> bool:
    """Tell whether an R object is a named list of numeric arrays with names along each axis."""
    arrays = list(value.values()) if isinstance(value, dict) else []
    return bool(arrays) and all(
        len(getattr(array, "coords", ())) == dimensions == array.ndim and array.dtype.kind in "if"
        for array in arrays
    )


def axis_names(array: Any, axis: int) -> list[str]:
    """Return the names along one axis of an R array."""
    return list(map(str, array.coords[array.dims[axis]].values))


def _as_table(chromosomes: dict[str, Any]) -> pd.DataFrame:
    table = pd.concat(
        pd.DataFrame({"chrom": str(chrom), "pos": np.asarray(at, float)}, axis_names(at, 0))
        for chrom, at in chromosomes.items()
    )
    return table[~table.index.duplicated()].dropna()
