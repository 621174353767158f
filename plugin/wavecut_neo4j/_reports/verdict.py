"""Whether regions are real, or only compress the values that they were fitted to."""

from typing import NamedTuple

NO_EDGES = (
    "There are no edges. "
    "The regions are only bands of value, so what they explain says nothing about the graph."
)
# On hidden nodes, real regions explain at least this share of the variance,
_LEAST_SHARE = 0.03
# and either this much of what they explain on the others, or this share.
_LEAST_OF_FITTED = 0.5
_CLEAR_SHARE = 0.25
_ADVICE = "--denoise fits regions that predict."


class Verdict(NamedTuple):
    sentence: str
    is_warning: bool


def verdict(fitted: float, held_out: float | None, is_denoised: bool) -> Verdict:
    """From the shares of the variance that are explained on fitted and on hidden nodes."""
    if held_out is None:
        return Verdict("Too few values differ to tell whether the regions are real.", False)
    advice = "" if is_denoised else f" {_ADVICE}"
    if held_out < _LEAST_SHARE:
        sentence = "The regions only compress: they say next to nothing of a hidden value."
        return Verdict(sentence + advice, True)
    real = "The regions are real: they predict values that were hidden from the fit."
    if held_out >= _LEAST_OF_FITTED * fitted:
        return Verdict(real, False)
    if held_out >= _CLEAR_SHARE:
        return Verdict(real + advice, False)
    sentence = "The regions mostly compress: under half of their fit holds for hidden values."
    return Verdict(sentence + advice, True)
