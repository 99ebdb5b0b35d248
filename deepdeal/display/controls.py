"""An explorer's controls. Each has a finite list of values, so all can be computed ahead."""

from collections.abc import Iterable, Mapping
from typing import Any

from .style import NAME


class Control:
    def __init__(self, label: str, texts: list[str], values: list[Any], start: Any) -> None:
        if len(set(texts)) < max(2, len(texts)):
            raise ValueError(
                f"Control {label!r} needs two or more distinct values, got {texts}."
            )
        if start is not None and start not in values:
            raise ValueError(f"start of {label!r} must be one of {values}, got {start!r}.")
        self.label, self.texts, self.values = label, texts, values
        self.start_index = 0 if start is None else values.index(start)


class Slider(Control):
    """A slider over some numbers. It starts at ``start``, or else at the first."""

    def __init__(
        self, label: str, values: Iterable[float], unit: str = "", start: float | None = None
    ) -> None:
        numbers = list(values)
        texts = [f"{number:g}".replace("-", "−") + f" {unit}".rstrip() for number in numbers]
        super().__init__(label, texts, numbers, start)


class Choice(Control):
    """A menu, from what the reader sees to what the function gets."""

    def __init__(self, label: str, options: Mapping[str, Any], start: Any = None) -> None:
        super().__init__(label, list(options), list(options.values()), start)


AMPLIFIER = Choice("Amplifier", {name: pa for pa, name in NAME.items()})
