# Looking up another run's links in this study.


rule replicate:
    input:
        **TESTED,
        files=list(FILES.replicate.values()),
        stamp=stamp("replicate"),
    output:
        **tables(JOBS.tables_of("replicate")),
    log:
        f"{LOGS}/replicate.log",
    group:
        "finish"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["replicate"].resources,
    params:
        settings=SETTINGS.part("replicate", "local.distance"),
    script:
        "../../scripts/replicate.py"
