# Summary statistics, on request.

TESTED = {
    **(LAYERS if JOBS.layered else {"kinship": rules.kinship.output.kinship}),
    "selected": rules.select_lambda.output.selected,
    "cohort": rules.standardize.output.cohort,
    "checked": rules.check_inputs.output.checked,
}


rule export_statistics:
    input:
        **TESTED,
    output:
        summary_statistics=f"{RESULTS}/summary_statistics.tsv",
    log:
        f"{LOGS}/export_statistics.log",
    group:
        "finish"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["export_statistics"].resources,
    params:
        settings=SETTINGS.part("export.genes", "export.regions", "local.distance"),
    script:
        "../scripts/export_statistics.py"


rule export_local:
    input:
        **TESTED,
    output:
        temp(directory(f"{WORK}/local_pairs/{{chunk}}-of-{{chunks}}")),
    log:
        f"{LOGS}/export_local/{{chunk}}-of-{{chunks}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["export_local"].resources,
    params:
        settings=SETTINGS.part("local.distance"),
    script:
        "../scripts/export_local.py"


rule gather_local:
    input:
        [f"{WORK}/local_pairs/{i + 1}-of-{JOBS.exports}" for i in range(JOBS.exports)],
    output:
        directory(f"{RESULTS}/local_pairs"),
    log:
        f"{LOGS}/gather_local.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["gather_local"].resources,
    script:
        "../scripts/gather_local.py"
