# Screening, and the sweep over lambda.

MODEL = {
    "cohort": rules.standardize.output.cohort,
    "marker_groups": rules.group_genes.output.marker_groups,
    "gene_groups": rules.group_genes.output.gene_groups,
    "cohorts": of_each("cohort"),
    **PAIRS,
}
if SETTINGS.asks_for_kinship:
    MODEL["kinship"] = rules.kinship.output.kinship
MODEL_KEYS = (*keys.MODEL_KEYS, *["groups.genes.weights"] * bool(CONDITIONS))
FOLDS = [f"{WORK}/folds/{number}.npz" for number in JOBS.folds]


rule screen:
    input:
        **CHECKED,
        **MODEL,
    output:
        f"{WORK}/screening/{{chunk}}-of-{{chunks}}.npz",
    log:
        f"{LOGS}/screen/{{chunk}}-of-{{chunks}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["screen"].resources,
    params:
        settings=SETTINGS.part(*MODEL_KEYS),
    script:
        "../../scripts/joint/screen.py"


rule sweep:
    input:
        **MODEL,
        chunks=[f"{WORK}/screening/{chunk}.npz" for chunk in CHUNKS],
        folds=FOLDS,
    output:
        f"{WORK}/sweep.npz",
    log:
        f"{LOGS}/sweep.log",
    conda:
        ENVIRONMENT
    threads: JOBS.threads
    resources:
        **STEPS["sweep"].resources,
    params:
        settings=SETTINGS.part(
            *MODEL_KEYS,
            "selection.fdr",
            "selection.r2",
            "pairs.follow_to_targets",
            "pairs.follow_to_lambda",
            "seed",
        ),
    script:
        "../../scripts/joint/sweep.py"
