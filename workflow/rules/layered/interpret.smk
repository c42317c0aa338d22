# From the single-marker links to their estimates, pairs, hotspots and the result tables.

LAYERS = {
    "local": LOCAL,
    "tuning": TUNING,
    **SHARING,
    **if_distant(distant=rules.sweep.output.distant, **VIEWS, **SHARED),
}


rule estimate_links:
    input:
        **LAYERS,
        cohort=rules.standardize.output.cohort,
        stamp=stamp("estimate_links"),
    output:
        estimates=f"{WORK}/estimates/{{chunk}}.npz",
    log:
        f"{LOGS}/estimate_links/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["estimate_links"].resources,
    params:
        settings=SETTINGS.part("selection.fdr", "selection.r2"),
    script:
        "../../../scripts/layered/estimate_links.py"


rule select_lambda:
    input:
        **LAYERS,
        **if_distant(**SWEEPS),
        cohort=rules.standardize.output.cohort,
        estimates=[f"{WORK}/estimates/{chunk}.npz" for chunk in JOBS.separate_chunks],
        stamp=stamp("select_lambda"),
    output:
        **tables(JOBS.tables_of("select_lambda")),
        selected=f"{WORK}/selected.npz",
    log:
        f"{LOGS}/select_lambda.log",
    group:
        "pairs" if PAIRS or CONDITIONS or VARIANTS else "finish"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["select_lambda"].resources,
    params:
        settings=SETTINGS.part("selection.fdr", "selection.r2"),
    script:
        "../../../scripts/layered/select_lambda.py"


rule test_pairs:
    input:
        **FILES.data,
        cohort=rules.standardize.output.cohort,
        selected=rules.select_lambda.output.selected,
        pair_terms=rules.make_pairs.output.pair_terms,
        kinship=rules.kinship.output.kinship,
        stamp=stamp("test_pairs"),
    output:
        pair_tests=f"{WORK}/pair_tests.npz",
    log:
        f"{LOGS}/test_pairs.log",
    group:
        "pairs"
    conda:
        ENVIRONMENT
    threads: JOBS.threads
    resources:
        **STEPS["test_pairs"].resources,
    params:
        settings=SETTINGS.part(
            *keys.FILE_KEYS, "pairs.permutations", "selection.fdr", "selection.r2", "seed"
        ),
    script:
        "../../../scripts/layered/test_pairs.py"


rule place_hotspots:
    input:
        **CROSS_MAPPING,
        **if_distant(hotspot_targets=rules.test_targets.output.hotspot_targets, **SHARED, **VIEWS),
        cohort=rules.standardize.output.cohort,
        local=LOCAL,
        selected=rules.select_lambda.output.selected,
        stamp=stamp("place_hotspots"),
    output:
        placed=f"{WORK}/hotspots/placed.npz",
    log:
        f"{LOGS}/place_hotspots.log",
    group:
        "pairs" if VARIANTS else "finish"  # the jobs of map_variants run between the two
    conda:
        ENVIRONMENT
    threads: JOBS.factor_threads
    resources:
        **STEPS["place_hotspots"].resources,
    params:
        settings=SETTINGS.part(*LOCUS_KEYS),
    script:
        "../../../scripts/layered/place_hotspots.py"


rule map_variants:
    input:
        **LAYERS,
        **CROSS_MAPPING,
        founder_variants=rules.read_founder_variants.output.founder_variants,
        cohort=rules.standardize.output.cohort,
        selected=rules.select_lambda.output.selected,
        placed=rules.place_hotspots.output.placed,
        stamp=stamp("map_variants"),
    output:
        variant_sets=f"{WORK}/variant_sets/{{chunk}}.npz",
    log:
        f"{LOGS}/map_variants/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["map_variants"].resources,
    params:
        settings=SETTINGS.part("selection.r2"),
    script:
        "../../../scripts/layered/map_variants.py"


rule hotspots:
    input:
        **PAIR_TESTS,
        **CONDITION_TESTS,
        **if_distant(gene_grouping=rules.group_genes.output.gene_grouping),
        checked=rules.check_inputs.output.checked,
        cohort=rules.standardize.output.cohort,
        selected=rules.select_lambda.output.selected,
        placed=rules.place_hotspots.output.placed,
        variant_sets=[f"{WORK}/variant_sets/{chunk}.npz" for chunk in JOBS.gene_chunks if VARIANTS],
        local=LOCAL,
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
        settings=SETTINGS.part("hotspots", "selection.fdr", "data.cross_mapping"),
    script:
        "../../../scripts/layered/hotspots.py"


rule compare_with_scan:
    input:
        **SHARED,
        cohort=rules.standardize.output.cohort,
        local=LOCAL,
        scanned=rules.sweep.output.scanned,
        distant=rules.sweep.output.distant,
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
        settings=SETTINGS.part("selection.fdr", "selection.r2"),
    script:
        "../../../scripts/layered/compare_with_scan.py"
