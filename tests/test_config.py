import pytest
from helpers import ROOT

from higt.config import read_yaml, resolve
from higt.errors import InputError
from higt.plan import input_files
from higt.solver.fit import Options

DATA = {"genotypes": "g.tsv", "expression": "e.tsv"}


def test_nothing_of_the_demo_reaches_a_users_config():
    settings = resolve({"data": DATA})
    assert settings["dataset"] is None
    assert settings["results"] == "results"
    assert settings["go"]["ontology"] is None


def test_config_without_data_adjusts_the_demo():
    settings = resolve({"solver": {"tol": "1e-6"}, "screening": {"chunks": "3"}})
    assert settings["dataset"] == "demo"
    assert (settings["solver"]["tol"], settings["screening"]["chunks"]) == (1e-6, 3)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"selction": {}}, "selction: unknown key. Did you mean 'selection'"),
        ({"groups": {"genes": {"maxsize": 3}}}, "groups.genes.maxsize: unknown key"),
        ({"selection": {"fdr": 5}}, "selection.fdr: 5"),
        ({"selection": {"fdr": float("nan")}}, "selection.fdr: 'nan'"),
        ({"penalty": {"lambdas": [0.2, -1]}}, "penalty.lambdas.1: -1"),
        ({"penalty": {"ratios": [0, 0, 0]}}, "penalty.ratios"),
        ({"data": {"genotypes": "g"}}, "'expression' is a required"),
        ({"go": {"ontology": "go.obo"}}, "both"),
        ({"groups": {"genes": {"method": "go"}}}, "needs go.ontology"),
        ({"dataset": "demo"}, "Remove one"),
    ],
)
def test_bad_config_names_the_key(config, message):
    with pytest.raises(InputError, match=message):
        resolve({"data": DATA, **config})


def test_missing_file_names_its_key():
    with pytest.raises(InputError, match=r"data\.genotypes: there is no file g\.tsv"):
        input_files(resolve({"data": DATA}))


def test_workflow_and_library_have_the_same_solver_defaults():
    settings = resolve({})
    del settings["screening"]["chunks"]
    assert Options(**settings["solver"], **settings["screening"]) == Options()


def test_readme_explains_every_key():
    def keys(schema, prefix=""):
        for key, rule in schema["properties"].items():
            yield from keys(rule, f"{prefix}{key}.") if "properties" in rule else [prefix + key]

    text = (ROOT / "config/README.md").read_text()
    schema = read_yaml(ROOT / "workflow/schemas/config.schema.yaml")
    assert [key for key in keys(schema) if f"`{key}`" not in text] == []


def test_conda_and_pip_pin_the_same_versions():
    lines = (ROOT / "envs/requirements.txt").read_text().splitlines()
    for_jobs = [line for line in lines if not line.startswith(("#", "snakemake-executor"))]
    assert read_yaml(ROOT / "envs/higt.yaml")["dependencies"][-1]["pip"] == for_jobs
