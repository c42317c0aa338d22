"""Test the targets of hotspots and pairs for GO terms."""

from higt.eqtl.cohort import load_cohort
from higt.eqtl.enrichment import enrichment_table, followed_enrichment
from higt.eqtl.ontology import load_ontology
from higt.io import store
from higt.io.atomic import write_table
from higt.job import job

with job(globals()) as rule:
    go, genes = rule.params.go, load_cohort(rule.input.cohort).genes.gene.tolist()
    ontology = load_ontology(go, genes) if go["ontology"] else None
    sets = store.load(rule.input.targets, "targets")
    write_table(rule.output.enrichment, enrichment_table(ontology, sets["targets"], go))
    write_table(rule.output.followed, followed_enrichment(ontology, sets["followed"], go))
