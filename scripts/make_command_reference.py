"""Write docs/commands.md from the program's own help: `make docs`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from typer.testing import CliRunner

from wavecut_neo4j._cli.main import app

_HEAD = """# Commands

`make docs` generates this page from `--help`. Every command that uses a database also takes
the [connection flags](#connection-flags). `wavecut --install-completion` sets up your shell.
"""


def command_lines(command: Any = None, words: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    command = command or typer.main.get_command(app)
    yield words
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from command_lines(subcommand, (*words, name))


def help_of(words: tuple[str, ...]) -> str:
    runner = CliRunner()
    return runner.invoke(app, [*words, "--help"], prog_name="wavecut", terminal_width=100).output


def reference() -> str:
    sections = [_HEAD]
    connection_flags = ""
    for words in command_lines():
        # The connection flags end each command's help. They are cut off, and shown once at the end.
        specific, uri_flag, rest = help_of(words).partition("  --uri")
        connection_flags = connection_flags or uri_flag + rest.partition("  -h, --help")[0]
        sections.append(_section(" ".join(["wavecut", *words]), specific))
    sections.append(_section("Connection flags", connection_flags))
    return "\n".join(sections)


def _section(title: str, text: str) -> str:
    return f"## {title}\n\n```text\n{text.rstrip()}\n```\n"


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "commands.md").write_text(reference(), encoding="utf-8")
