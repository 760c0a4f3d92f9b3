"""The `autog` command. Each subcommand imports what it needs, so that all start quickly."""

import gc
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from autog.errors import AutogError
from autog.pipeline.interpreter import use_one_thread

app = typer.Typer(
    help="Direct and spillover effects on one observed network, by auto-g-computation.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,  # they would print people's values
)

Study = Annotated[Path, typer.Argument(help="The study's config file.", show_default=False)]
# What follows STUDY is passed on as it was typed, even `--`.
PASSES_FLAGS = {
    "allow_extra_args": True,
    "allow_interspersed_args": False,
    "ignore_unknown_options": True,
}


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="The new study's folder.", show_default=False)],
    files: Annotated[
        list[Path] | None, typer.Argument(help="Your data files.", show_default=False)
    ] = None,
    units: Annotated[list[Path] | None, typer.Option(help="A file that holds people.")] = None,
    ties: Annotated[list[Path] | None, typer.Option(help="A file that holds ties.")] = None,
) -> None:
    """Start a study: a draft config for your files, or without any the synthetic example.

    Use --units and --ties, as often as needed, where a file's role could be mistaken.
    """
    from autog.pipeline.start import start_study

    print(start_study(folder, units or (), ties or (), files or ()))


@app.command(context_settings=PASSES_FLAGS)
def run(context: typer.Context, study: Study) -> None:
    """Run a study from its raw files to its report.

    Flags after STUDY go to Snakemake, such as --cores 2 (default: all) or --dry-run.
    With --verbose, its whole log is shown.
    """
    from autog.pipeline import server

    server.start()  # It loads its libraries while Snakemake loads its own.
    from autog.pipeline.command import run_study

    raise typer.Exit(0 if run_study(study, context.args) else 1)


@app.command()
def check(study: Study) -> None:
    """Read a study's config and files, and print what was understood. Nothing is written.

    It refuses what a run would refuse, and fits the primary model unless that is large.
    """
    from autog.pipeline.launch import check_paths
    from autog.pipeline.loading import load_study

    config = load_study([study], {})
    check_paths(config)
    from autog.study.check import describe_study

    for section in describe_study(config, fit=True):  # An error then follows what led up to it.
        print(section, end="\n\n", flush=True)


@app.command(context_settings=PASSES_FLAGS)
def verify(
    context: typer.Context,
    study: Annotated[Path, typer.Argument(help="A results folder, or a config file.")],
) -> None:
    """Run a finished study again in a scratch folder, and say whether the numbers match.

    The exit status is 0 only if they do. Flags after STUDY go to Snakemake.
    """
    from autog.pipeline.verify import verify

    verification = verify(study, context.args)
    print(verification)
    raise typer.Exit(0 if verification.matches else 1)


@app.command(hidden=True)
def preflight() -> None:
    """Check the files of the config that comes as JSON on standard input."""
    import warnings

    from autog.study.check import check_study
    from autog.study.config import StudyConfig

    warnings.simplefilter("ignore")  # the jobs keep them for the report
    check_study(StudyConfig.model_validate(json.load(sys.stdin.buffer)), fit=True)


@app.command(hidden=True)
def stage(settings: Path, threads: int = 1) -> None:
    """Run the one job of the workflow that a file under private/settings/ describes."""
    use_one_thread()
    from autog.pipeline.job import run_job

    if not run_job(settings, threads):
        raise typer.Exit(1)


@app.command(hidden=True)
def serve(listener: int) -> None:
    """Run the commands that come to this open socket, until standard input ends."""
    use_one_thread()
    from autog.pipeline.serving import serve

    serve(listener, main)


def main() -> None:
    # A short job is mostly imports, and a third of its time would go to searching them for garbage.
    gc.set_threshold(20_000)
    try:
        app(prog_name="autog")
    except (AutogError, OSError) as error:
        from autog.pipeline.job import ERROR_MARK, explain

        sys.exit(ERROR_MARK + explain(error))
    finally:
        gc.freeze()  # nor search them at exit
