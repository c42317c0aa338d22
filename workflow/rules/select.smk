# The choice of lambda, by permutation or by cross-validation.

NULLS = [f"{WORK}/permutations/{numbers}.npz" for numbers in JOBS.permutation_jobs]


rule cross_validate:
    input:
        FILES.before_the_solve(),
    output:
        f"{WORK}/folds/{{fold}}.npz",
    log:
        f"{LOGS}/cross_validate/{{fold}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=JOBS.mem_mb("cross_validate"),
        runtime=JOBS.runtime("cross_validate"),
    params:
        settings=plan.fold_settings(SETTINGS, FILES),
        folds=SETTINGS["selection"]["folds"],
        seed=SETTINGS["seed"],
    script:
        "../../scripts/cross_validate.py"


rule permute:
    input:
        **MODEL,
        sweep=rules.sweep.output[0],
    output:
        f"{WORK}/permutations/{{first}}-to-{{last}}.npz",
    log:
        f"{LOGS}/permute/{{first}}-to-{{last}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=JOBS.mem_mb("permute"),
        runtime=JOBS.runtime("permute"),
    params:
        model=plan.model_settings(SETTINGS),
        selection=plan.pick(SETTINGS["selection"], "r2", "permutations"),
        seed=SETTINGS["seed"],
    script:
        "../../scripts/permute.py"


rule select_lambda:
    input:
        sweep=rules.sweep.output[0],
        nulls=NULLS,
        folds=FOLDS,
    output:
        selected=f"{WORK}/selected.npz",
        sweep=f"{RESULTS}/sweep.tsv",
        screening=f"{RESULTS}/screening.tsv",
    log:
        f"{LOGS}/select_lambda.log",
    group:
        "finish"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=JOBS.mem_mb("select_lambda"),
        runtime=JOBS.runtime("select_lambda"),
    params:
        selection=plan.pick(SETTINGS["selection"], "method", "fdr"),
    script:
        "../../scripts/select_lambda.py"
