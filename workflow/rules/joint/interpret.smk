# From the selected model to associations, hotspots and pairs.


rule test_pairs:
    input:
        **PLAN,
        cohort=rules.standardize.output.cohort,
        pair_terms=rules.make_pairs.output.pair_terms,
        stamp=stamp("test_pairs"),
    output:
        pair_tests=f"{WORK}/pair_tests.npz",
    log:
        f"{LOGS}/test_pairs.log",
    conda:
        ENVIRONMENT
    threads: JOBS.threads
    resources:
        **STEPS["test_pairs"].resources,
    params:
        settings=SETTINGS.part("pairs.permutations", "seed"),
    script:
        "../../../scripts/joint/test_pairs.py"


rule hotspots:
    input:
        **CROSS_MAPPING,
        **PAIR_TESTS,
        **CONDITION_TESTS,
        checked=rules.check_inputs.output.checked,
        cohort=rules.standardize.output.cohort,
        selected=rules.select_lambda.output.selected,
        nulls=NULLS,
        swept=rules.sweep.output.swept,
        gene_grouping=rules.group_genes.output.gene_grouping,
        kinship=rules.kinship.output.kinship,
        stamp=stamp("hotspots"),
    output:
        **tables(JOBS.tables_of("hotspots")),
        links_bed=f"{RESULTS}/links.bed",
        hotspots_bed=f"{RESULTS}/hotspots.bed",
        targets=f"{WORK}/targets.npz",
    log:
        f"{LOGS}/hotspots.log",
    group:
        "finish"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["hotspots"].resources,
    params:
        settings=SETTINGS.part("hotspots", "selection.fdr", "selection.r2"),
    script:
        "../../../scripts/joint/hotspots.py"


rule compare_with_scan:
    input:
        **MODEL,
        **PLAN,
        screened=rules.sweep.input.screened,
        swept=rules.sweep.output.swept,
        selected=rules.select_lambda.output.selected,
        nulls=NULLS,
        checked=rules.check_inputs.output.checked,
        stamp=stamp("compare_with_scan"),
    output:
        **tables(JOBS.tables_of("compare_with_scan")),
    log:
        f"{LOGS}/compare_with_scan.log",
    group:
        "finish"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["compare_with_scan"].resources,
    params:
        settings=SETTINGS.part(*MODEL_KEYS, "selection.fdr", "selection.r2"),
    script:
        "../../../scripts/joint/compare_with_scan.py"
