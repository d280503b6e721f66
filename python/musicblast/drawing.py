"""Small pictures and tables for notebooks."""

from collections.abc import Sequence
from html import escape
from typing import Any

WIDTH, HEIGHT, MARGIN = 640, 180, 24
BLUE, ORANGE = "#2563a8", "#d9730d"
SHOWN_ROWS = 40

Bar = tuple[float, float, float, str]  # start, end, pitch and colour


def roll(title: str, bars: Sequence[Bar], lines: Sequence[float] = ()) -> str:
    """A piano roll as SVG, with vertical `lines`."""
    parts = [f'<text x="{MARGIN}" y="15" font-family="sans-serif" font-size="13">{escape(title)}</text>']
    if bars:
        start, low = min(bar[0] for bar in bars), min(bar[2] for bar in bars) - 1
        across = (WIDTH - 2 * MARGIN) / max(max(bar[1] for bar in bars) - start, 1e-6)
        up = (HEIGHT - 2 * MARGIN) / (max(bar[2] for bar in bars) + 1 - low)
        for time in lines:
            parts.append(
                f'<path d="M{MARGIN + (time - start) * across:.1f} {MARGIN}V{HEIGHT - MARGIN}" stroke="#bbb"/>'
            )
        for begin, end, pitch, colour in bars:
            x, y = MARGIN + (begin - start) * across, HEIGHT - MARGIN - (pitch - low) * up
            length = max((end - begin) * across - 1, 1)
            parts.append(f'<path d="M{x:.1f} {y:.1f}h{length:.1f}" stroke="{colour}" stroke-width="4" opacity="0.8"/>')
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}">{"".join(parts)}</svg>'


def table(rows: Sequence[dict[str, Any]]) -> str:
    """The first rows as HTML."""

    def cells(tag: str, values: Any) -> str:
        texts = (f"{value:.4g}" if isinstance(value, float) else str(value) for value in values)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    if not rows:
        return "<p>Nothing.</p>"
    more = f"<p>And {len(rows) - SHOWN_ROWS:,} more.</p>" if len(rows) > SHOWN_ROWS else ""
    return (
        f"<table>{cells('th', rows[0])}{''.join(cells('td', row.values()) for row in rows[:SHOWN_ROWS])}</table>{more}"
    )
