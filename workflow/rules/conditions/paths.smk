# What the conditions add to the rules of a study. Without any, these lists and mappings are empty.

CONDITIONS = list(FILES.conditions)
OWN = f"{WORK}/conditions/{{condition}}"  # laid out like WORK itself, which has their pooled cohort


def settings_of(wildcards):
    return SETTINGS.of_condition(FILES.conditions[wildcards.condition])


def of_each(*names):
    """These files of every condition, one condition after another."""
    return [f"{WORK}/conditions/{folder}/{name}" for folder in CONDITIONS for name in names]


def of_condition(files):
    """A rule's named files in WORK, as one condition has them. The marker groups serve all."""

    def own(path):
        if not isinstance(path, str):
            return list(map(own, path))
        return path if path.endswith("marker_groups.npz") else OWN + path.removeprefix(WORK)

    return {name: own(path) for name, path in files.items()}


# What a link's tests are given, in a study or in one condition.
TESTED_IN_ONE = {"cohort": f"{WORK}/cohort", "kinship": f"{WORK}/kinship.npz"}
if JOBS.layered:
    TESTED_IN_ONE |= {"tuning": TUNING, "views": VIEW_FILES}

SHARING, SHARED, CONDITION_TESTS, CONDITION_TABLES = {}, {}, {}, {}
if CONDITIONS:
    SHARING = {"patterns": f"{WORK}/shared/patterns.npz", "stack": f"{WORK}/shared/local"}
    SHARED["proposals"] = f"{WORK}/shared/proposals.npz"
    SHARED["stacks"] = [f"{WORK}/shared/{view}" for view in JOBS.views]
    CONDITION_TESTS["condition_tests"] = of_each("tests.npz")
    for name in ("condition_effects", "condition_sharing", "hotspot_conditions"):
        CONDITION_TABLES[name] = f"{RESULTS}/{name}.tsv"
    if SETTINGS.context:
        CONDITION_TABLES["context_effects"] = f"{RESULTS}/context_effects.tsv"
