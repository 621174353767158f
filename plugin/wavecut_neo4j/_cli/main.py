"""The `wavecut` program. Commands import the library only when they run, so help is quick."""

import gc
import io
import logging
import os
import signal
import sys
import threading
from typing import Annotated

import typer

from wavecut_neo4j._cli import (
    apply,
    assign,
    browser,
    compact,
    demo,
    drop,
    erase,
    events,
    expire,
    export,
    fit,
    helpers,
    ingest,
    load,
    models,
    plot,
    plugin,
    profile,
    query,
    refresh,
    restore,
    series,
    server,
    sync,
    upgrade,
    verify,
)
from wavecut_neo4j._cli.command import Command
from wavecut_neo4j._cli.document import error_fields, exit_code, one_document, print_json
from wavecut_neo4j._cli.output import print_message
from wavecut_neo4j._cli.sections import SectionedCommand
from wavecut_neo4j._messages.errors import InputError, WavecutError

_SECONDS_TO_STOP = 3

app = typer.Typer(
    name="wavecut",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(cls=Command)(demo.demo)
app.add_typer(server.app, name="server")
app.command(cls=Command)(browser.browser)
app.add_typer(plugin.app, name="plugin")
app.command(cls=Command)(load.load)
app.command(cls=Command)(ingest.ingest)
app.command(cls=Command)(expire.expire)
app.command(cls=Command)(erase.erase)
app.command(cls=Command)(fit.fit)
app.command(cls=SectionedCommand)(sync.sync)
app.command(cls=Command)(refresh.refresh)
app.command(cls=Command)(apply.apply)
app.command(cls=SectionedCommand)(assign.assign)
app.command("list", cls=Command)(models.list_models)
app.command(cls=Command)(models.show)
app.command(cls=Command)(verify.verify)
app.command(cls=Command)(query.query)
app.command(cls=Command)(series.series)
app.command(cls=Command)(events.events)
app.command(cls=Command)(helpers.helpers)
app.command(cls=Command)(profile.profile)
app.command(cls=Command)(plot.plot)
app.command(cls=Command)(export.export)
app.command(cls=Command)(compact.compact)
app.command(cls=Command)(restore.restore)
app.command(cls=Command)(drop.drop)
app.command(cls=Command)(upgrade.upgrade)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"wavecut {version('wavecut')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Show tracebacks. It may stand anywhere on the line.")
    ] = False,
) -> None:
    """Find where a graph's values jump, and store the regions as a tree that Cypher can query.

    Example: wavecut demo
    """


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit code."""
    with one_document() as document:
        code, error = _run_command(arguments)
        if error and "--json" in arguments and not document.is_printed:
            print_json({"error": error})
    return code


def _run_command(arguments: list[str]) -> tuple[int, dict[str, object] | None]:
    try:
        app([word for word in arguments if word != "--debug"], prog_name="wavecut")
    except SystemExit as ended:
        code = int(ended.code or 0)
        return code, error_fields(_reason_for(ended)) if code else None
    except Exception as error:
        if "--debug" in arguments:
            sys.excepthook(type(error), error, error.__traceback__)
        expected = isinstance(error, WavecutError)
        message = str(error) if expected else f"{error!r}. Run it again with --debug for details."
        print_message(f"Error: {message}", sys.stderr)
        return exit_code(error), error_fields(error, message)
    return 0, None


def _reason_for(ended: SystemExit) -> WavecutError:
    """Click exits from its handler of a usage error, which it has printed."""
    if usage_message := getattr(ended.__context__, "format_message", None):
        return InputError(usage_message())
    return WavecutError("The command was stopped before it had finished.")


def _stop(number: int, frame: object) -> None:
    """Exit by an exception, so that a held lease is released. Force the exit if that hangs."""
    deadline = threading.Timer(_SECONDS_TO_STOP, os._exit, [128 + number])
    deadline.daemon = True
    deadline.start()
    sys.exit(128 + number)


def main() -> None:
    """The entry point of the installed program."""
    # Otherwise the driver logs each dropped connection, which our own error already reports.
    logging.getLogger("neo4j").addHandler(logging.NullHandler())
    # A job holds lists of millions of values, which the collector would walk again and again.
    gc.set_threshold(100_000)
    # On Windows, redirected output would be in a code page, which lacks most letters.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    code = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # Or it would walk every module once more on the way out.
    sys.exit(code)
