# From the eQTLs to GWAS traits: colocalization, prediction weights and a TWAS.


rule colocalize:
    input:
        **TESTED_AGAIN,
        traits=TRAITS,
        placed=rules.place_hotspots.output.placed,
        stamp=stamp("colocalize"),
    output:
        compared=f"{WORK}/colocalization/{{chunk}}.npz",
    log:
        f"{LOGS}/colocalize/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["colocalize"].resources,
    script:
        "../../../scripts/layered/colocalize.py"


rule gather_traits:
    input:
        cohort=rules.standardize.output.cohort,
        checked=rules.check_inputs.output.checked,
        traits=TRAITS,
        selected=rules.select_lambda.output.selected,
        links=rules.hotspots.output.links,
        compared=[f"{WORK}/colocalization/{chunk}.npz" for chunk in JOBS.gene_chunks],
        stamp=stamp("gather_traits"),
    output:
        **tables(JOBS.tables_of("gather_traits")),
        colocalizations=f"{WORK}/colocalizations.npz",
    log:
        f"{LOGS}/gather_traits.log",
    group:
        LAST_GROUP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["gather_traits"].resources,
    script:
        "../../../scripts/layered/gather_traits.py"


rule fit_weights:
    input:
        **SHARING,
        cohort=rules.standardize.output.cohort,
        tuning=TUNING,
        each_cohort=of_each("cohort"),
        each_tuning=of_each("local/tuning.npz"),
        stamp=stamp("fit_weights"),
    output:
        models=f"{WORK}/weights/{{chunk}}.npz",
    log:
        f"{LOGS}/fit_weights/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["fit_weights"].resources,
    params:
        settings=SETTINGS.part("seed"),
    script:
        "../../../scripts/layered/fit_weights.py"


MODELS = [f"{WORK}/weights/{chunk}.npz" for chunk in JOBS.gene_chunks]


rule export_weights:
    input:
        cohort=rules.standardize.output.cohort,
        checked=rules.check_inputs.output.checked,
        models=MODELS,
        stamp=stamp("export_weights"),
    output:
        **tables(JOBS.tables_of("export_weights")),
        predictdb=directory(f"{RESULTS}/predictdb"),
    log:
        f"{LOGS}/export_weights.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["export_weights"].resources,
    script:
        "../../../scripts/layered/export_weights.py"


rule twas:
    input:
        cohort=rules.standardize.output.cohort,
        checked=rules.check_inputs.output.checked,
        models=MODELS,
        traits=TRAITS,
        colocalization=rules.gather_traits.output.colocalization,
        stamp=stamp("twas"),
    output:
        **tables(JOBS.tables_of("twas")),
    log:
        f"{LOGS}/twas.log",
    group:
        LAST_GROUP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["twas"].resources,
    script:
        "../../../scripts/layered/twas.py"
