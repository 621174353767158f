"""Checks of a command line that Click does not make."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from wavecut_neo4j._api.options.table import OPTIONS
from wavecut_neo4j._messages.errors import InputError

_ELSEWHERE = {option.flag: option.elsewhere for option in OPTIONS if option.elsewhere}
_ONLY_ONCE = {option.flag for option in OPTIONS if option.only_once}


class Command(TyperCommand):
    """It refuses a flag of another command, and a second value where Click would keep the last."""

    # The context's class is Click's or Typer's private copy of it, depending on Typer's version.
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            own_flags = {flag for parameter in self.params for flag in parameter.opts}
            for flag in {word.partition("=")[0] for word in args} - own_flags:
                if flag in _ELSEWHERE:
                    raise InputError(_ELSEWHERE[flag])
            _, _, in_order = self.make_parser(ctx).parse_args(list(args))
            for option, times in Counter(in_order).items():
                flag = option.opts[0]
                if times > 1 and flag in _ONLY_ONCE and not option.multiple:
                    advice = "Join the conditions with AND." if flag == "--where" else "Give one."
                    raise InputError(
                        f"{flag} is given {times} times, but takes one value. {advice}"
                    )
        return super().parse_args(ctx, args)
