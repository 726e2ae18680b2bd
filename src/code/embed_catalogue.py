"""Turn catalogue.tsv or wide.tsv into the constant arrays that the source includes."""

import csv
import sys
from pathlib import Path


def embed(table: Path) -> str:
    with table.open(encoding="ascii", newline="") as file:
        codes = list(csv.DictReader(file, delimiter="\t"))
    text = ""
    name_offsets = {}
    for name in sorted({code["construction"] for code in codes}):
        name_offsets[name] = len(text)
        text += name + "\0"

    rows: list[str] = []
    group_numbers: list[int] = []
    parities: list[int] = []
    previous: list[int] = []
    for code in codes:
        shape = [int(code[column]) for column in ("k", "m", "d", "groups")]
        masks = [int(mask, 16) for mask in code["parities"].split(",")]
        k, m = shape[:2]
        # A wide code's line also says how far it shortens, and stands with those of its m.
        wide = "least_k" in code
        order = shape[1:] + [k] if wide else shape
        if order <= previous or len(masks) != m or len(code["group_of"]) != k + m:
            sys.exit(f"{table}: the line for {shape} is malformed or out of order")
        previous = order
        shortening = [int(code["least_k"])] if wide else []
        offsets = [name_offsets[code["construction"]], len(group_numbers), len(parities)]
        rows.append("{" + ",".join(map(str, shape + shortening + offsets)) + "}")
        group_numbers += (int(digit, 36) for digit in code["group_of"])
        parities += masks

    arrays = {
        "Row kRows": rows,
        "char kText": [str(ord(letter)) for letter in text],
        "uint8_t kGroupNumbers": [str(number) for number in group_numbers],
        f"uint{64 if max(parities) >> 32 else 32}_t kParities": [hex(mask) for mask in parities],
    }
    return "".join(
        f"constexpr {name}[] = {{\n" + ",\n".join(values) + "};\n"
        for name, values in arrays.items()
    )


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(embed(Path(sys.argv[1])), encoding="ascii")
