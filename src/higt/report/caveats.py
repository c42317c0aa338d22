"""What the report says in words on how far each hotspot can be trusted."""

from collections.abc import Iterator
from typing import Any

from higt.data.annotations.symbols import label
from higt.report.contents import Contents


def remarks(contents: Contents) -> dict[str, str]:
    """Return, by hotspot, the sentences on its true targets and its caveats."""
    spots = contents.hotspots.to_dict("records")
    return {spot["hotspot"]: " ".join(_remarks(spot, contents)) for spot in spots}


def all_notes(contents: Contents) -> list[str]:
    """Return the notes that the analysis left for the user, and one more for each leading hotspot
    whose targets merely copy one gene at its peak."""
    spots = contents.leading_hotspots.to_dict("records")
    return contents.notes + [_copying(spot, contents) for spot in spots if spot["copied_gene"]]


def _remarks(spot: dict[Any, Any], contents: Contents) -> Iterator[str]:
    if "few_carriers" in spot["caveats"]:
        yield (
            "Its allele has only a few carriers, who share rare alleles on other chromosomes too. "
            "Anything else that sets them apart could be the cause, so it is given no targets."
        )
    elif contents.layered:
        yield (
            f"With 90% confidence, at least {spot['min_true_targets']:,} of its "
            f"{spot['n_genes']:,} targets are real, however the genes correlate."
        )
        links = contents.links[contents.links.hotspot == spot["hotspot"]]
        if count := links.caveats.str.contains("via_factor").sum():
            yield (
                f"For {count:,} of them most of the effect passes through hidden factors "
                "(the caveat via_factor). Those tend to be true or false together."
            )
    if spot["copied_gene"]:
        yield _copying(spot, contents)


def _copying(spot: dict[Any, Any], contents: Contents) -> str:
    return (
        f"The targets of {spot['hotspot']} merely copy the expression of "
        f"{label(spot['copied_gene'], contents.symbols)}, a gene at its peak (the caveat "
        "cross_mapping). That gene may regulate them, or its reads may be counted for them too. "
        "To check, see whether the targets are its paralogs or pseudogenes, or give a table of "
        "cross-mappability as data.cross_mapping."
    )
