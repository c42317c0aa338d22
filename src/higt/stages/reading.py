"""The stages that read the input files into a cohort of standardized matrices."""

from higt.data.prepare import condition, design, pooled
from higt.data.prepare import standardize as standardizing
from higt.data.prepare.genotypes import markers
from higt.runner.chunk import Chunk, Files
from higt.settings import Settings
from higt.tables import Tables


def read_condition(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Read the samples, covariates and expression of one condition."""
    condition.read_condition(settings, outputs["design"])


def read_design(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Read and store the samples, covariates, expression and positions. With several conditions,
    pool those that earlier jobs have read for each."""
    if designs := inputs.get("each_design"):
        pooled.pool_designs(settings, designs, outputs["design"])
    else:
        design.read_design(settings, outputs["design"])


def read_markers(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Read and filter one part of one genotype file."""
    markers.read_markers(settings, inputs["design"], outputs["parts"], chunk.number, chunk.share)


def standardize(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Store the standardized genotypes and expression, and return the table of what was dropped.
    Join the genotypes that parallel jobs have read, if any, or else read the input files."""
    folder, designs = outputs["cohort"], inputs.get("each_design", [])
    if parts := inputs.get("parts"):
        cohort = standardizing.gather(settings, inputs["design"], parts, folder, designs)
    else:
        cohort = standardizing.standardize(settings, folder, conditions=designs)
    return {"dropped": cohort.dropped}
