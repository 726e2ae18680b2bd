"""Turns the benchmark's results into Markdown tables and a chart."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jobs_report
from figures import Summary, column, lead, number, ratio, size_name, table

Cell = dict[str, Any]

OURS, RIVAL, LRC, CRC = "blrc", "isa_l_rs_cauchy", "isa_l_rs_lrc", " crc"
# The pair that every backend runs. Its Reed-Solomon code stores a quarter less.
OPEN_PAIR = "10+10 10+5"
PAPERS_PAIR, NOT_IN_THE_README = "16+8 6+3", ("10+10 5+5", "40+20 10+5")
JOBS = {"local_repair": "repair", "global_repair": "repair, group broken", "encode": "encode",
        "decode_0": "decode, 0 lost", "decode_1": "decode, 1 lost",
        "decode_most": "decode, d-1 lost"}
MAIN_JOBS = ("local_repair", "encode", "decode_most")
# The suffixes of our column and of the peer's.
SETTINGS = {"CRCs on both": (CRC, CRC), "no CRCs": ("", ""), "CRCs on blrc only": (CRC, "")}
# The host's CRC is slow, and these settings give no credit for that.
FAIR_SETTINGS = ("no CRCs", "CRCs on blrc only")


def select(cells: list[Cell], **wanted: Any) -> list[Cell]:
    return [cell for cell in cells if all(cell[key] == value for key, value in wanted.items())]


def time_of(cell: Cell, name: str = OURS) -> float:
    return float(cell["codecs"][name]["microseconds"])


def speed_of(cell: Cell, name: str) -> float:
    """In GB a second: of the object, or for a repair of the fragment that it rebuilds."""
    done = cell["codecs"][name]["fragment_bytes"] if "repair" in cell["job"] else cell["size"]
    return float(done) / time_of(cell, name) / 1000


def lead_over(cell: Cell, setting: str, peer: str = RIVAL) -> float:
    ours, theirs = SETTINGS[setting]
    return speed_of(cell, OURS + ours) / speed_of(cell, peer + theirs)


def by_pair(cells: list[Cell]) -> Iterator[tuple[str, dict[str, Cell]]]:
    for pair in dict.fromkeys(cell["pair"] for cell in cells):
        yield pair, {cell["job"]: cell for cell in select(cells, pair=pair)}


def equal_storage(cells: list[Cell]) -> list[tuple[str, dict[str, Cell]]]:
    return [(pair, jobs) for pair, jobs in by_pair(cells) if pair != OPEN_PAIR]


def column_of(pair: str) -> str:
    """The rival has d - 1 parities."""
    return column(pair.split()[0], int(pair.rpartition("+")[2]) + 1)


def code_name(pair: str, groups: int) -> str:
    """Two numbers can name several codes."""
    return f"{column_of(pair)}, {groups} groups"


def place(cell: Cell) -> str:
    return (f"{code_name(cell['pair'], cell['groups'])}; {size_name(cell['size'])}, {cell['cache']}"
            + (", two threads" if cell["threads"] == 2 else "")
            + (", no faults" if cell["malloc"] != "default" else ""))


def machine(facts: dict[str, Any]) -> str:
    return (f"{facts['cpu']}, {facts['cores']} cores; Highway target {facts['target']}; "
            f"liberasurecode {facts['liberasurecode']}; `{facts['isal']}`.\n")


def headline(cells: list[Cell]) -> str:
    rows = []
    for pair, jobs in equal_storage(cells):
        ours = jobs["encode"]["codecs"][OURS]
        rows.append([f"{1 + ours['m'] / ours['k']:.3g}×", ours["losses"],
                     code_name(pair, jobs["encode"]["groups"]), pair.split()[1],
                     *(" / ".join(lead(lead_over(jobs[job], setting)) for setting in SETTINGS)
                       for job in MAIN_JOBS)])
    return table(["Stores", "Any losses", "blrc", "Reed-Solomon",
                  *(JOBS[job] for job in MAIN_JOBS)], rows)


def advice(cells: list[Cell]) -> str:
    """The README's table. tests/docs holds it to what `blrc choose` says."""
    rows = []
    for pair, jobs in equal_storage(cells):
        if pair in NOT_IN_THE_README:
            continue
        ours, rival = (jobs["local_repair"]["codecs"][name] for name in (OURS, RIVAL))
        rows.append([pair.split()[1],
                     column_of(pair) + (" (the paper's)" if pair == PAPERS_PAIR else ""),
                     f"{ours['k'] + ours['m']}, not {rival['k'] + rival['m']}",
                     f"{ours['fragments_given']}, not {rival['fragments_given']}",
                     *(lead(lead_over(jobs[job], "CRCs on blrc only")) for job in MAIN_JOBS)])
    return table(["You run", "Run instead", "Devices", "Reads for a repair", "Repair", "Encode",
                  "Decode"], rows)


def times(cells: list[Cell]) -> str:
    jobs = (*MAIN_JOBS, "decode_0")
    return table(["Code", *(JOBS[job] for job in jobs)], (
        [code_name(pair, found["encode"]["groups"]), *(" / ".join(map(number, (
            time_of(found[job], OURS + CRC), time_of(found[job]), found[job]["copy_microseconds"])))
            for job in jobs)] for pair, found in equal_storage(cells)))


def buffers(found: dict[str, Any]) -> str:
    def cost(record: dict[str, Any], job: str) -> str:
        return f"{number(record[job])} ({ratio(record[job] / record['encode'])})"

    return table(["Code", "`blrc_encode`, µs", "Reed-Solomon", "`ec_encode_data`", "Clean check",
                  "Finding one wrong"],
                 ([code_name(record["pair"], record["groups"]), number(record["encode"]),
                   record["pair"].split()[1], *(cost(record, job) for job in
                                                ("rival", "check", "locate"))]
                  for record in found["pairs"]))


def advised(cells: list[Cell]) -> str:
    def spread(job: str) -> list[str]:
        leads = sorted((lead_over(cell, "CRCs on blrc only"), cell["pair"])
                       for cell in select(cells, job=job))
        return [lead(leads[len(leads) // 2][0]),
                *(f"{lead(value)}, for {pair.replace(' ', ' against ')}"
                  for value, pair in (leads[0], leads[-1]))]

    return table(["Job", "Median", "Least", "Most"],
                 ([JOBS[job], *spread(job)] for job in MAIN_JOBS))


def peers(cells: list[Cell]) -> str:
    jobs = dict(by_pair(cells))[OPEN_PAIR]
    return table(["Backend, µs", "Losses survived", *JOBS.values()], (
        [f"`{name}` {codec['k']}+{codec['m']}", codec["losses"],
         *(number(time_of(jobs[job], name)) for job in JOBS)]
        for name, codec in jobs["encode"]["codecs"].items()))


def least_lead(cell: Cell, setting: str) -> tuple[float, str]:
    """Over the fastest peer that survives as many losses, and its name."""
    codecs, suffix = cell["codecs"], SETTINGS[setting][1]
    return min((lead_over(cell, setting, name), name) for name in codecs
               if name != OURS and not name.endswith(CRC) and name + suffix in codecs
               and codecs[name]["losses"] >= codecs[OURS]["losses"])


def losses(cells: list[Cell]) -> str:
    lines = []
    for setting in FAIR_SETTINGS:
        for job, title in JOBS.items():
            found = sorted((*least_lead(cell, setting), place(cell))
                           for cell in select(cells, job=job))
            if lost := [each for each in found if each[0] < 1]:
                least, peer, where = lost[0]
                lines.append(f"- {title.capitalize()}, with {setting}: {len(lost)} of {len(found)} "
                             f"cases. The worst is {ratio(least)}, for {where}"
                             + (".\n" if peer == RIVAL else f", against `{peer}`.\n"))
    return "".join(lines) or f"blrc loses none of the {len(cells)} cases.\n"


def large(cells: list[Cell]) -> str:
    def contest(size: int, process: str) -> str:
        [cell] = select(cells, size=size, process=process)
        return (f"{number(time_of(cell) / 1000)} / {number(time_of(cell, RIVAL) / 1000)}, "
                f"{lead(lead_over(cell, 'no CRCs'))}")

    return table(["Object", "Each in its own process", "Both in one"],
                 ([size_name(size), contest(size, "own"), contest(size, "shared")]
                  for size in dict.fromkeys(cell["size"] for cell in cells)))


def scaling(runs: list[dict[str, Any]]) -> str:
    rows = []
    for run in runs:
        if run["name"].startswith("large_object"):
            job, mebibytes = run["name"].split("/")[1:3]
            rows.append([JOBS[job], f"{mebibytes} MiB", number(run["real_time"]),
                         number(1000 * run["real_time"] / int(mebibytes)),
                         f"{run['extra_mebibytes']:.1f}"])
    [slowest] = (run["slowest_microseconds"] for run in runs if "slowest_microseconds" in run)
    return (table(["Job", "Object", "ms", "µs a MiB", "Peak MiB beyond input and result"], rows)
            + f"\nCreating an instance of the slowest code of up to 64 fragments takes "
              f"{number(slowest)} µs.\n")


def host(records: list[dict[str, Any]]) -> str:
    names = list(dict.fromkeys(record["codec"] for record in records))
    rows = []
    for job, size in dict.fromkeys((record["job"], record["size"]) for record in records):
        taken = {record["codec"]: record["microseconds"]
                 for record in select(records, job=job, size=size)}
        ours = taken[names[0]]
        rows.append([job, size_name(size), number(ours),
                     *(f"{number(taken[name])} ({ratio(taken[name] / ours)})"
                       for name in names[1:])])
    return table(["Job", "Object", *(f"`{name}`, µs" for name in names)], rows)


def every_cell(cells: list[Cell]) -> str:
    names = list(dict.fromkeys(name for cell in cells for name in cell["codecs"]))
    return table(["Cell, µs", "Job", *names, "copy"],
                 ([place(cell), JOBS[cell["job"]],
                   *(number(time_of(cell, name)) if name in cell["codecs"] else ""
                     for name in names), number(cell["copy_microseconds"])] for cell in cells))


def sections(results: dict[str, Any]) -> dict[str, str]:
    """Each table by name, for the parts that were measured."""
    makers: list[tuple[str, str, Any]] = [
        ("machine", "machine", machine), ("headline", "headline", headline),
        ("times", "headline", times), ("avx2", "headline_avx2", headline),
        ("peers", "headline", peers), ("losses", "matrix", losses), ("large", "large", large),
        ("scaling", "scaling", scaling), ("pyeclib", "swift", host), ("ceph plugin", "ceph", host),
        ("advised", "advised", advised), ("every advised code", "advised", every_cell),
        ("random codes", "jobs", jobs_report.random_codes),
        ("buffers", "buffers", buffers), ("advice", "headline", advice),
        ("jobs", "jobs", jobs_report.summary), ("every job", "jobs", jobs_report.every_race),
        ("every cell", "matrix", every_cell)]
    return {name: make(results[part]) for name, part, make in makers if part in results}


def summary(results: dict[str, Any]) -> Summary:
    """The rows of the page's table that were measured."""
    rows: Summary = {}
    for suffix, part, peer in (("", "headline", RIVAL), (f", `{LRC}`", "lrc", LRC)):
        pairs = [each for each in equal_storage(results.get(part, []))
                 if peer in each[1]["encode"]["codecs"]]
        for job, label in zip(MAIN_JOBS, ("Repair", "Encode", "Decode")) if pairs else ():
            rows[label + suffix] = {
                column_of(pair): "/".join(lead(lead_over(jobs[job], setting, peer))
                                          for setting in FAIR_SETTINGS)
                for pair, jobs in pairs}
    return rows


def draw_chart(cells: list[Cell], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "blrc", "font.size": 9})
    figure = Figure(figsize=(9, 4.8), layout="constrained")
    pairs = equal_storage(cells)
    bars = {OURS: ("blrc", "#0b62a4"), OURS + CRC: ("blrc with CRCs", "#7db3dd"),
            RIVAL: ("ISA-L's Reed-Solomon, without CRCs", "#6f7880")}
    for axes, job in zip(figure.subplots(1, len(MAIN_JOBS), sharey=True), MAIN_JOBS):
        for shift, (name, (label, colour)) in enumerate(bars.items(), -1):
            speeds = [speed_of(jobs[job], name) for _, jobs in pairs]
            drawn = axes.barh([row + 0.28 * shift for row in range(len(pairs))], speeds, 0.28,
                              color=colour, label=label if job == "encode" else None)
            axes.bar_label(drawn, [number(speed) for speed in speeds], padding=2, fontsize=7)
        axes.set(title=JOBS[job], ylim=(len(pairs) - 0.5, -0.5),
                 xlabel=f"GB {'rebuilt' if 'repair' in job else 'of object'} a second")
        axes.set_yticks(range(len(pairs)), [
            f"{code_name(pair, jobs[job]['groups'])}\nand RS {pair.split()[1]}"
            for pair, jobs in pairs])
        axes.margins(x=0.15)
        axes.spines[["top", "right"]].set_visible(False)
    figure.get_layout_engine().set(rect=(0, 0, 1, 0.92))
    figure.legend(loc="upper center", ncols=len(bars), frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
