# The built-in data sets. A user's own files need no rule.

if SETTINGS["dataset"] == "demo":

    rule simulate_demo:
        output:
            **plan.dataset_files(SETTINGS),
        log:
            f"{LOGS}/simulate_demo.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=500,
            runtime=10,
        params:
            seed=SETTINGS["seed"],
        script:
            "../../scripts/simulate_demo.py"


if SETTINGS["dataset"] == "yeast":

    rule download_yeast:
        output:
            **plan.yeast_downloads(SETTINGS),
        log:
            f"{LOGS}/download_yeast.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=500,
            runtime=30,
        params:
            downloads=SETTINGS["downloads"],
        script:
            "../../scripts/download_yeast.py"

    rule convert_yeast:
        input:
            cross=rules.download_yeast.output.cross,
            features=rules.download_yeast.output.features,
            network=rules.download_yeast.output.network,
        output:
            **plan.dataset_files(SETTINGS),
        log:
            f"{LOGS}/convert_yeast.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=10,
        script:
            "../../scripts/convert_yeast.py"
