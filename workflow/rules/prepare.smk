# From the input files to standardized matrices and groups.

# A small study is read by `standardize` alone.
PARTS = [f"{WORK}/reading/markers-{part}" for part in JOBS.reading_parts]
READ = {"design": f"{WORK}/reading/design", "parts": PARTS} if PARTS else {}
CROSS_MAPPING = {"cross_mapping": f"{WORK}/cross_mapping.npz"} if FILES.cross_mapping else {}
VARIANTS = {"founder_variants": f"{WORK}/founder_variants.npz"} if FILES.founder_variants else {}


rule read_design:
    input:
        **FILES.data,
        each_design=of_each("design"),
        stamp=stamp("read_design"),
    output:
        design=temp(directory(f"{WORK}/reading/design")),
    log:
        f"{LOGS}/read_design.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["read_design"].resources,
    params:
        settings=SETTINGS.part(*keys.DATA_KEYS),
    script:
        "../../scripts/read_design.py"


rule read_markers:
    input:
        **FILES.data,
        design=rules.read_design.output.design,
        stamp=stamp("read_markers"),
    output:
        parts=temp(directory(f"{WORK}/reading/markers-{{chunk}}")),
    log:
        f"{LOGS}/read_markers/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["read_markers"].resources,
    params:
        settings=SETTINGS.part(*keys.FILE_KEYS, "preprocessing"),
    script:
        "../../scripts/read_markers.py"


rule standardize:
    input:
        **FILES.data,
        **READ,
        each_design=of_each("design"),
        stamp=stamp("standardize"),
    output:
        **tables(JOBS.tables_of("standardize")),
        cohort=directory(f"{WORK}/cohort"),
    log:
        f"{LOGS}/standardize.log",
    group:
        "prepare"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["standardize"].resources,
    params:
        settings=SETTINGS.part(*keys.DATA_KEYS),
    script:
        "../../scripts/standardize.py"


rule kinship:
    input:
        **FILES.data,
        **FILES.kinship,
        cohort=rules.standardize.output.cohort,
        stamp=stamp("kinship"),
    output:
        kinship=f"{WORK}/kinship.npz",
    log:
        f"{LOGS}/kinship.log",
    priority: 1  # the local layer waits for it
    group:
        "prepare"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["kinship"].resources,
    params:
        settings=SETTINGS.part(*keys.FILE_KEYS, "analysis", "kinship"),
    script:
        "../../scripts/kinship.py"


rule read_cross_mapping:
    input:
        **FILES.data,
        pairs=list(FILES.cross_mapping.values()),
        cohort=rules.standardize.output.cohort,
        stamp=stamp("read_cross_mapping"),
    output:
        cross_mapping=f"{WORK}/cross_mapping.npz",
    log:
        f"{LOGS}/read_cross_mapping.log",
    group:
        "prepare"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["read_cross_mapping"].resources,
    params:
        settings=SETTINGS.part("data"),
    script:
        "../../scripts/read_cross_mapping.py"


rule read_founder_variants:
    input:
        vcf=list(FILES.founder_variants.values()),
        cohort=rules.standardize.output.cohort,
        stamp=stamp("read_founder_variants"),
    output:
        founder_variants=f"{WORK}/founder_variants.npz",
    log:
        f"{LOGS}/read_founder_variants.log",
    group:
        "prepare"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["read_founder_variants"].resources,
    params:
        settings=SETTINGS.part("data"),
    script:
        "../../scripts/read_founder_variants.py"


rule group_genes:
    input:
        **FILES.gene_groups,
        markers=list(FILES.marker_groups.values()),
        cohort=rules.standardize.output.cohort,
        stamp=stamp("group_genes"),
    output:
        **tables(JOBS.tables_of("group_genes")),
        gene_grouping=f"{WORK}/gene_groups.npz",
        marker_grouping=f"{WORK}/marker_groups.npz",
    log:
        f"{LOGS}/group_genes.log",
    group:
        None if JOBS.chunks > 2 else "prepare"  # in a large study the local layer need not wait
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["group_genes"].resources,
    params:
        settings=SETTINGS.part("groups.markers", *keys.gene_group_keys(SETTINGS)),
    script:
        "../../scripts/group_genes.py"
