# The pairs of markers whose interaction is tested.

PAIRS = {"pair_terms": f"{WORK}/pairs"} if SETTINGS.pairs.wanted else {}
PAIR_TESTS = {"pair_tests": f"{WORK}/pair_tests.npz"} if SETTINGS.pairs.wanted else {}


rule make_pairs:
    input:
        **FILES.data,
        **FILES.pairs,
        cohort=rules.standardize.output.cohort,
        stamp=stamp("make_pairs"),
    output:
        **tables(JOBS.tables_of("make_pairs")),
        pair_terms=directory(f"{WORK}/pairs"),
    log:
        f"{LOGS}/make_pairs.log",
    group:
        "prepare"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["make_pairs"].resources,
    params:
        settings=SETTINGS.part(*keys.FILE_KEYS, *keys.PAIR_KEYS),
    script:
        "../../scripts/make_pairs.py"
