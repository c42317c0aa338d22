"""Snakemake's command line in a forked process, which need not import Snakemake anew."""

import multiprocessing
import os

import snakemake.cli

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    ["pytest", "smart_open", "snakemake.cli", "snakemake.report.html_reporter", "higt.runner.run"]
)


def printed_by_fork(arguments, log):
    process = PROCESSES.Process(target=_run, args=(list(map(str, arguments)), log))
    process.start()
    process.join()
    assert process.exitcode == 0, log.read_text()
    return log.read_text()


def _run(arguments, log):
    with log.open("w") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    snakemake.cli.main(arguments)
