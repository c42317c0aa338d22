# From the selected model to associations, hotspots and GO terms.


rule hotspots:
    input:
        cohort=rules.standardize.output.cohort,
        selected=rules.select_lambda.output.selected,
        nulls=NULLS,
    output:
        associations=f"{RESULTS}/associations.tsv",
        hotspots=f"{RESULTS}/hotspots.tsv",
        targets=f"{WORK}/targets.npz",
    log:
        f"{LOGS}/hotspots.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        options=SETTINGS["hotspots"],
    script:
        "../../scripts/hotspots.py"


rule enrichment:
    input:
        **FILES.go,
        cohort=rules.standardize.output.cohort,
        targets=rules.hotspots.output.targets,
    output:
        f"{RESULTS}/enrichment.tsv",
    log:
        f"{LOGS}/enrichment.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        go=SETTINGS["go"] | FILES.go,
    script:
        "../../scripts/enrichment.py"
