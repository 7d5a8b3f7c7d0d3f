"""The `ocrdex` command: finds the verbs, and gives them all the same switches and the same way to fail."""

import functools
import importlib
import inspect
import io
import logging
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ocrdex.cli.failures import raise_on_sigterm, reported
from ocrdex.cli.train import spread_values
from ocrdex.text.progress import log

# Each is a module of this package with a function `command`. They import the API inside it, so that --help is quick.
VERBS = (
    "demo",
    "train",
    "profile",
    "correct",
    "fuse",
    "detect",
    "degrade",
    "convert",
    "index",
    "search",
    "publish",
    "export",
    "passages",
    "eval",
    "score",
    "topics",
    "experiment",
    "serve",
)

Quiet = Annotated[bool, typer.Option("--quiet", help="No progress bars or notices; warnings and errors still show.")]


class _StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, since a progress bar swaps sys.stderr to keep notices above itself.
        print(self.format(record), file=sys.stderr, flush=True)


def _show_version(wanted: bool) -> None:
    if wanted:
        from ocrdex import __version__

        print(f"ocrdex {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    if quiet:
        log.setLevel(logging.WARNING)


def _as_verb(command: Callable[..., None]) -> Callable[..., None]:
    """`command` with --quiet, and with its failures reported before Typer can swallow Ctrl-C."""

    @functools.wraps(command)
    def verb(quiet: bool = False, **arguments: Any) -> None:
        _options(quiet=quiet)
        with reported():
            command(**arguments)

    signature = inspect.signature(command, eval_str=True)
    switch = inspect.Parameter("quiet", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Quiet)
    parameters = [*signature.parameters.values(), switch]
    verb.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    verb.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return verb


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Search that finds what the OCR got wrong. Start with `ocrdex demo`.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 120},
    )
    app.callback()(_options)
    for verb in VERBS:
        command = importlib.import_module(f"ocrdex.cli.{verb}").command
        app.command(verb, short_help=(command.__doc__ or "").partition("\n")[0])(_as_verb(command))
    return app


def main() -> None:
    log.addHandler(_StderrHandler())
    log.setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Files and pipes get UTF-8 in any locale; a terminal gets escapes for what it cannot show.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    raise_on_sigterm()
    with reported():
        arguments = sys.argv[1:]
        build_app()(spread_values(arguments) if "train" in arguments[:2] else arguments, prog_name="ocrdex")
