# Reading each GWAS. The check describes them, so this comes before it.

TRAIT_NAMES = folder_names(SETTINGS.traits)
TRAITS = [f"{WORK}/gwas/{trait}.npz" for trait in TRAIT_NAMES]
# The jobs of `colocalize` run between the group that makes the tables and the one that reports.
LAST_GROUP = "report" if TRAITS else "finish"


def settings_of_trait(wildcards):
    """Return the settings that a job needs to read its GWAS."""
    return SETTINGS.of_trait(TRAIT_NAMES[wildcards.trait]).part("gwas", *keys.FILE_KEYS)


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
