"""Draws docs/choosing-a-code.svg. Usage: plot_reads.py BLRC OUTPUT"""

import json
import subprocess
import sys
from typing import Any

import matplotlib
from matplotlib.figure import Figure

LOSSES = 5
MOST_READS = 20
MOST_OVERHEAD = 2.05
NAMED = [(10, 10, 3), (16, 8, 5), (24, 8, 7)]

Code = dict[str, Any]


def leanest(codes: list[Code], rows: int) -> list[tuple[float, int]]:
    """The overheads at which fewer reads become possible."""
    steps: list[tuple[float, int]] = []
    for overhead, reads in sorted((c["overhead"], c["r"]) for c in codes if c["rows"] == rows):
        if not steps or reads < steps[-1][1]:
            steps.append((overhead, reads))
    return steps


def draw(codes: list[Code], output: str) -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "blrc"})
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    lines = [
        ("Reed-Solomon", "#777777", [(1 + LOSSES / k, k) for k in range(MOST_READS + 2, 3, -1)]),
        ("the paper's codes, up to 64 fragments", "#e69f00", leanest(codes, 1)),
        ("folded codes, up to 32 fragments", "#0072b2", leanest(codes, 4)),
    ]
    for label, colour, steps in lines:
        overheads, reads = zip(*steps)
        axes.step([*overheads, 3], [*reads, reads[-1]], "o-", where="post", color=colour,
                  label=label, markersize=3)
    for k, m, r in [*NAMED, (5, 5, 5), (10, 5, 10), (15, 5, 15)]:
        ours = m != LOSSES
        axes.plot(1 + m / k, r, "o", color="black", fillstyle="none")
        axes.annotate(f"{k}+{m}", (1 + m / k, r), xytext=(5, 4), textcoords="offset points",
                      fontweight="bold" if ours else "normal", fontsize=9)
    axes.set(xlim=(1.2, MOST_OVERHEAD + 0.05), ylim=(0, MOST_READS),
             yticks=range(0, MOST_READS + 1, 5), xlabel="bytes stored for each byte of data",
             ylabel="fragments read to repair one",
             title=f"Codes that survive any {LOSSES} losses")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(output, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    command = [sys.argv[1], "codes", "--json", "--max-length", "64", "--min-losses", str(LOSSES)]
    draw(json.loads(subprocess.check_output(command)), sys.argv[2])
