# Summary statistics, on request.

# The files that `load_testers` reads, and the same with the check, which has the genes' symbols.
TESTED_AGAIN = {**TESTED_IN_ONE, "selected": rules.select_lambda.output.selected}
if CONDITIONS:
    for name, path in TESTED_IN_ONE.items():
        TESTED_AGAIN[f"each_{name}"] = of_each(path.removeprefix(f"{WORK}/"))
TESTED = {**TESTED_AGAIN, "checked": rules.check_inputs.output.checked}


rule export_statistics:
    input:
        **TESTED,
        stamp=stamp("export_statistics"),
    output:
        **tables(JOBS.tables_of("export_statistics")),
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
        "../../scripts/export_statistics.py"


rule export_local:
    input:
        **TESTED,
        stamp=stamp("export_local"),
    output:
        local_parts=temp(directory(f"{WORK}/local_pairs/{{chunk}}")),
    log:
        f"{LOGS}/export_local/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["export_local"].resources,
    params:
        settings=SETTINGS.part("local.distance"),
    script:
        "../../scripts/export_local.py"


rule gather_local:
    input:
        local_parts=[f"{WORK}/local_pairs/{chunk}" for chunk in JOBS.export_chunks],
        stamp=stamp("gather_local"),
    output:
        local_pairs=directory(f"{RESULTS}/local_pairs"),
    log:
        f"{LOGS}/gather_local.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["gather_local"].resources,
    script:
        "../../scripts/gather_local.py"


rule export_significant:
    input:
        **TESTED,
        local=LOCAL,
        stamp=stamp("export_significant"),
    output:
        **tables(JOBS.tables_of("export_significant")),
    log:
        f"{LOGS}/export_significant.log",
    group:
        "finish"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["export_significant"].resources,
    params:
        settings=SETTINGS.part("local.permutations", "selection.fdr", "seed"),
    script:
        "../../scripts/export_significant.py"
