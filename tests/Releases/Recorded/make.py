#!/usr/bin/env python3
"""Records a release: make.py PROGRAM VERSION

VERSION.openapi.json gets the program's routes, and VERSION.zip the folder of a small project as the program stores it.
The station is killed at the end, so the folder holds journals and spools as well as sealed files. Nothing in it expires.
"""
import base64
import json
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import xml.etree.ElementTree as Xml
import zipfile
from pathlib import Path

PASSWORD = "Test-root-1"
ORIGIN = 1767225600  # 2026-01-01T00:00:00Z
YEAR_2100 = 4102444800 * 10**6
SHAPES = {
    "real": lambda n: n + 0.25,
    "integer": lambda n: 2**53 + n,
    "boolean": lambda n: n % 2 == 1,
    "text": lambda n: f"état {n}",
}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Station:
    def __init__(self, program, folder):
        self.program = program
        self.folder = folder
        self.port = free_port()
        self.process = None
        project = Path(__file__).with_name("oscada.xml").read_text("utf-8")
        project = project.replace("STATION_PORT", str(self.port)).replace("BROKER_PORT", str(free_port()))
        (folder / "oscada.xml").write_text(project, "utf-8")
        self.run("passwd", text=f"{PASSWORD}\n")

    def start(self):
        self.process = subprocess.Popen([self.program], cwd=self.folder, stdout=subprocess.DEVNULL)
        while subprocess.run([self.program, "get", "level"], cwd=self.folder, capture_output=True).returncode != 0:
            assert self.process.poll() is None, "The station has ended."

    def run(self, *arguments, text=""):
        return subprocess.check_output([self.program, *arguments], cwd=self.folder, input=text, text=True)

    def call(self, route, body=None):
        login = base64.b64encode(f"root:{PASSWORD}".encode()).decode()
        request = urllib.request.Request(
            f"http://127.0.0.1:{self.port}/api/v1/{route}",
            None if body is None else json.dumps(body).encode(),
            {"Authorization": f"Basic {login}", "Content-Type": "application/json"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return reply.read()


def add_settings(station):
    """Saves nodes to SQLite, beside those in the project file."""
    station.run("request", '<add path="/DAQ/Simulator/gen/%2fbr%2fprm_" id="saved"/>')
    for column, value in {"NAME": "Füllstand №2", "SHAPE": "4", "LOW": "12.5", "EN": "1"}.items():
        station.run("set", f"Simulator.gen.saved:prm/cfg/{column}", value)
    station.run("set", "Simulator.gen.saved:prm/st/en", "1")
    station.run("tags", "define", "Simulator.gen.saved.value", "Unit=m³", "Scale=10", "Offset=3")
    station.run("request", '<add path="/Security/%2fbr%2fusr_" id="operator"/>')
    station.run("passwd", "operator", text="Test-user-1\n")
    station.run("request", '<add path="/Security/grp_DAQ/%2fprm%2fUSERS">operator</add>')
    station.run("request", '<save path="/%2fobj"/>')
    (station.folder / "token.txt").write_text(json.loads(station.call("tokens", {"name": "script"}))["token"])


def add_history(station, seconds):
    for archive, shape in SHAPES.items():
        values = [{"time": f"2026-01-01T00:00:{second:02}Z", "value": shape(second)} for second in seconds]
        station.call("history/write", {"tag": archive, "values": values})
    messages = "".join(f'<el time="{ORIGIN + n}" cat="plant" lev="3">Event {n} of the plant</el>' for n in seconds)
    station.run("request", f'<set path="/Archive/%2fserv%2fmess">{messages}</set>')


def add_alarms(station):
    """Leaves one alarm in the history, one acknowledged, one shelved and one untouched."""
    station.run("set", "level", "95")
    time.sleep(1)
    station.run("alarms", "ack", "level", "--comment", "Valve closed")
    station.run("set", "level", "40")
    time.sleep(1)
    station.run("alarms", "ack", "Simulator.gen.hot.value", "--comment", "Known")
    station.run("alarms", "shelve", "Simulator.gen.noisy.value", "--minutes", "60", "--comment", "Maintenance")
    station.run("alarms", "note", "Pump serviced")

    # Operators may shelve for a year at most. A peer's shelving is taken as it comes.
    listed = Xml.fromstring(station.run("request", '<get path="/DAQ/svc_Alarms/%2fserv%2falarms" state="Shelved"/>'))
    listed[0].set("shelvedUntil", str(YEAR_2100))
    listed[0].set("shelfTime", str(int(listed[0].get("shelfTime")) + 1))
    station.run("request", f'<mirror path="/DAQ/svc_Alarms/%2fserv%2falarms">{Xml.tostring(listed[0], "unicode")}</mirror>')


def fill(station):
    station.start()
    add_settings(station)
    add_history(station, range(0, 40))
    station.process.terminate()
    station.process.wait()

    station.start()
    add_history(station, range(40, 60))
    station.run("query", "REPLACE INTO real VALUES ('2026-01-01T00:00:10Z', -1)")
    station.call("annotations", {"tag": "real", "time": "2026-01-01T00:00:10Z", "text": "Sensor cleaned"})
    add_alarms(station)
    time.sleep(2)
    station.run("backup", "backup.zip")


def save_routes(station, target):
    Path(target).write_text(json.dumps(json.loads(station.call("openapi.json")), separators=(",", ":")) + "\n")


def main(program, version):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        station = Station(program, folder)
        try:
            fill(station)
            save_routes(station, f"{version}.openapi.json")
        finally:
            if station.process:
                station.process.kill()
                station.process.wait()
        with zipfile.ZipFile(f"{version}.zip", "x", zipfile.ZIP_DEFLATED) as packed:
            for file in sorted(folder.rglob("*")):
                if file.is_file() and ".ferrule" not in file.parts:
                    packed.write(file, file.relative_to(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
