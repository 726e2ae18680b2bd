"""Figures and tables, as the benchmarks print them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

KIB, MIB = 1 << 10, 1 << 20
PAGE = Path(__file__).resolve().parents[2] / "docs/performance.md"


def size_name(size: int) -> str:
    return f"{size // MIB} MiB" if size >= MIB else f"{size // KIB} KiB"


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def ratio(value: float) -> str:
    return f"{value:.2f}×" if value < 2 else f"{value:.1f}×"


def lead(value: float) -> str:
    """In bold where blrc loses."""
    return ratio(value) if value >= 1 else f"**{ratio(value)}**"


def table(heads: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def document(sections: dict[str, str]) -> str:
    return "\n".join(f"## {name}\n\n{body}" for name, body in sections.items())


def publish(sections: dict[str, str], page: Path = PAGE) -> None:
    """Replaces the sections that the page marks with their names."""
    text = page.read_text()
    for name, body in sections.items():
        before, opening, rest = text.partition(f"<!-- {name} -->\n")
        if opening:
            text = before + opening + body + rest[rest.index("<!-- end -->"):]
    page.write_text(text)
