"""The measured genes with their GO terms."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import product

import pandas as pd
from goatools.obo_parser import GODag

from higt.data.genome import unversioned
from higt.errors import InputError, agreeing, counted, examples
from higt.io.annotations.go import Annotations, read_annotations, read_ontology
from higt.io.notes import note
from higt.settings import GoSettings


@dataclass(frozen=True)
class Ontology:
    """The Gene Ontology, with the measured genes that are annotated to each term."""

    dag: GODag
    genes_by_term: dict[str, set[str]]  # propagated along is_a and part_of
    background: int  # the number of measured genes
    matched: int  # how many measured genes the annotations know
    symbols: dict[str, str]  # by gene, where all its gene products have the same symbol


def any_ontology(go: GoSettings, genes: pd.DataFrame) -> Ontology | None:
    """Load the Gene Ontology for these genes, or return None if the config names no ontology."""
    return load_ontology(go, genes) if go.ontology else None


def load_ontology(go: GoSettings, genes: pd.DataFrame) -> Ontology:
    """Read the GO terms and annotations, and match them to the cohort's table of `genes`."""
    annotations = read_annotations(go.annotations, go.exclude_evidence)
    products = _match(genes, annotations)
    if not products:
        known = (name for index in annotations.names[:3] for name in list(index)[:2])
        raise InputError(
            f"{go.annotations} knows none of the measured genes by id, symbol or synonym. "
            f"Its names look like {examples(known, 6)}, and the genes' like "
            f"{examples(genes.gene)}. "
            "A column of symbols in data.genes, or a GTF there, can join them."
        )
    if 2 * len(products) < len(genes):
        note(f"{go.annotations} knows only {len(products):,} of the {len(genes):,} genes.")
    dag = read_ontology(go.ontology)
    terms: dict[str, set[str]] = defaultdict(set)
    unknown: Counter[str] = Counter()
    for gene, ids in products.items():
        for term in (term for id_ in ids for term in annotations.terms.get(id_, ())):
            if term not in dag:
                unknown[term] += 1
            elif dag[term].namespace in go.namespaces or not dag[term].namespace:
                terms[gene].add(dag[term].id)
    if unknown:
        lacking = f"{counted(len(unknown), 'term')} ({examples(sorted(unknown))})"
        them = agreeing(len(unknown), "it", "them")
        note(f"{go.ontology} lacks {lacking}, or has {them} as obsolete.")
    if not terms:
        raise InputError(
            f"{go.annotations} gives the measured genes no term of {go.ontology} "
            f"in {', '.join(go.namespaces)}"
        )

    @cache
    def lineage(term: str) -> frozenset[str]:
        """Return a GO term and its ancestors, except those outside `go.namespaces`."""
        itself = [term] if dag[term].namespace in ("", *go.namespaces) else []
        return frozenset(itself).union(*(lineage(up.id) for up in dag[term].get_goterms_upper()))

    genes_by_term: dict[str, set[str]] = defaultdict(set)
    for gene, direct in terms.items():
        for term in set().union(*(lineage(term) for term in direct)):
            genes_by_term[term].add(gene)
    named = {gene: {annotations.symbols.get(i, "") for i in ids} for gene, ids in products.items()}
    symbols = {gene: min(names) for gene, names in named.items() if len(names) == 1 and min(names)}
    return Ontology(dag, dict(genes_by_term), len(genes), len(products), symbols)


def _match(genes: pd.DataFrame, annotations: Annotations) -> dict[str, set[str]]:
    """Map each gene to its gene products in the GO annotations, by its most reliable name. A
    product that a more reliable name has matched is not given to another gene."""
    matched: dict[str, set[str]] = {}
    folded = [_folded(index) for index in annotations.names]
    ways = (str, annotations.names), (_loosely, folded)
    for names, (spell, indices) in product((genes.given_id, genes.symbol), ways):
        for reliability, index in enumerate(indices):
            taken = {id_ for products in matched.values() for id_ in products}
            for gene, name in zip(genes.gene, names, strict=True):
                products = index.get(spell(name), set())
                ambiguous = reliability >= 2 and len(products) > 1  # a synonym of several genes
                if gene not in matched and products - taken and not ambiguous:
                    matched[gene] = products - taken
    return matched


def _loosely(name: str) -> str:
    """Return a gene name in upper case and without an Ensembl version, for loose matching."""
    return unversioned(name).upper()


def _folded(index: dict[str, set[str]]) -> dict[str, set[str]]:
    """Re-key a map of names to gene products by loose names: upper case, no Ensembl version."""
    folded: dict[str, set[str]] = defaultdict(set)
    for name, products in index.items():
        folded[_loosely(name)] |= products
    return folded
