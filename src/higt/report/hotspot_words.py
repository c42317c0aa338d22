"""What the report says in words on each hotspot: its place, targets, caveats and candidates."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from higt.data.annotations.symbols import label
from higt.errors import agreeing, counted
from higt.report.contents import Contents

Hotspot = dict[Any, Any]  # a row of hotspots.tsv


def descriptions(contents: Contents) -> dict[str, dict[str, str]]:
    """Return the report's text on each hotspot, by its name: a paragraph `about` its position,
    targets and caveats, and a sentence on its `candidates`, the genes that may regulate it."""
    links, candidates, described = contents.links, contents.tables["candidates"], {}
    for spot in contents.hotspots.to_dict("records"):
        targets, ranked = (table[table.hotspot == spot["hotspot"]] for table in (links, candidates))
        about = _place(spot, contents), *_signs(spot, targets), *_remarks(spot, targets, contents)
        sought = _candidates(spot, ranked.gene, contents)
        described[spot["hotspot"]] = {"about": " ".join(about), "candidates": sought}
    return described


def all_notes(contents: Contents) -> list[str]:
    """Return the notes that the analysis left for the user, and one more for each leading hotspot
    whose targets merely copy one gene at its peak."""
    spots = contents.leading_hotspots.to_dict("records")
    return contents.notes + [_copying(spot, contents) for spot in spots if spot["copied_gene"]]


def _ends(spot: Hotspot) -> tuple[float, float]:
    """Return the ends of a hotspot's credible interval, or in a joint analysis of its markers."""
    prefix = "credible_" * ("credible_start" in spot)
    return spot[f"{prefix}start"], spot[f"{prefix}end"]


def _place(spot: Hotspot, contents: Contents) -> str:
    text = f"{spot['hotspot']} is {'' if spot['confirmed'] else 'not '}confirmed. "
    text += f"Its peak is the marker {spot['marker']}"
    if pd.notna(spot["pos"]):
        text += f" ({contents.locus(spot['chrom'], spot['pos'], spot['pos'])})"
    if pd.notna(_ends(spot)[0]):
        words = "its 95% credible interval is" if contents.layered else "its markers lie on"
        text += f", and {words} {contents.locus(spot['chrom'], *_ends(spot))}"
    return f"{text}."


def _signs(spot: Hotspot, targets: pd.DataFrame) -> Iterator[str]:
    """Yield sentences on how many of a hotspot's target genes its allele raises and lowers. If a
    gene has several links to the hotspot, the links are counted, and a sentence says so."""
    if targets.empty:
        return
    up, whose = (targets.beta > 0).sum(), "its targets"
    if len(targets) != spot["n_genes"]:
        genes_have = counted(spot["n_genes"], "target gene has", "target genes have")
        yield f"Its {genes_have} {counted(len(targets), 'link')} to it."
        whose = "those links"
    yield (
        f"With the allele that beta counts, {up:,} of {whose} {agreeing(up, 'goes', 'go')} up and "
        f"{counted(len(targets) - up, 'goes', 'go')} down."
    )


def _candidates(spot: Hotspot, ranked: "pd.Series[str]", contents: Contents) -> str:
    """Return a sentence on which genes are a hotspot's `ranked` candidates, or why it has none."""
    (start, end), genes = _ends(spot), contents.cohort.genes
    if genes.start.isna().all() or pd.isna(start):
        return "No candidates were sought, since that takes positions of the genes and the hotspot."
    if not contents.layered:
        lie = counted(len(ranked), "measured gene lies", "measured genes lie")
        return f"{lie} within {contents.reach} of its markers."
    genes = genes.iloc[contents.gene_rows(ranked)]
    inside = ((genes.start <= end) & (genes.end >= start)).sum()
    text = f"{counted(inside, 'measured gene lies', 'measured genes lie')} in its interval."
    text = text if inside else "No measured gene lies in its interval."
    if outside := len(ranked) - inside:
        lie = counted(outside, "candidate lies", "candidates lie")
        text += f" {lie} outside it, within {contents.reach}, with a local effect at the peak."
    return text


def _remarks(spot: Hotspot, targets: pd.DataFrame, contents: Contents) -> Iterator[str]:
    """Yield the sentences on a hotspot's true targets and its caveats."""
    if "few_carriers" in spot["caveats"]:
        yield (
            "Its allele has only a few carriers, who share rare alleles on other chromosomes too. "
            "Anything else that sets them apart could be the cause, so it is given no targets."
        )
    elif contents.layered:
        bound, targets_of = spot["min_true_targets"], counted(spot["n_genes"], "target")
        yield (
            f"With 90% confidence, at least {bound:,} of its {targets_of} "
            f"{agreeing(bound, 'is', 'are')} real, however the genes correlate."
            if bound
            else "There is no lower bound above zero on how many of its targets are real."
        )
        if count := targets.caveats.str.contains("via_factor").sum():
            yield (
                f"In {count:,} of its links most of the effect passes through hidden factors "
                "(the caveat via_factor). Such links tend to be true or false together."
            )
    if spot["copied_gene"]:
        yield _copying(spot, contents)


def _copying(spot: Hotspot, contents: Contents) -> str:
    return (
        f"The targets of {spot['hotspot']} merely copy the expression of "
        f"{label(spot['copied_gene'], contents.symbols)}, a gene at its peak (the caveat "
        "cross_mapping). That gene may regulate them, or its reads may be counted for them too. "
        "To check, see whether the targets are its paralogs or pseudogenes, or give a table of "
        "cross-mappability as data.cross_mapping."
    )
