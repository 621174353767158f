"""The figures' common look, and saving them. No global state of Matplotlib's is touched."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from wavecut_neo4j._messages.errors import InputError

File = str | os.PathLike[str]
Content = TypeVar("Content", Figure, str)

# Viridis and Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = matplotlib.colormaps["viridis"].with_extremes(bad="#bbbbbb")
BLUE, ORANGE, INK = "#0072b2", "#d55e00", "#222222"
PLAIN_NUMBERS = StrMethodFormatter("{x:,g}")

_STYLE: Any = {
    "text.parse_math": False,  # do not read "$" in a user's name as mathtext
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "legend.frameon": False,
}


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show it even if pyplot was never imported."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure of so many inches, to be drawn on inside the block."""
    with matplotlib.rc_context(_STYLE):
        yield _Picture((width, height), dpi=150, layout="constrained")


def check_file(file: File | None, *suffixes: str) -> None:
    """Refuse, before any work, a file that could not be written."""
    if file is None:
        return
    path = Path(file)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Give a file whose name ends in {' or '.join(suffixes)}, not {path}.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another.")


def save(content: Content, file: File | None) -> Content:
    """Write a figure or a page, if there is a file to write it to, and return it."""
    if file is None:
        return content
    try:
        if isinstance(content, str):
            Path(file).write_text(content, encoding="utf-8")
        else:
            content.savefig(file)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}. Choose another.") from error
    return content
