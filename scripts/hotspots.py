"""Write the selected model's associations and hotspots."""

from higt.eqtl.cohort import load_cohort
from higt.eqtl.findings import findings
from higt.eqtl.permutations import Nulls
from higt.io import store
from higt.io.atomic import write_table
from higt.job import job

with job(globals()) as rule:
    nulls = Nulls.load(rule.input.nulls) if rule.input.nulls else None
    selected = store.load(rule.input.selected, "selected")
    found = findings(selected, load_cohort(rule.input.cohort), nulls, rule.params.options)
    write_table(rule.output.associations, found.associations)
    write_table(rule.output.hotspots, found.hotspots)
    store.save(
        rule.output.targets, "targets", targets=found.targets, local_distance=found.local_distance
    )
