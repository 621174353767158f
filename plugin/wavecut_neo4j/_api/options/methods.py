"""What the table gives a method of the Python API: checks of its keywords, and their help."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping
from typing import ParamSpec, TypeVar

from wavecut_neo4j._api.options.option import Option
from wavecut_neo4j._api.options.table import OPTIONS, options_of
from wavecut_neo4j._definition.keywords import RECORDED_FIELDS
from wavecut_neo4j._messages.errors import InputError, WavecutError
from wavecut_neo4j._messages.suggest import did_you_mean

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

_HELP_WIDTH = 88
_ELSEWHERE = {option.keyword: option.elsewhere for option in OPTIONS if option.elsewhere}
_FLAG = re.compile(r"--[a-z-]+")


def takes_options(method: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Check a method's keywords by the rows that have its name, and list them in its docstring."""
    options = options_of(method.__name__)
    parameters = inspect.signature(method).parameters.values()
    named = {parameter.name for parameter in parameters if parameter.kind != parameter.VAR_KEYWORD}
    takes_a_whole_definition = "properties" in options and "pack" in options
    if takes_a_whole_definition:
        named |= RECORDED_FIELDS

    @functools.wraps(method)
    def checked(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        try:
            _check_keywords(keywords, options, named)
            return method(*arguments, **keywords)
        except WavecutError as error:
            _note_keywords(error, options)
            raise

    checked.__doc__ = _with_keyword_help(inspect.getdoc(method) or "", options)
    return checked


def _check_keywords(
    keywords: Mapping[str, object], options: Mapping[str, Option], named: Collection[str]
) -> None:
    for keyword, value in keywords.items():
        if value is None:
            continue
        if keyword in options:
            options[keyword].check(value)
        elif keyword not in named:
            advice = _ELSEWHERE.get(keyword) or did_you_mean(keyword, options)
            raise InputError(f"There is no option {keyword!r}. {advice}")


def _note_keywords(error: WavecutError, options: Mapping[str, Option]) -> None:
    """Messages name flags. A traceback, which only Python's users see, adds their keywords."""
    # A flag that the method lacks belongs to a command that the message advises.
    by_flag = {option.flag: option for option in (*reversed(OPTIONS), *options.values())}
    flags = dict.fromkeys(flag for flag in _FLAG.findall(str(error)) if flag in by_flag)
    if flags and not hasattr(error, "__notes__"):
        pairs = ", ".join(f"{flag} is {_as_keyword(by_flag[flag])}" for flag in flags)
        error.add_note(f"In Python, {pairs}.")


def _as_keyword(option: Option) -> str:
    # The flag of a switch that is on by default, such as --no-crop, turns it off.
    return f"`{option.keyword}=False`" if option.default is True else f"`{option.keyword}`"


def _with_keyword_help(docstring: str, options: Mapping[str, Option]) -> str:
    """Add a section on the options, before the example if there is one."""
    entries = [
        textwrap.fill(
            f"{keyword}: {_python_help(option, options)}",
            _HELP_WIDTH,
            initial_indent=" " * 4,
            subsequent_indent=" " * 8,
            break_on_hyphens=False,
        )
        for keyword, option in options.items()
    ]
    text, heading, example = docstring.partition("\n\nExample:")
    return "\n".join([text, "", "Keyword Args:", *entries]) + heading + example


def _python_help(option: Option, options: Mapping[str, Option]) -> str:
    in_python = {other.flag: _as_keyword(other) for other in options.values()}
    sentences = [_FLAG.sub(lambda flag: in_python[flag[0]], option.description)]
    if option.repeatable and not option.parse:
        sentences.append("Give one, or a list.")
    if option.python_help:
        sentences.append(option.python_help)
    if option.default_description:
        sentences.append(f"Default: {option.default_description}.")
    return " ".join(sentences)
