"""Solve the whole problem at each lambda, or put the batches' fits together."""

from typing import TYPE_CHECKING

from higt.runner.job import job
from higt.joint.batched import fit_genes
from higt.joint.checkpoints import checkpoints
from higt.joint.chunks import load_chunks
from higt.joint.folds import load_errors
from higt.joint.sweep import sweep, sweep_of_batches
from higt.model.batch_fits import load_fits
from higt.runner.loading import load_joint_model, load_plan

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as settings:
    model = load_joint_model(snakemake.input, settings, snakemake.threads)
    if planned := load_plan(snakemake.input).lambdas:
        fits = load_fits(snakemake.input.fits) or fit_genes(model, planned, settings.selection.r2)
        sweep_of_batches(model, fits, settings).save(snakemake.output[0])
    else:
        screening = load_chunks(snakemake.input.chunks, model.options)
        errors = load_errors(snakemake.input.folds)
        with checkpoints(snakemake.output[0], snakemake.input, snakemake.params.settings) as done:
            sweep(model, settings, screening, errors, done).save(snakemake.output[0])
