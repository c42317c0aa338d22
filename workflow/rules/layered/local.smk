# The local layer: each gene against the markers in its window.

SIGNAL_KEYS = ("local.permutations", "selection.r2", "seed")


rule tune_local:
    input:
        passed=PASSED_CHECK,
        cohort=rules.standardize.output.cohort,
        kinship=rules.kinship.output.kinship,
        stamp=stamp("tune_local"),
    output:
        tuning=TUNING,
    log:
        f"{LOGS}/tune_local.log",
    conda:
        ENVIRONMENT
    threads: JOBS.factor_threads
    resources:
        **STEPS["tune_local"].resources,
    params:
        settings=SETTINGS.part("local.distance", "local.factors", "local.distance_prior", "seed"),
    script:
        "../../../scripts/layered/tune_local.py"


rule scan_local:
    input:
        cohort=rules.standardize.output.cohort,
        tuning=TUNING,
        stamp=stamp("scan_local"),
    output:
        signals=f"{WORK}/local/{{chunk}}.npz",
    log:
        f"{LOGS}/scan_local/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["scan_local"].resources,
    params:
        settings=SETTINGS.part(*SIGNAL_KEYS),
    script:
        "../../../scripts/layered/scan_local.py"


# This rule also selects the local links, which takes a fraction of a second.
rule plain_view:
    input:
        cohort=rules.standardize.output.cohort,
        tuning=TUNING,
        signals=[f"{WORK}/local/{chunk}.npz" for chunk in JOBS.local_chunks],
        kinship=rules.kinship.output.kinship,
        stamp=stamp("plain_view"),
    output:
        local=LOCAL,
        plain=f"{WORK}/views/plain.npz",
    log:
        f"{LOGS}/plain_view.log",
    conda:
        ENVIRONMENT
    threads: JOBS.factor_threads
    resources:
        **STEPS["plain_view"].resources,
    params:
        settings=SETTINGS.part(*SIGNAL_KEYS, "selection.fdr"),
    script:
        "../../../scripts/layered/plain_view.py"
