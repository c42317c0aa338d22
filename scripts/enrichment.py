"""Test each hotspot's targets for GO terms."""

from higt.eqtl.cohort import load_cohort
from higt.eqtl.enrichment import enrichment_table
from higt.eqtl.ontology import load_ontology
from higt.io import store
from higt.io.atomic import write_table
from higt.job import job

with job(globals()) as rule:
    go, genes = rule.params.go, load_cohort(rule.input.cohort).genes.gene.tolist()
    ontology = load_ontology(go, genes) if go["ontology"] else None
    targets = store.load(rule.input.targets, "targets")["targets"]
    write_table(rule.output[0], enrichment_table(ontology, targets, go))
