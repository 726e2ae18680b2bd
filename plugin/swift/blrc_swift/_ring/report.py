"""What each outage would do to a ring, as a table."""

import math

from .._native import Counts
from .._tuning import MOST_SAFE_ROWS
from .sites import Sites


def share(count: int, total: int) -> str:
    """Never rounds a loss to nothing, nor a part to the whole."""
    percent = 100 * count / total
    if 0 < percent < 0.1:
        return "<0.1%"
    return ">99.9%" if 99.9 < percent < 100 else f"{percent:.1f}%"


def fatal_outages(counts: Counts, sites: Sites) -> dict[str, dict[int, int]]:
    """By tier. One that has a single member is left out: no layout is to blame for its loss."""
    tiers = {"region": counts.regions, "zone": counts.zones, "server": counts.servers}
    return {tier: lost for tier, lost in tiers.items() if len(sites.names[tier]) > 1}


def print_audit(counts: Counts, sites: Sites, partitions: int, replicas: int) -> None:
    rows = [("outage", "partitions unreadable")]

    def add(outage: str, lost: int, total: int = partitions) -> None:
        rows.append((outage, f"{share(lost, total):>6}  {lost:,}" if lost else f"{0:>5}%"))

    for tier, lost in fatal_outages(counts, sites).items():
        names = sites.names[tier]
        brief = len(names) - len(lost) > MOST_SAFE_ROWS or (tier == "server" and not lost)
        for number, name in enumerate(names):
            if number in lost or not brief:
                add(f"{tier} {name}", lost.get(number, 0))
        if brief:
            add(f"any other {tier}" if lost else f"any of the {len(names)} {tier}s", 0)
    zones = sites.names["zone"]
    if len(zones) > 2:
        pairs = counts.zone_pairs
        mean = share(sum(pairs.values()), math.comb(len(zones), 2) * partitions)
        add("two zones, at worst", max(pairs.values(), default=0))
        rows.append(("two zones, on average", f"{mean if pairs else '0%':>6}"))
    width = max(len(outage) for outage, _ in rows)
    print("", *(f"{outage:<{width}}  {lost}" for outage, lost in rows), "", sep="\n")

    if len(zones) == 1:
        print("The ring has one zone, and nothing survives its outage.")
    archives = partitions * replicas
    regions = f" and {counts.reads_across_regions / archives:.2f} across regions"
    print(f"A rebuild reads {counts.reads / archives:.2f} fragments, "
          f"{counts.reads_across_zones / archives:.2f} of them across zones"
          f"{regions if len(sites.names['region']) > 1 else ''}.")
