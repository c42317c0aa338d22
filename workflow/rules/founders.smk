# In a population of many founders: the effect of each founder's haplotype.


rule founder_effects:
    input:
        **TESTED,
        associations=rules.hotspots.output.associations,
        hotspots=rules.hotspots.output.hotspots,
        stamp=stamp("founder_effects"),
    output:
        **tables(JOBS.tables_of("founder_effects")),
    log:
        f"{LOGS}/founder_effects.log",
    group:
        "finish"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["founder_effects"].resources,
    params:
        settings=SETTINGS.part("local.distance"),
    script:
        "../../scripts/founder_effects.py"
