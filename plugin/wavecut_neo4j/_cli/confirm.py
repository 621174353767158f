"""Asking the user before a change that cannot be undone."""

import sys

import typer

from wavecut_neo4j._messages.errors import InputError


def confirm(question: str, yes: bool, otherwise: str = "Nothing was changed") -> None:
    """Return only if the user agrees, here or by `--yes`."""
    if yes:
        return
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        print(file=sys.stderr)
        raise InputError(f"{otherwise}, as no one answered. Pass --yes to go ahead.")
    if answer.strip().lower() not in {"y", "yes"}:
        print(f"{otherwise}.", file=sys.stderr)
        raise typer.Exit(1)
