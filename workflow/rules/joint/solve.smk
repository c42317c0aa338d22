# The sweep over lambda: of the whole model after screening, or in a large study batch by batch.

MODEL = {
    "cohort": rules.standardize.output.cohort,
    "marker_grouping": rules.group_genes.output.marker_grouping,
    "gene_grouping": rules.group_genes.output.gene_grouping,
    "each_cohort": of_each("cohort"),
    **PAIRS,
}
# A small study's sweep makes its own plan, and stores it for the later rules.
PLANNED = {"plan": f"{WORK}/plan.npz"} if JOBS.in_batches else {}
PLAN = PLANNED or {"plan": f"{WORK}/sweep.npz"}
MODEL_KEYS = (*keys.MODEL_KEYS, *["groups.genes.weights"] * bool(CONDITIONS))
FOLDS = [f"{WORK}/folds/{number}.npz" for number in JOBS.folds]


rule plan_sweep:
    input:
        **MODEL,
        passed=PASSED_CHECK,
        kinship=rules.kinship.output.kinship,
        stamp=stamp("plan_sweep"),
    output:
        plan=f"{WORK}/plan.npz",
    log:
        f"{LOGS}/plan_sweep.log",
    conda:
        ENVIRONMENT
    threads: JOBS.factor_threads
    resources:
        **STEPS["plan_sweep"].resources,
    params:
        settings=SETTINGS.part(*MODEL_KEYS, "selection.fdr", "selection.r2", "seed"),
    script:
        "../../../scripts/joint/plan_sweep.py"


rule fit_genes:
    input:
        **MODEL,
        **PLANNED,
        stamp=stamp("fit_genes"),
    output:
        fits=f"{WORK}/fits/{{chunk}}.npz",
    log:
        f"{LOGS}/fit_genes/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: JOBS.search_threads
    resources:
        **STEPS["fit_genes"].resources,
    params:
        settings=SETTINGS.part(*MODEL_KEYS, "selection.r2"),
    script:
        "../../../scripts/joint/fit_genes.py"


rule screen:
    input:
        **MODEL,
        passed=PASSED_CHECK,
        stamp=stamp("screen"),
    output:
        screened=f"{WORK}/screening/{{chunk}}.npz",
    log:
        f"{LOGS}/screen/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: JOBS.search_threads
    resources:
        **STEPS["screen"].resources,
    params:
        settings=SETTINGS.part(*MODEL_KEYS),
    script:
        "../../../scripts/joint/screen.py"


rule sweep:
    input:
        **MODEL,
        **PLANNED,
        # Under `kinship: auto` the stage tests for relatedness again. Were kinship.npz an input, a
        # folder from before that file existed could not keep its sweep.
        **({"kinship": rules.kinship.output.kinship} if SETTINGS.asks_for_kinship else {}),
        passed=PASSED_CHECK,
        screened=[
            f"{WORK}/screening/{chunk}.npz" for chunk in JOBS.search_chunks if not JOBS.in_batches
        ],
        fits=[f"{WORK}/fits/{chunk}.npz" for chunk in JOBS.search_chunks if JOBS.in_batches],
        folds=FOLDS,
        stamp=stamp("sweep"),
    output:
        swept=f"{WORK}/sweep.npz",
    log:
        f"{LOGS}/sweep.log",
    conda:
        ENVIRONMENT
    threads: JOBS.threads if JOBS.adaptive else 1
    resources:
        **STEPS["sweep"].resources,
    params:
        settings=SETTINGS.part(
            *MODEL_KEYS,
            "selection.fdr",
            "selection.r2",
            "pairs.follow_to_targets",
            "pairs.follow_to_lambda",
            "analysis",
            "kinship",
            "seed",
        ),
    script:
        "../../../scripts/joint/sweep.py"
