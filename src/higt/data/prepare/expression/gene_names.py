"""Recognizing one gene under several ids, and grouping LeafCutter's introns by gene."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from higt.errors import examples
from higt.io.notes import note

# Unlike `genome.unversioned`, this spares what follows the version, such as the name of an exon.
_VERSION = re.compile(r"^(ENS[A-Z]*\d+|[NX][MR]_\d+)\.\d+")
# LeafCutter's chrom:start:end:cluster. GTEx adds the gene's id.
_INTRON = re.compile(r"(?P<chrom>[^:]+):\d+:\d+:(?P<cluster>clu_\d+(?:_[^:]*)?)(?::(?P<gene>.+))?")


def _lasting(name: str) -> str:
    """Return an id without what differs between two runs of a pipeline: the version of an Ensembl
    or RefSeq id, and the number of a LeafCutter cluster."""
    return _VERSION.sub(r"\1", re.sub(r":clu_\d+", ":clu", name))


def as_spelt_in(ids: Sequence[str], known: Sequence[str]) -> list[str]:
    """Rewrite one tissue's gene `ids` to match the ids that are `known` from other tissues.

    For example, ENSG01.6 becomes ENSG01.5 if the tissues were quantified with different releases of
    the annotation. LeafCutter's introns match whatever their cluster's number. An id is left as it
    is if either list has several candidates for the match.
    """
    others, new = set(known).difference(ids), set(ids).difference(known)
    counts = Counter(map(_lasting, others)), Counter(map(_lasting, new))
    by_key = {_lasting(name): name for name in others}
    by_key = {key: name for key, name in by_key.items() if counts[0][key] == counts[1][key] == 1}
    changes = {name: by_key.get(_lasting(name), name) for name in new}
    return [changes.get(name, name) for name in ids]


def with_clusters(genes: pd.DataFrame) -> pd.DataFrame:
    """Group LeafCutter's introns by gene, where the user has not grouped them.

    An intron's group is the gene at the end of its id, or else its cluster. Ungrouped, one splicing
    QTL would count once for each intron, and could pass for a hotspot.
    """
    parts = genes.given_id.astype(str).str.extract(f"^{_INTRON.pattern}$")
    if parts.cluster.isna().all():
        return genes
    named = parts.gene.fillna(parts.chrom + ":" + parts.cluster).fillna("")
    given = genes.get("group", pd.Series("", genes.index))
    return genes.assign(group=given.mask((given == "") | (given == genes.given_id), named))


def with_one_spelling_of_groups(genes: pd.DataFrame) -> pd.DataFrame:
    """Give the first spelling to groups on one chromosome that differ only in case or version."""
    keys = genes.group.map(lambda name: _VERSION.sub(r"\1", name.upper()))
    first = genes.group.groupby([keys, genes.chrom]).transform("first")
    if len(changed := genes.group[first != genes.group].drop_duplicates()):
        note(
            f"The groups {examples(changed)} are taken as {examples(first[changed.index])}. "
            "If they are different genes, give them names that differ in more than case or version."
        )
    return genes.assign(group=first)
