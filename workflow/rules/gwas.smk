# Reading each GWAS. The check describes them, so this comes before it.


rule read_gwas:
    input:
        **FILES.data,
        files=lambda wildcards: FILES.gwas[TRAIT_NAMES[wildcards.trait]],
        cohort=rules.standardize.output.cohort,
        stamp=stamp("read_gwas"),
    output:
        traits=f"{WORK}/gwas/{{trait}}.npz",
    log:
        f"{LOGS}/read_gwas/{{trait}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["read_gwas"].resources,
    params:
        settings=settings_of_trait,
    script:
        "../../scripts/read_gwas.py"
