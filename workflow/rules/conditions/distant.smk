# Each condition proposes hotspots and distant links, through copies of the rules for one condition.
# The original rules then work on the conditions' pooled views.


rule view_condition:
    input:
        pooled=rules.standardize.output.cohort,
        pooled_local=LOCAL,
        cohort=rules.prepare_condition.output.cohort,
        kinship=rules.prepare_condition.output.kinship,
        stamp=stamp("view_condition"),
    output:
        **of_condition(rules.plain_view.output),
    log:
        f"{LOGS}/view_condition/{{condition}}.log",
    conda:
        ENVIRONMENT
    threads: JOBS.factor_threads
    resources:
        **STEPS["view_condition"].resources,
    script:
        "../../../scripts/conditions/view_condition.py"


rule group_condition:
    input:
        **FILES.gene_groups,
        cohort=rules.prepare_condition.output.cohort,
        stamp=stamp("group_condition"),
    output:
        gene_grouping=f"{CONDITION_WORK}/gene_groups.npz",
    log:
        f"{LOGS}/group_condition/{{condition}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["group_condition"].resources,
    params:
        settings=SETTINGS.part(*keys.gene_group_keys(SETTINGS)),
    script:
        "../../../scripts/conditions/group_condition.py"


use rule scan_hotspots as scan_condition with:
    input:
        **of_condition(rules.scan_hotspots.input),
    output:
        hotspot_scan=f"{CONDITION_WORK}/hotspots/scan.npz",
    log:
        f"{LOGS}/scan_condition/{{condition}}.log",


use rule screen as screen_condition with:
    input:
        **of_condition(rules.screen.input),
    output:
        screened=f"{CONDITION_WORK}/screening_{{view}}/{{chunk}}.npz",
    log:
        f"{LOGS}/screen_condition/{{condition}}/{{view}}-{{chunk}}.log",


use rule adjust_view as adjust_condition with:
    input:
        **of_condition(rules.adjust_view.input),
    output:
        adjusted=f"{CONDITION_WORK}/views/adjusted.npz",
    log:
        f"{LOGS}/adjust_condition/{{condition}}.log",


use rule fit_views as fit_condition with:
    input:
        **of_condition(rules.fit_views.input),
    output:
        fits=f"{CONDITION_WORK}/fits/{{chunk}}.npz",
    log:
        f"{LOGS}/fit_condition/{{condition}}/{{chunk}}.log",


rule pool_view:
    input:
        cohort=rules.standardize.output.cohort,
        kinship=rules.kinship.output.kinship,
        each_cohort=of_each("cohort"),
        each_view=of_each("views/{view}.npz"),
        stamp=stamp("pool_view"),
    output:
        view=f"{WORK}/views/{{view}}.npz",
        stack=directory(f"{WORK}/shared/{{view}}"),
    log:
        f"{LOGS}/pool_view/{{view}}.log",
    conda:
        ENVIRONMENT
    threads: JOBS.factor_threads
    resources:
        **STEPS["pool_view"].resources,
    script:
        "../../../scripts/conditions/pool_view.py"


rule gather_proposals:
    input:
        **VIEWS,
        **STACKS,
        cohort=rules.standardize.output.cohort,
        patterns=SHARING["patterns"],
        fits=FITS,
        each_fits=of_each(*(f"fits/{chunk}.npz" for chunk in JOBS.search_chunks)),
        hotspot_scan=rules.scan_hotspots.output.hotspot_scan,
        each_hotspot_scan=of_each("hotspots/scan.npz"),
        stamp=stamp("gather_proposals"),
    output:
        proposals=SHARED["proposals"],
    log:
        f"{LOGS}/gather_proposals.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["gather_proposals"].resources,
    params:
        settings=SETTINGS.part("hotspots.alpha", "hotspots.r2"),
    script:
        "../../../scripts/conditions/gather_proposals.py"


ruleorder: pool_view > plain_view
ruleorder: pool_view > adjust_view
