"""The `higt` command, which starts Snakemake on the workflow that is installed with higt."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from higt.errors import InputError
from higt.io.config import ROOT
from higt.io.documents import read_yaml
from higt.runner.executors import STARTED_IN, default_profile_sets_cores
from higt.runner.locks import forget_runs, is_stale
from higt.version import __version__

CONFIG = "config.yaml"
RESUMED = "The last run was killed. Its lock is cleared, and its work resumed."
# With any of these, the user wants to see what Snakemake prints, and not the short progress lines.
FULL_OUTPUT = re.compile(
    r"-[a-zA-Z]*n[a-zA-Z]*|-[hvlSDq]|--(dry-?run|help|version|(d3)?dag|(rule|file)graph|lint|list.*"
    r"|(detailed-)?summary|report|unlock|cleanup-.*|delete-.*|archive|quiet|debug.*|logger"
    r"|print-compilation|containerize|conda-create-envs-only|generate-unit-tests)(=.*)?"
)
SETS_CORES = re.compile(r"-[cj](\d*|all)|--(cores|jobs|profile|workflow-profile)(=.*)?")


def main() -> None:
    if sys.argv[1:2] == ["run"]:
        run(sys.argv[2:])
    if sys.argv[1:2] == ["example"]:
        example(sys.argv[2:])
    parser = argparse.ArgumentParser(prog="higt", description="eQTL mapping with HiGT.")
    parser.add_argument("--version", action="version", version=f"higt {__version__}")
    commands = parser.add_subparsers(required=True, dest="command")
    commands.add_parser(
        "run",
        help=f"run the workflow, with Snakemake's arguments. Without --configfile it takes "
        f"{CONFIG} if there is one, and else runs the demo. --verbose shows Snakemake's own output",
    )
    commands.add_parser(
        "example",
        help="simulate three tissues in results/tissues, and run them. `example traits` simulates "
        "two tissues and a GWAS in results/traits, and `example outbred` Diversity Outbred mice in "
        "results/outbred",
    )
    starter = commands.add_parser("init", help=f"write {CONFIG} and cluster profiles to edit")
    starter.add_argument("folder", nargs="?", default=".", type=Path)
    try:
        init(parser.parse_args().folder)
    except OSError as error:
        sys.exit(f"higt init: {error}")


def init(folder: Path) -> None:
    """Copy the example config and the cluster profiles into a folder, for the user to edit."""
    if (folder / CONFIG).exists():
        raise FileExistsError(f"{folder / CONFIG} exists already, and is left as it is")
    copies = {folder / CONFIG: ROOT / "config/config.yaml"}
    for profile in sorted(ROOT.glob("workflow/profiles/*/*.yaml")):
        copies[folder / profile.relative_to(ROOT / "workflow")] = profile
    for copy, original in copies.items():
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original, copy)
            print(f"wrote {copy}")
    print(f"Fill in `data` in {CONFIG}. Then, in its folder: higt run")


def example(arguments: list[str]) -> None:
    """Simulate an example's files, unless they exist, and analyse them with Snakemake. The example
    is `traits` or `outbred` if that is the first argument, and else `tissues`."""
    from higt.analysis import analyse  # these are slow to import
    from higt.datasets import outbred, tissues, traits
    from higt.io.atomic import write_table

    named = arguments[:1] in (["tissues"], ["traits"], ["outbred"])
    name = arguments.pop(0) if named else "tissues"
    folder = Path("results", name, "simulated_data")  # as in the example's config
    # Each example writes the file that is checked here last.
    if name == "tissues" and not (folder / "truth.tsv").exists():
        tissues.write_example(folder)
    if name == "outbred" and not (folder / "truth.tsv").exists():
        outbred.write_example(folder)
    if name == "traits" and not (earlier := folder / "earlier/links.tsv").exists():
        print("Simulating two studies and a GWAS, and mapping the earlier study.", file=sys.stderr)
        write_table(earlier, analyse({"data": traits.write_example(folder)})["links"])
    run([*arguments, "--configfile", str(ROOT / "config" / f"{name}.yaml")])


def run(arguments: list[str]) -> None:
    """Check the config's syntax, add default arguments, and remove a killed run's lock.
    Then replace this process by Snakemake, which so gets the signals and sets the exit status."""
    peek = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    peek.add_argument("--configfile", "--configfiles", nargs="*")
    peek.add_argument("--directory", "-d", default=".")
    given, ours = peek.parse_known_args(arguments)[0], ["--rerun-incomplete"]
    if given.configfile is None and Path(given.directory, CONFIG).is_file():
        print(f"Using {Path(given.directory, CONFIG)}", file=sys.stderr)
        ours += ["--configfile", str(Path(given.directory, CONFIG))]
    try:  # Snakemake's reader would accept a file of any size, and its errors name no line
        for path in given.configfile or ours[2:]:
            read_yaml(path)
    except InputError as error:
        sys.exit(f"higt error: {error}")
    if "--verbose" in arguments:
        arguments.remove("--verbose")  # a second one is Snakemake's
    elif not any(map(FULL_OUTPUT.fullmatch, arguments)):
        ours += ["--logger", "higt"]
    by_profile = os.getenv("SNAKEMAKE_PROFILE") or default_profile_sets_cores()
    if not (any(map(SETS_CORES.fullmatch, arguments)) or by_profile):
        ours += ["--cores", "all"]
    os.environ[STARTED_IN] = str(Path.cwd())
    # Jobs then find this environment's programs, though it was never activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
    folder = Path(given.directory)
    if "--unlock" in arguments:
        forget_runs(folder)
    elif is_stale(folder):
        unlock = [*snakemake, "--unlock", "--directory", given.directory]
        if subprocess.run(unlock, capture_output=True, check=False).returncode == 0:
            forget_runs(folder)
            print(RESUMED, file=sys.stderr)
    os.execv(sys.executable, [*snakemake[:3], *ours, *snakemake[3:], *arguments])


if __name__ == "__main__":
    main()
