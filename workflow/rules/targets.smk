# Targets for the steps that take a fraction of a second, and so run in the job of another rule.


rule group_markers:
    input:
        rules.group_genes.output.marker_groups,


rule list_genes:
    input:
        f"{RESULTS}/gene_groups.tsv",


if SETTINGS.analysis == "layered":

    rule select_local:
        input:
            LOCAL,
