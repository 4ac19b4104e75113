"""Observe a station from outside: its process, its files and its control interface."""

from __future__ import annotations

import socket
import sys
import time
import xml.etree.ElementTree as ET
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import config

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "conformance"))
from station import HOST, ProtocolError, Station, StationError, frame  # noqa: E402

__all__ = ["ProtocolError", "Station", "StationError"]

NO_VALUE = "<EVAL>"
_BATCH = 100  # requests sent in one CntrReqs


class CheckFailed(Exception):
    """The station did not do the work that was to be measured."""


def check(condition: bool, failure: str) -> None:
    if not condition:
        raise CheckFailed(failure)


def wait_for(condition: Callable[[], bool], what: str, seconds: float, step: float = 0.05) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        check(time.monotonic() < deadline, f"no {what} within {seconds:g} s")
        time.sleep(step)


def sleep_until(unix_time: float) -> None:
    time.sleep(max(0.0, unix_time - time.time()))


def sleep_to_phase(period: float, phase: float) -> None:
    """Sleep until the wall clock is `phase` periods past a multiple of the period."""
    time.sleep((phase * period - time.time()) % period)


def cpu_seconds(station: Station) -> float:
    """User plus system time: the total of /proc/PID/stat without its rounding to 10 ms."""
    # The clock id is the one clock_getcpuclockid(3) gives on Linux.
    return sum(time.clock_gettime(~pid << 3 | 2) for pid in _process_tree(station.pid))


def footprint(station: Station) -> dict[str, float]:
    """Resident memory and threads."""
    lines = [
        line.split()
        for pid in _process_tree(station.pid)
        for line in Path(f"/proc/{pid}/status").read_text().splitlines()
    ]
    return {
        "rss_mb": sum(int(line[1]) for line in lines if line[0] == "VmRSS:") / 1024,
        "threads": sum(int(line[1]) for line in lines if line[0] == "Threads:"),
    }


def disk_bytes(station: Station) -> int:
    """The total length of the files in the archiver's directory."""
    total = 0
    for path in _archive_files(station):
        with suppress(FileNotFoundError):  # a running station may replace its files
            total += path.stat().st_size
    return total


def gzipped_bytes(station: Station) -> int:
    """The same once each file is compressed, as FSArch does to files left idle."""
    return sum(len(zlib.compress(path.read_bytes())) for path in _archive_files(station))


def reconnect(station: Station) -> None:
    """A station closes a connection left idle for a minute; after this, requests work again."""
    with suppress(ConnectionError, ProtocolError):
        station.request('<get path="/%2fgen%2fid"/>')


def ask(station: Station, request: ET.Element) -> ET.Element:
    """Run a request that must succeed."""
    return _succeeded(station.request(request))


def ask_all(station: Station, requests: Sequence[ET.Element]) -> Iterator[ET.Element]:
    """Run many requests that must succeed, in groups."""
    for start in range(0, len(requests), _BATCH):
        group = ET.Element("CntrReqs", path="/")
        group.extend(requests[start : start + _BATCH])
        replies = station.request(group)  # the group has no result code of its own
        check(len(replies) == len(group), "CntrReqs did not answer every request")
        yield from map(_succeeded, replies)


def repeat(station: Station, request: ET.Element, seconds: float) -> Counter[bytes]:
    """Send one request over and over on one connection, and count the replies by content.

    Parsing is left to the caller, for later, so that the client is not what gets measured.
    """
    with station.connect() as client:
        message = frame(f"REQ {client.login('root', station.password)}", request)
    replies: Counter[bytes] = Counter()
    with socket.create_connection((HOST, station.port), 15) as link, link.makefile("rb") as reader:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            link.sendall(message)
            status = reader.readline()
            check(status.startswith(b"REZ 0 "), f"unexpected status line {status!r}")
            size = int(status[6:])
            body = reader.read(abs(size))
            replies[zlib.decompress(body) if size < 0 else body] += 1
    return replies


def set_request(path: str, text: str) -> ET.Element:
    request = ET.Element("set", path=path)
    request.text = text
    return request


def attributes_request(parameter: str) -> ET.Element:
    return ET.Element("get", path=f"{parameter}/%2fserv%2fattr")


def attributes(reply: ET.Element) -> dict[str, str]:
    """The values in a reply to `attributes_request`, by attribute id."""
    return {element.get("id", ""): element.text or "" for element in reply.iter("el")}


def history_request(tag: int, ticks: range, period_ms: int) -> ET.Element:
    """Ask the archiver, not the memory buffer, in the format OpenSCADA's trends use."""
    tick_us = period_ms * 1000
    return ET.Element(
        "get",
        path=f"/Archive/va_{config.archive_id(tag)}/%2fserv%2fval",
        arch=config.ARCHIVER,
        mode="1",
        tm_grnd=str(ticks[0] * tick_us),
        tm=str(ticks[-1] * tick_us),
        per=str(ticks.step * tick_us),
    )


def history(reply: ET.Element, period_ms: int) -> dict[int, float]:
    """The samples in a reply to `history_request`, by tick; gaps are left out."""
    first, last, step = (
        int(reply.get(name, "0")) // (period_ms * 1000) for name in ("tm_grnd", "tm", "per")
    )
    changes = [line.split() for line in (reply.text or "").splitlines()]  # position, value
    starts = [first + int(position) * step for position, _ in changes]
    return {
        tick: float(value)
        for (_, value), start, end in zip(changes, starts, [*starts[1:], last + 1])
        if value != NO_VALUE
        for tick in range(start, end, step)
    }


def _succeeded(reply: ET.Element) -> ET.Element:
    check(reply.get("rez") == "0", f"{reply.get('path')} was refused: {reply.text}")
    return reply


def _archive_files(station: Station) -> Iterator[Path]:
    return (path for path in (station.dir / config.ARCHIVE_DIR).rglob("*") if path.is_file())


def _process_tree(pid: int) -> Iterator[int]:
    """The process and its descendants, in case the command is a launcher."""
    yield pid
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(FileNotFoundError, ProcessLookupError):  # a thread has just ended
            for child in children.read_text().split():
                yield from _process_tree(int(child))
