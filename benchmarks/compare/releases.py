#!/usr/bin/env python3
"""Compare the CPU time of two builds of Ferrule, by the medians of alternating runs."""

from __future__ import annotations

import argparse
import statistics
import sys

sys.dont_write_bytecode = True

from scenarios import cost  # noqa: E402
from simulator import Plant  # noqa: E402

WORDS = Plant(devices=100, registers=100, period_ms=100)
FLOATS = Plant(devices=100, registers=200, period_ms=100, has_floats=True)

#: The plant of each case, and whether it is recorded.
CASES = {"poll": (WORDS, False), "record": (WORDS, True), "record-floats": (FLOATS, True)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("new", metavar="NEW", help="the program to measure")
    parser.add_argument("old", metavar="OLD", help="the program to compare it with")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--case", action="append", choices=CASES, help="all, unless some are named")
    arguments = parser.parse_args()

    for name in arguments.case or CASES:
        plant, records = CASES[name]
        new: list[float] = []
        old: list[float] = []
        for _ in range(arguments.runs):
            new.append(cost(plant, arguments.new, records))
            old.append(cost(plant, arguments.old, records))
        print(f"{name}: ratio {statistics.median(new) / statistics.median(old):.2f}")
        for title, figures in (("new", new), ("old", old)):
            print(f"  {title}, CPU seconds for a million registers:", *(f"{each:.3f}" for each in figures), flush=True)


if __name__ == "__main__":
    main()
