"""Write the selected model's associations, hotspots and pairs."""

from higt.eqtl.cohort import load_cohort
from higt.eqtl.findings import findings
from higt.eqtl.pair_findings import followed_fits
from higt.eqtl.permutations import Nulls
from higt.eqtl.sweep import Sweep
from higt.io import store
from higt.io.atomic import write_table
from higt.job import job

with job(globals()) as rule:
    cohort, selected = load_cohort(rule.input.cohort), store.load(rule.input.selected, "selected")
    nulls = Nulls.load(rule.input.nulls) if rule.input.nulls else None
    pairs, followed = None, []
    if rule.input.get("tests"):
        pairs = store.load(rule.input.tests, "pair tests")["table"]
        followed = followed_fits(pairs, Sweep.load(rule.input.sweep), selected["sweep"].fdr, cohort)
    found = findings(selected, cohort, nulls, rule.params.options, pairs)
    write_table(rule.output.associations, found.associations)
    write_table(rule.output.hotspots, found.hotspots)
    write_table(rule.output.pairs, found.pairs)
    store.save(
        rule.output.targets,
        "targets",
        targets=found.targets,
        followed=followed,
        local_distance=found.local_distance,
    )
