"""Turn the tables of stored codes into the constant arrays that catalogue.cc includes."""

import csv
import sys
from pathlib import Path


def embed(tables: list[Path]) -> str:
    text = ""
    data = bytearray()
    arrays: dict[str, list[str]] = {}
    for table in tables:
        with table.open(encoding="ascii", newline="") as file:
            codes = list(csv.DictReader(file, delimiter="\t"))
        lines: dict[tuple[int, ...], list[int]] = {}
        for code in codes:
            m, d, groups, k = shape = tuple(int(code[key]) for key in ("m", "d", "groups", "k"))
            parities = [int(parity, 16) for parity in code["parities"].split(",")]
            if shape in lines or len(parities) != m or len(code["group_of"]) != k + m:
                sys.exit(f"{table}: the line for {k}+{m}, d={d}, {groups} groups is malformed")
            rows = int(code.get("rows", 1))
            name = code["construction"] + "\0"
            if name not in text:
                text += name
            lines[shape] = [*shape, int(code.get("least_k", k)), rows, text.index(name), len(data)]
            data += bytes(int(digit, 36) for digit in code["group_of"])
            for parity in parities:
                data += parity.to_bytes((k * rows + 7) // 8, "little")
        arrays[f"Line k{table.stem.title()}"] = [
            "{" + ",".join(map(str, line)) + "}" for line in sorted(lines.values())]
    arrays["char kText"] = [str(ord(letter)) for letter in text]
    arrays["uint8_t kBytes"] = [str(byte) for byte in data]
    return "".join(
        f"constexpr {name}[] = {{\n" + ",\n".join(values) + "};\n"
        for name, values in arrays.items()
    )


if __name__ == "__main__":
    Path(sys.argv[-1]).write_text(embed([Path(name) for name in sys.argv[1:-1]]), encoding="ascii")
