"""Figures and tables, as the benchmarks print them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

KIB, MIB = 1 << 10, 1 << 20
README = Path(__file__).resolve().parents[2] / "README.md"
PAGE = README.parent / "docs/performance.md"

Summary = dict[str, dict[str, str]]  # cells of the page's table, by row and column


def size_name(size: int) -> str:
    return f"{size // MIB} MiB" if size >= MIB else f"{size // KIB} KiB"


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def ratio(value: float) -> str:
    return f"{value:.2f}×" if value < 2 else f"{value:.1f}×"


def lead(value: float) -> str:
    """In bold where blrc loses."""
    return ratio(value) if value >= 1 else f"**{ratio(value)}**"


def row(cells: Sequence[Any]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |\n"


def table(heads: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return row(heads) + "|---" * len(heads) + "|\n" + "".join(map(row, rows))


def document(sections: dict[str, str]) -> str:
    return "\n".join(f"## {name}\n\n{body}" for name, body in sections.items())


def column(code: str, d: int) -> str:
    """The head of a code's column in the page's table."""
    return f"{code}, d={d}"


def summary_table(summary: Summary) -> str:
    heads = list(dict.fromkeys(head for cells in summary.values() for head in cells))
    return table(["", *heads], ([label, *(cells.get(head, "") for head in heads)]
                                for label, cells in summary.items()))


def publish(sections: dict[str, str], summary: Summary, page: Path = PAGE) -> None:
    """Replaces the sections that the page marks with their names, and those rows of its tables.

    A table is filled by several benchmarks, so each leaves the others' rows alone.
    """
    text = page.read_text()
    for name, body in sections.items():
        before, opening, rest = text.partition(f"<!-- {name} -->\n")
        if opening:
            text = before + opening + body + rest[rest.index("<!-- end -->"):]
    lines = text.splitlines(keepends=True)
    heads: list[str] = []
    for number, line in enumerate(lines):
        label, *cells = [cell.strip() for cell in line.split("|")[1:-1]] or [None]
        if label == "":
            heads = cells
        elif label in summary:
            lines[number] = row([label, *(summary[label].get(head, "") for head in heads)])
    page.write_text("".join(lines))
