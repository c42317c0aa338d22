"""The config keys that several Snakemake rules read. A rule's params hold only the keys that it
reads, so that a change to any other does not rerun it."""

from dataclasses import fields

from higt.settings import DataSettings, Settings

# The section `data`, less the keys that have rules of their own. Adding those repeats no reading.
_READ_APART = "cross_mapping", "founder_variants", "founder_samples"
FILE_KEYS = tuple(f"data.{key.name}" for key in fields(DataSettings) if key.name not in _READ_APART)
DATA_KEYS = (*FILE_KEYS, "preprocessing", "analysis", "kinship", "selection.strata")
_SCREENING_KEYS = "rule fanout depth repair max_mb"
MODEL_KEYS = ("penalty", "solver", *(f"screening.{key}" for key in _SCREENING_KEYS.split()))
ANNOTATION_KEYS = ("go.ontology", "go.annotations", "go.namespaces", "go.exclude_evidence")
_PAIR_KEYS = "enabled network file follow distance max_p max_r max_pairs coding min_carriers"
PAIR_KEYS = tuple(f"pairs.{key}" for key in _PAIR_KEYS.split())


def gene_group_keys(settings: Settings) -> tuple[str, ...]:
    """Return the config keys that define the gene groups, with GO's if the groups are GO terms."""
    return "groups.genes", *(ANNOTATION_KEYS if settings.groups.genes.method == "go" else ())
