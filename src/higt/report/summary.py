"""What was found, and what was checked, in plain sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from higt.errors import agreeing, counted
from higt.report.conditions import findings
from higt.report.contents import Contents
from higt.report.traits import trait_findings

DATASET_NOTES = {
    "demo": "These data are simulated. No gene, marker or GO term on this page is real.",
    "yeast": "The BY \u00d7 RM cross of Brem & Kruglyak (PNAS 2005). In this copy the expression "
    "values look sign-inverted, so do not read a direction into the sign of an effect.",
}
LOCAL_ONLY = "Distant links and hotspots were not sought, since `layers` lacks `distant`."


def size(contents: Contents) -> str:
    """Return a phrase with the study's numbers of genes, markers, samples and conditions."""
    cohort, count = contents.cohort, len(contents.conditions)
    noun = "donor" if count or "sample_ids" in cohort.facts else "sample"
    origin = f" (from {len(cohort.founders)} founders)" * bool(cohort.founders)
    return (
        f"{counted(len(cohort.genes), 'gene')} and "
        f"{counted(len(cohort.markers), 'distinct marker')} "
        f"in {counted(len(cohort.samples), noun)}{origin}"
        f"{f' and {count} conditions' * bool(count)}"
    )


def headlines(contents: Contents) -> list[str]:
    """Return the paragraphs that sum up the findings at the top of the report."""
    if contents.links.empty:
        start = [
            f"No link between a gene and a locus was selected, among {size(contents)}. "
            "The notes say why."
        ]
    else:
        describe = _layers if contents.layered else _links
        in_conditions = " ".join(findings(contents))
        hotspots = "" if contents.settings.local_only else _hotspots(contents)
        start = [describe(contents), *filter(None, [in_conditions, hotspots])]
    return [
        *start,
        *trait_findings(contents),
        *_gain(contents),
        *_pairs(contents),
        LOCAL_ONLY if contents.settings.local_only else certificate(contents),
    ]


def _found(contents: Contents, links: pd.DataFrame) -> str:
    """Return the report's opening words, with the numbers of links and of their genes."""
    found, genes = counted(len(links), "link"), counted(links.gene.nunique(), "gene")
    return f"Among {size(contents)}, higt found {found} between a gene and a locus, for {genes}"


def _layers(contents: Contents) -> str:
    """Return the report's headline on separate cis and trans searches: their links and FDRs."""
    links = contents.tables["links"]
    text = f"{_found(contents, links)}: "
    if contents.settings.local_only:
        return f"{text}all local, within {contents.reach} of their gene{rate(contents, 'local')}."
    if contents.tables["local_genes"].empty:
        return text + f"without positions all count as distant{rate(contents, 'distant')}."
    local, distant = contents.tables["fdr"].links[:2]
    doubt = ""
    if unplaced := (~links.placed.astype(bool)).sum():
        they = agreeing(unplaced, "it", "they")
        doubt = f" The gene has no position in {unplaced:,} of those, so {they} may be local."
    doubt += "".join(f" {sentence}" for sentence in set_aside(contents))
    return text + (
        f"{local:,} local, within {contents.reach} of their gene or in LD with it"
        f"{rate(contents, 'local')}, and {distant:,} distant{rate(contents, 'distant')}.{doubt}"
    )


def set_aside(contents: Contents) -> Iterator[str]:
    """Yield a sentence that counts the links which `data.cross_mapping` has set aside, if any."""
    count = contents.links.caveats.str.contains("cross_mapping").sum()
    if contents.settings.data.cross_mapping and count:
        yield f"Cross-mapping sets aside {counted(count, 'more link')}, outside any hotspot or FDR."


def rate(contents: Contents, layer: str) -> str:
    """Format the FDR of one kind of link as " (FDR 4.1% ± 0.3%)", or "" if it has none.
    `layer` is "local" (cis), "distant" (trans) or "pair" (a gene and two interacting markers)."""
    row = contents.tables["fdr"].set_index("layer").loc[layer].to_dict()
    if not row["links"] or pd.isna(row["fdr"]):
        return ""
    if row["fdr"] < 0.0005:
        return " (FDR under 0.1%)"
    error = f" ± {row['fdr_se']:.1%}" if row["fdr_se"] >= 0.0005 else ""
    return f" (FDR {row['fdr']:.1%}{error})"


def _links(contents: Contents) -> str:
    """Return the report's headline on one regression of all genes: its links, lambda and FDR."""
    links, sweep = contents.links, contents.tables["sweep"]
    text = f"{_found(contents, links)}."
    if (links.kind != "").any():
        local, distant = contents.tables["fdr"].links[:2]
        text += (
            f" {counted(local, 'is', 'are')} local, within {contents.reach} of the gene"
            f"{rate(contents, 'local')}, and {counted(distant, 'is', 'are')} distant"
            f"{rate(contents, 'distant')}."
        )
    text += "".join(f" {sentence}" for sentence in set_aside(contents))
    if with_pairs := sweep.pair_links[sweep.selected].item():
        links_with_pairs = f"{counted(with_pairs, 'link')} with marker pairs"
        text += f" The model also has {links_with_pairs}{rate(contents, 'pair')}."
    fdr = sweep.fdr[sweep.selected].item()
    if pd.notna(fdr):
        share = f"{fdr:.1%} (λ = {contents.value:g})"
        return (
            f"{text} Permutations put the share of false links, of all kinds together, at {share}."
        )
    by_cv = contents.settings.selection.method == "cv"
    how = "predicts best" if by_cv else "is the smallest tried"
    return f"{text} λ = {contents.value:g} {how}. The share of false links is not controlled."


def _hotspots(contents: Contents) -> str:
    """Return the headline that counts the hotspots and names the three largest."""
    hotspots, others = contents.leading_hotspots, len(contents.hotspots)
    others -= len(hotspots) + contents.hotspots.caveats.str.contains("few_carriers").sum()
    rest = f" {counted(others, 'unconfirmed one')} may be due to correlated genes." * bool(others)
    if hotspots.empty:
        return f"No hotspot is confirmed.{rest}"
    terms = contents.best_terms(1).set_index("source")
    names = terms.name + np.where(terms.get("circular", False), ", a circular result", "")

    def described(spot: dict[Any, Any]) -> str:
        bound = spot["min_true_targets"] if contents.layered else 0
        about = counted(spot["n_genes"], "gene")
        about += f", at least {bound:,} of them real" if bound else ""
        about += f"; {names[spot['hotspot']]}" if spot["hotspot"] in names else ""
        return f"{spot['hotspot']} at {spot['marker']} ({about})"

    largest = list(map(described, hotspots[:3].to_dict("records")))
    noun = "confirmed hotspot" if hotspots.confirmed.all() else "untested hotspot"
    which = ", led by" if len(hotspots) > 3 else ":"
    bounds = " Each such lower bound holds with 90% confidence."
    bounds *= bool(contents.layered and hotspots.min_true_targets[:3].any())
    return f"It found {counted(len(hotspots), noun)}{which} {', '.join(largest)}.{bounds}{rest}"


def _gain(contents: Contents) -> Iterator[str]:
    """Yield a headline that compares higt's links with a single-marker scan's, if there is one."""
    if "comparison" in contents.tables:
        higt, scan = contents.tables["comparison"].to_dict("records")
        if higt["links"] or scan["links"]:
            rate_note = f" ({higt['fdr']:.1%} for single markers)" if pd.notna(higt["fdr"]) else ""
            level = f"the same FDR{rate_note}"
            if contents.layered:
                level = f"one FDR of {contents.settings.selection.fdr:.0%} for all links,"
            scanned = " of the donors' means" * bool(contents.conditions and contents.layered)
            yield (
                f"At {level} a single-marker scan{scanned} finds "
                f"{counted(scan['links'], 'link')}, for {counted(scan['genes'], 'gene')}. "
                f"It lacks {higt['links_not_in_other']:,} of higt's links, and has "
                f"{scan['links_not_in_other']:,} that higt lacks, which may include markers "
                "in weak LD with a strong link."
            )


def _pairs(contents: Contents) -> Iterator[str]:
    """Yield headlines on the marker pairs tested for epistasis, and the genes that they affect."""
    if contents.pairs is None:
        return
    pairs = contents.tables["pairs"]
    found = f"{(pairs.n_genes > 0).sum():,} entered the model"
    if contents.layered:
        links = counted(len(contents.tables["pair_links"]), "link")
        have = counted((pairs.n_genes > 0).sum(), "has", "have")
        found = f"{have} targets, in {links}{rate(contents, 'pair')}"
        found = found if pairs.n_genes.any() else "none has a target"
    yield (
        f"Of {counted(len(pairs), 'marker pair')}, {found}, and "
        f"{(pairs.verdict == 'interaction').sum() or 'none'} passed the test for an "
        "interaction beyond the two markers' own effects."
    )
    for name, end in contents.followed.items():
        fdr = f", where the FDR is {end['fdr']:.0%}" if pd.notna(end["fdr"]) else ""
        yield (
            f"The followed pair {name} has {counted(end['n_genes'], 'target')} "
            f"at λ = {end['lambda']:g}{fdr}."
        )


def certificate(contents: Contents) -> str:
    """Return a sentence on whether all fits converged, and if so on their largest duality gap."""
    sweep = contents.tables["sweep"]
    if sweep.converged.all():
        return f"Every fit is proved optimal, to a duality gap of {sweep.gap.max():.1e} or less."
    short = (~sweep.converged).sum()
    fits_are = f"{counted(len(sweep), 'fit')} {agreeing(short, 'is', 'are')}"
    return f"{short} of {fits_are} not proved optimal."


def checks(contents: Contents) -> list[tuple[str, str]]:
    """Return the report's table of input checks, as (name, value) pairs."""
    rows = [(name, value) for name, value in contents.checked["rows"]]
    if contents.pairs is not None:
        for reason, count in contents.pairs.dropped.reason.value_counts().items():
            rows.append((f"Pairs left out: {reason}", f"{count:,}"))
    return rows
