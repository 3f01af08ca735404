"""Draw ratios of times as bars on a logarithmic axis, in SVG."""

from collections.abc import Iterator, Sequence
from html import escape
from math import log10

WIDTH, LEFT, RIGHT, TOP, ROW = 720, 270, 690, 58, 26
TICKS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)

# What was timed, the ratio, and its target if it has one.
Bar = tuple[str, float, float | None]


def position(ratio: float) -> float:
    clamped = min(max(ratio, TICKS[0]), TICKS[-1])
    return round(LEFT + (RIGHT - LEFT) * log10(clamped / TICKS[0]) / log10(TICKS[-1] / TICKS[0]), 1)


def text(x: float, y: float, content: str, anchor: str = "start") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{escape(content)}</text>'


def shapes(title: str, bars: Sequence[Bar]) -> Iterator[str]:
    bottom, par = TOP + ROW * len(bars), position(1)
    yield text(16, 24, title)
    yield text(16, 42, "Longer to the left is faster. A black mark is a target, and an orange bar misses it.")
    for tick in TICKS:
        yield f'<path d="M{position(tick)} {TOP}V{bottom}" stroke="{"#333" if tick == 1 else "#ddd"}"/>'
        yield text(position(tick), bottom + 16, f"{tick:g}", "middle")
    for index, (work, ratio, target) in enumerate(bars):
        y = TOP + ROW * index
        left, right = sorted((position(ratio), par))
        colour = "#d9822b" if ratio > (target or 1) else "#3b7ea1"
        yield text(LEFT - 10, y + 17, work.replace("`", ""), "end")
        yield f'<rect x="{left}" y="{y + 5}" width="{right - left:.1f}" height="16" fill="{colour}"/>'
        yield text(right + 6, y + 17, f"{ratio:.2g}")
        if target is not None:
            yield f'<path d="M{position(target)} {y + 2}v22" stroke="#000" stroke-width="2"/>'


def chart(title: str, bars: Sequence[Bar]) -> str:
    size = f'width="{WIDTH}" height="{TOP + ROW * len(bars) + 30}"'
    start = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13" fill="#222">'
    return "\n".join([start, f'<rect {size} fill="#fff"/>', *shapes(title, bars), "</svg>\n"])
