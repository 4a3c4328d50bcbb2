"""The shapes that the template turns into SVG, and a pair of axes to put them on."""

import math

from attrs import define, field, frozen

FULL, HALF = 900, 440  # widths


@frozen
class Shape:
    """A `rect`, `line` or `text`. A line runs from (x, y) by (w, h). `text` is a rect's tooltip."""

    tag: str
    style: str
    x: float
    y: float
    w: float = 0
    h: float = 0
    text: str = ""


@define
class Drawing:
    width: float
    height: float
    description: str
    shapes: list[Shape] = field(factory=list)

    def rect(self, style: str, x: float, y: float, w: float, h: float, tip: str = "") -> None:
        self.shapes.append(Shape("rect", style, x, y, w, h, tip))

    def line(self, style: str, x: float, y: float, w: float, h: float) -> None:
        self.shapes.append(Shape("line", style, x, y, w, h))

    def text(self, style: str, x: float, y: float, text: str) -> None:
        self.shapes.append(Shape("text", style, x, y, text=text))


def round_step(span: float, most_steps: int) -> float:
    """The least of 1, 2, 5, 10 and so on that crosses a span in so many steps."""
    rough = max(span, 1e-6) / most_steps
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * size for size in (1, 2, 5, 10) if power * size >= rough)


class Plot:
    """Axes from zero, with grid lines and labels, on a new drawing."""

    LEFT, RIGHT, TOP, BOTTOM = 42, 16, 24, 36

    def __init__(
        self, drawing: Drawing, x_axis: tuple[float, str], y_axis: tuple[float, str], *, whole: bool = False
    ) -> None:
        (self._x_most, x_name), (y_most, y_name) = x_axis, y_axis
        self.drawing = drawing
        self.right, self.base = drawing.width - self.RIGHT, drawing.height - self.BOTTOM
        y_step = max(round_step(y_most or 1, 4), 1 if whole else 0)
        self._y_most = y_step * max(1, math.ceil(y_most / y_step))
        for index in range(round(self._y_most / y_step) + 1):
            y = self.y(index * y_step)
            drawing.line("grid" if index else "axis", self.LEFT, y, self.right - self.LEFT, 0)
            drawing.text("end", self.LEFT - 6, y + 4, f"{index * y_step:,g}")
        x_step = round_step(self._x_most, int(drawing.width // 55))
        for index in range(int(self._x_most / x_step + 1e-9) + 1):
            drawing.line("axis", self.x(index * x_step), self.base, 0, 4)
            drawing.text("middle", self.x(index * x_step), self.base + 16, f"{index * x_step:,g}")
        drawing.text("quiet", 0, 11, y_name)
        drawing.text("quiet middle", (self.LEFT + self.right) / 2, drawing.height - 4, x_name)

    def x(self, value: float) -> float:
        return self.LEFT + (self.right - self.LEFT) * min(value / self._x_most, 1)

    def y(self, value: float) -> float:
        return self.base - (self.base - self.TOP) * min(value / self._y_most, 1)

    def bar(self, start: float, end: float, value: float, tip: str, style: str = "bar") -> None:
        width, height = self.x(end) - self.x(start), max(self.base - self.y(value), 1.5)
        self.drawing.rect(style, self.x(start), self.base - height, max(width * 0.9, 1), height, tip)
