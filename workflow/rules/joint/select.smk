# The choice of lambda, by permutation or by cross-validation.


rule cross_validate:
    input:
        files=FILES.before_the_solve(),
        stamp=stamp("cross_validate"),
    output:
        folds=f"{WORK}/folds/{{chunk}}.npz",
    log:
        f"{LOGS}/cross_validate/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["cross_validate"].resources,
    params:
        settings=SETTINGS.part(
            *keys.DATA_KEYS,
            *keys.MODEL_KEYS,
            *keys.PAIR_KEYS,
            *keys.gene_group_keys(SETTINGS),
            "groups.markers",
            "selection.folds",
            "seed",
        ),
    script:
        "../../../scripts/joint/cross_validate.py"


rule permute:
    input:
        **MODEL,
        **PLAN,
        swept=rules.sweep.output.swept if JOBS.permutes_the_sweep else [],
        stamp=stamp("permute"),
    output:
        nulls=f"{WORK}/permutations/{{chunk}}.npz",
    log:
        f"{LOGS}/permute/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: JOBS.search_threads
    resources:
        **STEPS["permute"].resources,
    params:
        settings=SETTINGS.part(
            *MODEL_KEYS, "selection.r2", "selection.parts", "selection.permutations", "seed"
        ),
    script:
        "../../../scripts/joint/permute.py"


rule select_lambda:
    input:
        swept=rules.sweep.output.swept,
        nulls=NULLS,
        folds=FOLDS,
        stamp=stamp("select_lambda"),
    output:
        **tables(JOBS.tables_of("select_lambda")),
        selected=f"{WORK}/selected.npz",
    log:
        f"{LOGS}/select_lambda.log",
    group:
        "select" if CONDITIONS else "finish"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["select_lambda"].resources,
    params:
        settings=SETTINGS.part("selection.method", "selection.fdr"),
    script:
        "../../../scripts/joint/select_lambda.py"
