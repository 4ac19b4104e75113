#!/usr/bin/env python3
"""Measures the HTTP API of the real program: its cost while unused, 100 subscribers, and a year's trend.

Exits with 1 if a poll is skipped or a subscriber misses one.
"""
import argparse
import base64
import contextlib
import datetime
import http.client
import json
import math
import os
import pathlib
import selectors
import socket
import statistics
import subprocess
import sys
import tempfile
import time

REPOSITORY = pathlib.Path(__file__).resolve().parents[2]
PASSWORD = "Benchmark-1"
AUTHORIZATION = "Basic " + base64.b64encode(f"root:{PASSWORD}".encode()).decode()
CONTROLLERS = 10
TAGS_EACH = 1000
WARM_UP_SECONDS = 5


def project(port, controllers, denied):
    signals = "".join(f'<fld SHIFR="t{n}" SHAPE="3" EN="1"/>' for n in range(TAGS_EACH))
    devices = "".join(f'<fld ID="c{n}" SCHEDULE="1" ENABLE="1" START="1"/>' for n in range(controllers))
    tables = "".join(f'<tbl id="SimulatorPrm_c{n}">{signals}</tbl>' for n in range(controllers))
    return f"""<OpenSCADA><station id="Benchmark">
      <node id="sub_ModSched"><prm id="ModDeny">{denied}</prm></node>
      <node id="sub_Security"><tbl id="Security_user"><fld NAME="root" PASS="{PASSWORD}"/></tbl></node>
      <node id="sub_Transport"><tbl id="Transport_in">
        <fld ID="web" MODULE="Sockets" ADDR="TCP:127.0.0.1:{port}:1" PROT="HTTP" START="{0 if denied else 1}"
             A_PRMS="&lt;prms MaxClients='200'/&gt;"/>
      </tbl></node>
      <node id="sub_DAQ"><node id="mod_Simulator"><tbl id="DAQ">{devices}</tbl>{tables}</node></node>
      <node id="sub_Archive">
        <tbl id="Archive_val_proc"><fld ID="1m" MODUL="FSArch" ADDR="values" V_PER="60" START="1"/></tbl>
        <tbl id="Archive_val"><fld ID="year" VTYPE="4" BPER="60" ArchS="FSArch.1m;" START="1"/></tbl>
      </node>
    </station></OpenSCADA>"""


class Station:
    def __init__(self, process, port):
        self.process = process
        self.port = port

    def call(self, address, body=None):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            headers = {"Authorization": AUTHORIZATION, "Content-Type": "application/json"}
            connection.request("POST" if body else "GET", f"/api/v1/{address}", body and json.dumps(body), headers)
            reply = connection.getresponse()
            text = reply.read()
        if reply.status != 200:
            sys.exit(f"{address}: {text.decode()}")
        return json.loads(text)

    def subscribe(self, controller):
        body = json.dumps({"tags": [f"Simulator.c{controller}.t{n}.value" for n in range(TAGS_EACH)]})
        client = socket.create_connection(("127.0.0.1", self.port))
        # HTTP/1.0 gets no chunks, so that what arrives can be counted as it is.
        client.sendall(f"POST /api/v1/subscriptions HTTP/1.0\r\nAuthorization: {AUTHORIZATION}\r\n"
                       f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        return client

    def polls(self):
        jobs = [job for job in self.call("overview")["jobs"] if "Simulator" in job["name"]]
        return sum(job["runs"] for job in jobs), sum(job["overruns"] for job in jobs)

    def cpu_seconds(self):
        fields = pathlib.Path(f"/proc/{self.process.pid}/stat").read_text().rsplit(")", 1)[1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def megabytes(self):
        return int(pathlib.Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


@contextlib.contextmanager
def running(program, controllers=0, denied=""):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        log = pathlib.Path(folder, "log")
        pathlib.Path(folder, "oscada.xml").write_text(project(port, controllers, denied))
        with log.open("w") as output, subprocess.Popen([program], cwd=folder, stdout=output, stderr=output) as process:
            try:
                while "has started" not in log.read_text():
                    if process.poll() is not None:
                        sys.exit(log.read_text())
                    time.sleep(0.02)
                yield Station(process, port)
            finally:
                process.terminate()


def timed(work):
    began = time.monotonic()
    work()
    return time.monotonic() - began


def measure_unused(program):
    for label, denied in [("without the web modules", "Protocol.HTTP;UI.*;Transport.SSL"), ("with them, unused", "")]:
        with running(program, denied=denied) as station:
            time.sleep(1.5)
            print(f"Empty station {label}: {station.megabytes():.0f} MB, {station.cpu_seconds():.2f} s of CPU to start")
            if not denied:
                first = timed(lambda: station.call("session"))
                print(f"First request: {first:.2f} s, and then {station.megabytes():.0f} MB")
                measure_trend(station)


def measure_trend(station):
    minutes = 365 * 1440
    start = datetime.datetime.now(datetime.timezone.utc) - datetime.timedelta(minutes=minutes)
    for first in range(0, minutes, 100_000):
        values = [{"time": (start + datetime.timedelta(minutes=n)).isoformat(), "value": round(50 * math.sin(n / 700), 2)}
                  for n in range(first, min(first + 100_000, minutes))]
        station.call("history/write", {"tag": "year", "values": values})
    trend = "history/trend?tag=year&from=NOW-365D&buckets=1500"
    times = [timed(lambda: station.call(trend)) for _ in range(5)]
    drawn = sum(value is not None for value in station.call(trend)["series"][0]["max"])
    median = statistics.median(times)
    print(f"A year's trend, {minutes} samples in {drawn} buckets: first {times[0]:.3f} s, median {median:.3f} s")


def read_for(seconds, selector):
    """Counts each client's values, and notes the time of the poll behind each line that has any."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        for key, _ in selector.select(0.1):
            state = key.data
            *lines, state["rest"] = (state["rest"] + key.fileobj.recv(1 << 20)).split(b"\n")
            for line in lines:
                if count := line.count(b'"good"'):
                    stamp = line[line.rindex(b'"time":"') + 8:].split(b'"')[0]
                    state["values"] += count
                    state["polls"].add(datetime.datetime.fromisoformat(stamp.decode()).timestamp())


def measure_subscribers(program, subscribers, seconds):
    with running(program, CONTROLLERS) as station, selectors.DefaultSelector() as selector:
        skipped_at_start = station.polls()[1]
        before = station.megabytes()
        states = [{"rest": b"", "values": 0, "polls": set()} for _ in range(subscribers)]
        for number, state in enumerate(states):
            selector.register(station.subscribe(number % CONTROLLERS), selectors.EVENT_READ, state)
        with station.subscribe(0):  # One more, which never reads.
            read_for(WARM_UP_SECONDS, selector)
            for state in states:
                state.update(values=0, polls=set())
            cpu, began = station.cpu_seconds(), time.monotonic()
            read_for(seconds, selector)
            elapsed = time.monotonic() - began
            load = (station.cpu_seconds() - cpu) / elapsed
        runs, skipped = station.polls()
        skipped -= skipped_at_start
        missed = sum(max(seconds - 1, round(max(polls) - min(polls)) + 1) - len(polls) if (polls := state["polls"]) else seconds
                     for state in states)
        print(f"{subscribers} subscribers of {TAGS_EACH} tags for {seconds} s: "
              f"{sum(state['values'] for state in states) / elapsed:.0f} values a second, {load:.0%} of a core, "
              f"from {before:.0f} to {station.megabytes():.0f} MB; {skipped} of {runs} polls skipped, "
              f"{missed} missed by a subscriber")
        return skipped + missed == 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=os.path.abspath, default=REPOSITORY / "artifacts/bin/Ferrule.Host/release/ferrule")
    parser.add_argument("--subscribers", type=int, default=100)
    parser.add_argument("--seconds", type=int, default=30)
    arguments = parser.parse_args()
    measure_unused(arguments.program)
    sys.exit(0 if measure_subscribers(arguments.program, arguments.subscribers, arguments.seconds) else 1)


if __name__ == "__main__":
    main()
