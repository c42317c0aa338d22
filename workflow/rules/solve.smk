# Screening, and the sweep over lambda.

MODEL = {
    "cohort": rules.standardize.output.cohort,
    "marker_groups": rules.group_markers.output.groups,
    "gene_groups": rules.group_genes.output.groups,
    **PAIRS,
}
CHUNKS = SETTINGS["screening"]["chunks"]
FOLDS = [f"{WORK}/folds/{number}.npz" for number in plan.folds(SETTINGS)]


rule screen:
    input:
        **MODEL,
    output:
        f"{WORK}/screening/{{chunk}}-of-{{chunks}}.npz",
    log:
        f"{LOGS}/screen/{{chunk}}-of-{{chunks}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        model=plan.model_settings(SETTINGS),
    script:
        "../../scripts/screen.py"


rule sweep:
    input:
        **MODEL,
        chunks=[f"{WORK}/screening/{i + 1}-of-{CHUNKS}.npz" for i in range(CHUNKS)],
        folds=FOLDS,
    output:
        f"{WORK}/sweep.npz",
    log:
        f"{LOGS}/sweep.log",
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        model=plan.model_settings(SETTINGS),
        selection=plan.pick(SETTINGS["selection"], "method", "fdr", "r2"),
        follow=plan.pick(SETTINGS["pairs"], "follow_to_targets", "follow_to_lambda"),
        seed=SETTINGS["seed"],
    script:
        "../../scripts/sweep.py"
