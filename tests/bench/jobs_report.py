"""Turns the races of jobs.cc into Markdown."""

import statistics
from typing import Any

from figures import lead, number, size_name, table

Race = dict[str, Any]

JOBS = {"encode_crc": "encode, with CRCs", "local_repair_crc": "local repair, checked",
        "most_losses_crc": "`d - 1` losses, checked", "encode": "encode",
        "local_repair": "local repair", "broken_group": "repair, a mate lost too",
        "two_losses": "two losses in a group", "most_losses": "`d - 1` losses", "update": "update",
        "one_parity": "update of one parity", "encode_add": "encode by adding",
        "rebuild_add": "local repair by adding"}
# A code that must touch more bytes than its rival cannot win. It should come this near the plain
# loop.
NEAR_PLAIN = 0.75


def lead_over(race: Race, rival: str) -> float:
    return float(race[rival]["nanoseconds"] / race["blrc"]["nanoseconds"])


def meets_target(race: Race) -> bool:
    touches_more = race["blrc"]["touches"] > race["isal"]["touches"]
    return lead_over(race, "isal") >= 1 or touches_more and lead_over(race, "plain") >= NEAR_PLAIN


def place(race: Race) -> str:
    pair, job, alignment, size, where = race["name"].split("/")
    return f"{JOBS[job]}, {pair.split()[0]}, {size_name(int(size))}, {alignment}, {where}"


def summary(found: dict[str, Any]) -> str:
    races = [race for race in found["races"] if not race["name"].endswith("random")]
    pairs = list(dict.fromkeys(race["name"].split("/")[0] for race in races))

    def least(pair: str, job: str, where: str) -> str:
        return lead(min(lead_over(race, "isal") for race in races
                        if race["name"].startswith(f"{pair}/{job}/")
                        and race["name"].endswith(where)))

    ahead = sum(lead_over(race, "isal") >= 1 for race in races)
    short = [race for race in races if not meets_target(race)]
    text = table(["Job", *(pair.replace(" ", " against ") for pair in pairs)], (
        [title, *(f"{least(pair, job, 'cache')}/{least(pair, job, 'memory')}" for pair in pairs)]
        for job, title in JOBS.items()))
    text += (f"\nAgainst `{races[0]['isal_file']}`, blrc is ahead in {ahead} of these {len(races)} "
             f"cases. In {len(races) - ahead - len(short)} of the others, it must touch more bytes "
             f"than ISA-L,\nand has at least {NEAR_PLAIN} of the plain loop's speed.")
    if short:
        worst = min(short, key=lambda race: lead_over(race, "isal"))
        text += (f" It has no such excuse in the remaining {len(short)}. In the worst of those, it "
                 f"has {lead_over(worst, 'isal'):.2f} of ISA-L's speed\n({place(worst)}).")
    return text + "\n"


def lead_for_equal_data(race: Race) -> float:
    """A race of losses counts the bytes rebuilt, and a longer code has more data behind those."""
    ours, theirs = (int(code.split("+")[0]) for code in race["name"].split("/")[0].split())
    return lead_over(race, "isal") * (1 if "/encode/" in race["name"] else ours / theirs)


def random_codes(found: dict[str, Any]) -> str:
    def spread(job: str, alignment: str) -> str:
        leads = [lead_for_equal_data(race) for race in found["races"]
                 if f"/{job}/{alignment}/" in race["name"] and race["name"].endswith("random")]
        return f"{lead(statistics.median(leads))} ({lead(min(leads))} to {lead(max(leads))})"

    return table(["Job", "Whole pages apart", "Staggered"], (
        [JOBS[job], spread(job, "aligned"), spread(job, "staggered")]
        for job in ("encode", "most_losses")))


def every_race(found: dict[str, Any]) -> str:
    rivals = ("isal", "plain", "xor_gen")
    return table(["Case", "blrc, ns a fragment", *rivals, "Meets its target"], (
        [place(race), number(race["blrc"]["nanoseconds"]),
         *(lead(lead_over(race, rival)) if rival in race else "" for rival in rivals),
         "yes" if meets_target(race) else "no"] for race in found["races"]))
