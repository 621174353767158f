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
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_lines(inner, (*words, name))


def help_of(words: tuple[str, ...]) -> str:
    runner = CliRunner()
    return runner.invoke(app, [*words, "--help"], prog_name="wavecut", terminal_width=100).output


def reference() -> str:
    sections, shared = [_HEAD], ""
    for words in command_lines():
        own, first, rest = help_of(words).partition("  --uri")
        shared = shared or first + rest.partition("  -h, --help")[0]
        sections.append(f"## {' '.join(['wavecut', *words])}\n\n```text\n{own.rstrip()}\n```\n")
    return "\n".join([*sections, f"## Connection flags\n\n```text\n{shared.rstrip()}\n```\n"])


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "commands.md").write_text(reference(), encoding="utf-8")
