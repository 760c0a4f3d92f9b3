"""`autog run`: Snakemake, with the study named and autog's defaults for the flags not given."""

import io
import json
import os
import sys
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from snakemake import cli
from snakemake.exceptions import print_exception

from autog.errors import AutogError
from autog.locations import CHECKOUT
from autog.pipeline import server
from autog.pipeline.display import StageDisplay
from autog.pipeline.folder import refuse_foreign
from autog.pipeline.interpreter import anchor_python_path
from autog.pipeline.launch import describe_results
from autog.pipeline.loading import STUDY_KEY, load_study
from autog.study import outputs
from autog.study.layout import Layout

SLURM_PROFILE = "workflow/profiles/slurm"
# Named, since Snakemake would prefer a profiles/default in the current folder.
_PROFILE = CHECKOUT / "profiles" / "default" / "config.yaml"


def run_study(study: Path, flags: list[str]) -> bool:
    """Run a study, and return whether it succeeded. Only Snakemake parses the flags."""
    anchor_python_path()
    try:
        parser, arguments = _parsed(_command_line(flags))
        if arguments.dryrun:
            server.stop()
        config = load_study([study], cli.parse_config(arguments.config))
        layout = Layout(config.output)
        refuse_foreign(layout)
        # Not --configfile: Snakemake would parse the file too, and it refuses some that we accept.
        path = json.dumps(str(study.absolute()), ensure_ascii=False)
        arguments.config = [*(arguments.config or ()), f"{STUDY_KEY}={path}"]
        # Else Snakemake leaves its log in the current folder, which may be that of the raw data.
        arguments.directory = arguments.directory or layout.private
        if arguments.report:  # else it would be relative to that folder
            arguments.report = Path(arguments.report).absolute()
        if arguments.cores is None and arguments.jobs is None:
            arguments.cores = cli.parse_cores("all")
        if arguments.delete_all_output and not arguments.dryrun and layout.ledger.exists():
            outputs.withdraw(layout)  # Snakemake would delete edited results too.
        if arguments.quiet is not None or arguments.dryrun or arguments.verbose or arguments.lint:
            return bool(cli.args_to_api(arguments, parser))
        arguments.quiet = cli.parse_quietness(["all"])
        with StageDisplay() as display:
            succeeded = bool(cli.args_to_api(arguments, parser))
        if display.is_up_to_date:
            print(f"\n{describe_results(layout)}\n", file=sys.stderr)
        return succeeded
    except AutogError:
        raise
    except Exception as error:  # as Snakemake's own command does
        print_exception(error)
        return False


def _parsed(flags: list[str]) -> tuple[Any, Any]:
    """Without Snakemake's notice that it uses autog's own profile."""
    try:
        with redirect_stderr(said := io.StringIO()):
            return cli.parse_args(flags)
    finally:
        lines = said.getvalue().splitlines(keepends=True)
        sys.stderr.writelines(line for line in lines if str(_PROFILE) not in line)


def _command_line(flags: list[str]) -> list[str]:
    """autog's flags and then the user's, which therefore override them."""
    ours = [f"--snakefile={CHECKOUT / 'Snakefile'}", f"--workflow-profile={_PROFILE}"]
    return [*ours, *map(_locate_slurm_profile, flags)]


def _locate_slurm_profile(flag: str) -> str:
    """Outside a checkout, point workflow/profiles/slurm to the profile that came with autog."""
    option, equals, value = flag.rpartition("=")
    if os.path.normpath(value) == SLURM_PROFILE and not Path(value).exists():
        return f"{option}{equals}{CHECKOUT / SLURM_PROFILE}"
    return flag
