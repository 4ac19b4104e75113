#!/usr/bin/env python3
"""Poll and record ever more tags each second, and check that no cycle is missed."""

from __future__ import annotations

import argparse
import re
import sys
import time
import xml.etree.ElementTree as ET
from pathlib import Path

import config
import probe
from probe import Station
from simulator import Plant, Simulator

DEVICES = 100
CHECKED_TAGS = 1000
START_PATIENCE = 600


def measure(command: str, tags: int, seconds: int) -> dict[str, float]:
    plant = Plant(DEVICES, tags // DEVICES, period_ms=1000)
    files = config.tag_archives(plant)
    with Simulator(plant) as simulator:
        xml = config.COMMON + config.polling(plant, simulator.ports) + config.archiver(1, 1, 10)
        station = Station(command, xml, files=files, start_timeout=START_PATIENCE)
        launched = time.time()
        with station:
            probe.wait_for(
                lambda: not simulator.traffic().unread_registers, "first poll", START_PATIENCE
            )
            started = time.time()
            start_cpu = probe.cpu_seconds(station)
            time.sleep(seconds)
            cpu = probe.cpu_seconds(station) - start_cpu
            # From the first cycle that begins after every register has been read once.
            ticks = range(plant.tick(started) + 1, plant.tick(time.time()) - 1)
            probe.reconnect(station)
            figures = {
                "tags": tags,
                "start_s": started - launched,
                "start_cpu_s": start_cpu,
                "cpu_s_per_s": cpu / seconds,
                "rss_mb": probe.footprint(station)["rss_mb"],
                "skipped_polls": _skipped_polls(station),
                "missing_samples": _missing_samples(station, simulator, ticks),
                "peak_mb": _peak_megabytes(station),
            }
            print(*re.findall(r".* (?:WRN|ERR|FTL) .*\n", station.log())[:5], file=sys.stderr)
            station.kill()
    return figures


def _skipped_polls(station: Station) -> int:
    paths = (f"/DAQ/ModBus/d{device}/%2fcntr%2fst%2fstatus" for device in range(DEVICES))
    replies = probe.ask_all(station, [ET.Element("get", path=path) for path in paths])
    return sum(int(re.findall(r"skipped: (\d+)", reply.text or "")[0]) for reply in replies)


def _missing_samples(station: Station, simulator: Simulator, ticks: range) -> int:
    """How many samples of tags from all over the plant are not what was served in their second."""
    count = simulator.plant.tags
    tags = range(count - 1, 0, -(count // CHECKED_TAGS | 1))
    requests = [probe.history_request(tag, ticks, 1000) for tag in tags]
    missing = 0
    for tag, reply in zip(tags, probe.ask_all(station, requests)):
        stored = probe.history(reply, 1000)
        served = simulator.series(tag, ticks[0], len(ticks))
        missing += sum(stored.get(tick) != value for tick, value in zip(ticks, served))
    return missing


def _peak_megabytes(station: Station) -> float:
    status = Path(f"/proc/{station.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exe", required=True, help="the command that runs a station")
    parser.add_argument("--seconds", type=int, default=180, help="how long each size is recorded")
    parser.add_argument("tags", type=int, nargs="*", default=[10_000, 100_000, 1_000_000])
    arguments = parser.parse_args()
    missed = False
    for tags in arguments.tags:
        figures = measure(arguments.exe, tags, arguments.seconds)
        print(", ".join(f"{name} {round(n, 3)}" for name, n in figures.items()), flush=True)
        missed |= figures["skipped_polls"] + figures["missing_samples"] > 0
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
