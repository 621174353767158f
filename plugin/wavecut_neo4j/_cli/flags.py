"""A command's flags, made from the table of options.

Typer finds flags in a function's signature, so the decorators here and in `connection.py` wrap a
command in a function whose signature has a parameter for each flag.
"""

import functools
import inspect
from collections.abc import Callable, Iterable
from inspect import Parameter
from types import GenericAlias
from typing import Annotated

import typer

from wavecut_neo4j._api.options.option import Keywords, Option
from wavecut_neo4j._api.options.table import OPTIONS

CommandFunction = Callable[..., None]


def with_options(*commands: str) -> Callable[[CommandFunction], CommandFunction]:
    """Put the flags of these Python functions in place of a command's parameter `options`.

    That parameter gets the flags that were given, checked and under their keywords. The others
    are left out, so that Python's defaults or a model's stored definition apply.
    """
    options = [option for option in OPTIONS if set(commands) & set(option.commands)]

    def decorate(command: CommandFunction) -> CommandFunction:
        @functools.wraps(command)
        def wrapper(**arguments: object) -> None:
            given: Keywords = {}
            for option in options:
                value = arguments.pop(option.keyword)
                if value is None or value == []:
                    continue
                given[option.keyword] = option.parse(value) if option.parse else value
                option.check(given[option.keyword])
            command(options=given, **arguments)

        parameters: list[Parameter] = []
        for parameter in inspect.signature(command).parameters.values():
            if parameter.name == "options":
                parameters += [_as_parameter(option, commands) for option in options]
            else:
                parameters.append(parameter)
        set_parameters(wrapper, parameters)
        return wrapper

    return decorate


def set_parameters(function: CommandFunction, parameters: Iterable[Parameter]) -> None:
    """Make Typer see these parameters in place of the function's real ones."""
    by_keyword = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in parameters]
    function.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in by_keyword}


def _as_parameter(option: Option, commands: Iterable[str]) -> Parameter:
    flag = typer.Option(*option.flags, help=_flag_help(option), metavar=option.metavar)
    value_type = GenericAlias(list, option.type) if option.repeatable else option.type
    # `plot` stands for several functions, and cannot demand a flag that only one of them needs.
    is_required = option.required and set(commands) <= set(option.commands)
    annotated_type = value_type if is_required else value_type | None
    return Parameter(
        option.keyword,
        Parameter.KEYWORD_ONLY,
        annotation=Annotated[annotated_type, flag],
        default=Parameter.empty if is_required else None,
    )


def _flag_help(option: Option) -> str:
    sentences = [option.description]
    if option.repeatable:
        sentences.append("Repeat for more.")
    if option.default_description:
        sentences.append(f"[default: {option.default_description}]")
    return " ".join(sentences)
