# Screening, the sweep over lambda, its permutations, and the choice of lambda.

MODEL = {
    "cohort": rules.standardize.output.cohort,
    "marker_groups": rules.group_markers.output.groups,
    "gene_groups": rules.group_genes.output.groups,
}
CHUNKS = SETTINGS["screening"]["chunks"]
NULLS = [f"{WORK}/permutations/{numbers}.npz" for numbers in plan.permutation_jobs(SETTINGS)]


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
        seed=SETTINGS["seed"],
    script:
        "../../scripts/sweep.py"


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
        mem_mb=2000,
        runtime=60,
    params:
        model=plan.model_settings(SETTINGS),
        r2=SETTINGS["selection"]["r2"],
        seed=SETTINGS["seed"],
    script:
        "../../scripts/permute.py"


rule select_lambda:
    input:
        sweep=rules.sweep.output[0],
        nulls=NULLS,
    output:
        selected=f"{WORK}/selected.npz",
        sweep=f"{RESULTS}/sweep.tsv",
        screening=f"{RESULTS}/screening.tsv",
    log:
        f"{LOGS}/select_lambda.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        selection=plan.pick(SETTINGS["selection"], "method", "fdr"),
    script:
        "../../scripts/select_lambda.py"
