"""The part of the stage `hotspots` that both analyses share."""

from higt.conditions.effects import ConditionEffects
from higt.conditions.tables import with_conditions
from higt.data.annotations.symbols import load_symbols, with_symbols
from higt.data.cohort import Cohort
from higt.data.contexts import load_terms
from higt.io import store
from higt.io.atomic import write_text
from higt.results.exports.tracks import tracks
from higt.results.findings import Findings
from higt.results.listings import group_table
from higt.runner.chunk import Files
from higt.settings import Settings
from higt.stages.loading import load_links
from higt.tables import Tables


def save_findings(
    found: Findings, cohort: Cohort, inputs: Files, outputs: Files, settings: Settings
) -> Tables:
    """Write the BED tracks, and the genes that each hotspot or marker pair affects. Return the
    result tables in `found`, plus those of effects by condition, gene groups and heritability."""
    if paths := inputs.get("each_tests"):
        effects = ConditionEffects.load(paths, cohort, load_links(inputs, cohort))
        contexts = inputs["checked"]
        found = with_conditions(
            found, effects, cohort, load_terms(contexts), settings.selection.fdr
        )
    found.targets.save(outputs["targets"])
    named = with_symbols(found.tables, load_symbols(inputs["checked"]))
    for name, text in tracks(named, cohort).items():
        write_text(outputs[name], text)
    tables = found.tables | {
        "heritability": store.load(inputs["kinship"], "kinship")["heritability"]
    }
    if path := inputs.get("gene_grouping"):
        groups = store.load(path, "groups")
        tables["gene_groups"] = group_table(groups["table"], groups["members"], cohort.genes.gene)
    return tables
