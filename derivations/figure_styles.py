"""The versions of a figure that `--style` offers."""

from collections.abc import Iterable
from dataclasses import dataclass

from derivations.errors import InputError

SIZES = ("one-column", "two-column", "slide")
GREYSCALE = "greyscale"

_OTHER_SPELLINGS = {"grayscale": GREYSCALE, "column": "one-column", "slides": "slide"}


@dataclass(frozen=True)
class FigureStyle:
    """One of `SIZES`, in colour or in grey."""

    size: str = SIZES[0]
    greyscale: bool = False

    @classmethod
    def parse(cls, texts: Iterable[str]) -> "FigureStyle":
        """From words such as `two-column` and `greyscale`, which commas may join."""
        words = {word.strip().lower() for text in texts for word in text.split(",")} - {""}
        words = {_OTHER_SPELLINGS.get(word, word) for word in words}
        if unknown := words.difference(SIZES, [GREYSCALE]):
            known = ", ".join([*SIZES, GREYSCALE])
            raise InputError(f"unknown style {min(unknown)!r}. Choose from: {known}.")
        sizes = [size for size in SIZES if size in words]
        if len(sizes) > 1:
            raise InputError(f"a run has one size of figure, not {' and '.join(sizes)}")
        return cls(sizes[0] if sizes else SIZES[0], GREYSCALE in words)

    def __str__(self) -> str:
        return f"{self.size},{GREYSCALE}" if self.greyscale else self.size


DEFAULT_STYLE = FigureStyle()
