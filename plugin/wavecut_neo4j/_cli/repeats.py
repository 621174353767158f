"""Refusing a repeated flag, since Click would silently keep only its last value."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from wavecut_neo4j._messages.errors import InputError

# These say which data is meant. A repeated limit or connection flag just overrides the first.
_CHOOSE_DATA = {
    *("--label", "--relationship", "--property", "--key", "--where", "--weight", "--partition-by"),
    *("--source", "--target", "--backup", "--readings", "--time", "--size-by"),
}


class Command(TyperCommand):
    """A command that takes each of those flags once, unless it is one that may be repeated."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            _, _, in_order = self.make_parser(ctx).parse_args(list(args))
            for option, times in Counter(in_order).items():
                flag = option.opts[0]
                if times > 1 and flag in _CHOOSE_DATA and not option.multiple:
                    advice = "Join the conditions with AND." if flag == "--where" else "Give one."
                    raise InputError(
                        f"{flag} is given {times} times, but takes one value. {advice}"
                    )
        return super().parse_args(ctx, args)
