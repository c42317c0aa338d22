# Steps that take a fraction of a second share the job of another rule. These name their results.


rule group_markers:
    input:
        rules.group_genes.output.marker_table,


rule list_genes:
    input:
        rules.hotspots.output.gene_groups,


if SETTINGS.analysis == "layered":

    rule select_local:
        input:
            LOCAL,
