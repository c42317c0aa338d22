"""The stages that test the selected links further: by condition, by context, and for exports.
The same tests serve to replicate the links of another run."""

from functools import partial
from itertools import chain

import pandas as pd

from higt.conditions.effects import save_condition_tests
from higt.conditions.stack import Place
from higt.data.annotations.symbols import load_symbols
from higt.data.cohort import load_cohort
from higt.data.contexts import load_terms
from higt.data.other_links import read_other_links
from higt.local.links import LocalLinks
from higt.results.contexts import context_table, context_tests, named_links
from higt.results.exports.local import gather_local_pairs, write_local_pairs
from higt.results.exports.significant import nominal_thresholds, significant_pairs, window_levels
from higt.results.exports.statistics import summary_statistics
from higt.results.founder_effects import founder_tables
from higt.results.replication import replication_summary, replication_table
from higt.runner.chunk import Chunk, Files
from higt.settings import Settings
from higt.stages.loading import load_links, load_tester, load_testers
from higt.tables import LongTables, Tables, read_result


def test_condition(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Estimate every link's effect in one condition (such as a tissue), and test its interaction
    with each covariate that the config lists under `context`."""
    pooled, cohort = load_cohort(inputs["pooled"]), load_cohort(inputs["cohort"])
    links, contexts = load_links(inputs, pooled), load_terms(inputs["pooled_checked"])
    tester = load_tester(inputs, cohort, Place.of(cohort, pooled).to_condition(links), settings)
    save_condition_tests(tester, pooled, len(links), contexts, outputs["tests"])


def test_contexts(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Test each eQTL for interactions with sample variables such as sex, in a one-tissue study."""
    tester, contexts = next(load_testers(inputs, settings)), load_terms(inputs["checked"])
    links = named_links(read_result(inputs["associations"], "associations"))
    tests = context_tests(tester, contexts, len(links))
    return {"context_effects": context_table(tests, contexts, links)}


def founder_effects(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Estimate the effect of each founder's haplotype, for each link and for each hotspot."""
    found = (read_result(inputs[name], name) for name in ("associations", "hotspots"))
    return founder_tables(load_cohort(inputs["cohort"]), load_testers(inputs, settings), *found)


def export_statistics(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Compute summary statistics for the genes and regions in the config's section `export`."""
    cohort, symbols = load_cohort(inputs["cohort"]), load_symbols(inputs["checked"])
    table = summary_statistics(cohort, load_testers(inputs, settings), settings.export, symbols)
    return {"summary_statistics": table}


def export_local(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Write every gene's statistics in its cis window, for one chunk of the chromosomes."""
    testers, symbols = load_testers(inputs, settings), load_symbols(inputs["checked"])
    write_local_pairs(outputs["local_parts"], testers, symbols, chunk.share)


def gather_local(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Move the files that the jobs of `export_local` wrote into one folder."""
    gather_local_pairs(outputs["local_pairs"], inputs["local_parts"])


def export_significant(
    inputs: Files, outputs: Files, settings: Settings, chunk: Chunk
) -> LongTables:
    """Find each significant gene's nominal p-value threshold, and list the markers that pass it."""
    study, local = load_cohort(inputs["cohort"]), LocalLinks.load(inputs["local"])
    levels, testers = (
        window_levels(local, study, settings.selection.fdr),
        partial(load_testers, inputs, settings),
    )
    thresholds = [nominal_thresholds(tester, levels, settings) for tester in testers()]
    pieces = chain.from_iterable(map(significant_pairs, testers(), thresholds))
    return {
        "nominal_thresholds": pd.concat(thresholds, ignore_index=True),
        "significant_pairs": pieces,
    }


def replicate(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Test another run's links in this study, in each condition, and summarize the results."""
    study = load_cohort(inputs["cohort"])
    theirs = read_other_links(settings.replicate, study)
    testers = load_testers(inputs, settings, theirs.found)
    table = replication_table(theirs, testers)
    return {"replication": table, "replication_summary": replication_summary(table)}
