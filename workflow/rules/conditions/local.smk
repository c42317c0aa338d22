# The local layer of several conditions: each gets its own factors, then all are tested together.


use rule tune_local as tune_condition with:
    input:
        passed=PASSED_CHECK,
        cohort=rules.prepare_condition.output.cohort,
        kinship=rules.prepare_condition.output.kinship,
        stamp=stamp("tune_local"),
    output:
        tuning=f"{CONDITION_WORK}/local/tuning.npz",
    log:
        f"{LOGS}/tune_condition/{{condition}}.log",


rule learn_patterns:
    input:
        cohort=rules.standardize.output.cohort,
        kinship=rules.kinship.output.kinship,
        each_cohort=of_each("cohort"),
        each_tuning=of_each("local/tuning.npz"),
        stamp=stamp("learn_patterns"),
    output:
        tuning=TUNING,
        patterns=SHARING["patterns"],
        stack_local=directory(SHARING["stack_local"]),
    log:
        f"{LOGS}/learn_patterns.log",
    conda:
        ENVIRONMENT
    threads: JOBS.factor_threads
    resources:
        **STEPS["learn_patterns"].resources,
    params:
        settings=SETTINGS.part("local.distance", "local.distance_prior", "seed"),
    script:
        "../../../scripts/conditions/learn_patterns.py"


rule scan_shared:
    input:
        **rules.learn_patterns.output,
        cohort=rules.standardize.output.cohort,
        stamp=stamp("scan_shared"),
    output:
        signals=f"{WORK}/shared/signals/{{chunk}}.npz",
    log:
        f"{LOGS}/scan_shared/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["scan_shared"].resources,
    params:
        settings=SETTINGS.part(*SIGNAL_KEYS),
    script:
        "../../../scripts/conditions/scan_shared.py"


rule select_shared:
    input:
        cohort=rules.standardize.output.cohort,
        tuning=rules.learn_patterns.output.tuning,
        signals=[f"{WORK}/shared/signals/{chunk}.npz" for chunk in JOBS.search_chunks],
        stamp=stamp("select_shared"),
    output:
        local=LOCAL,
    log:
        f"{LOGS}/select_shared.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["select_shared"].resources,
    params:
        settings=SETTINGS.part("selection.fdr", "selection.r2"),
    script:
        "../../../scripts/conditions/select_shared.py"


ruleorder: learn_patterns > tune_local
ruleorder: select_shared > plain_view
