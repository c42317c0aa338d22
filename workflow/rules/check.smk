# The check reads every input and says what is in it. `snakemake check` stops there.

# A first search waits for the check to pass, by way of an empty file that the check touches. Once
# a search exists, no rule makes that file, so that checking a new export does not repeat the search.
# ancient() on an output of the check would not do: Snakemake then overlooks changed params below it.
if any(Path(WORK, name).exists() for name in ("local/tuning.npz", "plan.npz", "sweep.npz")):
    PASSING, PASSED_CHECK = {}, lambda wildcards: ancient(passed_check(RESULTS, create=True))
else:
    PASSING, PASSED_CHECK = {"passed": touch(passed_check(RESULTS))}, passed_check(RESULTS)


# It needs no input, so a missing GPU stops the run at once.
rule check_device:
    input:
        stamp=stamp("check_device"),
    output:
        device=f"{WORK}/{SETTINGS.device}.txt",
    log:
        f"{LOGS}/check_device.log",
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["check_device"].resources,
    script:
        "../../scripts/check_device.py"


rule check_inputs:
    input:
        **(rules.check_device.output if JOBS.has_device else {}),
        **CROSS_MAPPING,
        **VARIANTS,
        files=FILES.every_one(),
        cohort=rules.standardize.output.cohort,
        kinship=rules.kinship.output.kinship,
        traits=TRAITS,
        each_cohort=of_each("cohort"),
        each_checked=of_each("checked.npz"),
        stamp=stamp("check_inputs"),
    output:
        **PASSING,
        **tables(JOBS.tables_of("check_inputs")),
        text=f"{RESULTS}/check.txt",
        checked=f"{WORK}/checked.npz",
    log:
        f"{LOGS}/check_inputs.log",
    priority: 1  # the search waits for it
    group:
        "check" if CONDITIONS or TRAITS else "prepare"  # their jobs run between the two
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["check_inputs"].resources,
    params:
        forecast=forecast(JOBS),
        settings=SETTINGS.part(
            "data",
            "groups",
            "local.distance",
            "local.factors",
            "distant.factors",
            "preprocessing.expression_pcs",
            "selection.method",
            "selection.folds",
            "seed",
            "context",
            "export",
            "replicate",
            "analysis",
            "layers",
            "kinship",
            *keys.ANNOTATION_KEYS,
            *keys.PAIR_KEYS,
        ),
    script:
        "../../scripts/check_inputs.py"


rule check:
    input:
        rules.check_inputs.output.text,
    log:
        f"{LOGS}/check.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=100,
        runtime=1,
    shell:
        "tee {log:q} < {input:q}"
