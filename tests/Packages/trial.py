#!/usr/bin/env python3
"""Installs Ferrule in each way that docs/install.md describes, outside the checkout, and has each installation do the main job.

By default it clones the last commit from a local git URL, builds that and runs its package.sh, which takes some minutes.
The .deb goes into a scratch Debian in a folder, which takes root, mmdebstrap and a Debian mirror.
"""

import argparse
import contextlib
import json
import re
import socket
import subprocess
import tempfile
from pathlib import Path

from debian_trial import from_deb
from installations import REPOSITORY, expect, from_archive, from_git, from_tool, run, until

PASSWORD = "Trial-root-1"
WAYS = {"git": from_git, "tool": from_tool, "archive": from_archive, "deb": from_deb}


def free_ports(count):
    with contextlib.ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def write_project(installed, text, changes):
    for old, new in changes.items():
        expect(old, text)
        text = text.replace(old, new)
    (installed.project / "oscada.xml").write_text(text)
    expect("No problems.", installed.ferrule("check"))


def fetch(installed, port, path):
    return run(*installed.network, "curl", "-fsS", "--noproxy", "*", "--compressed", "-u", f"root:{PASSWORD}",
               f"http://127.0.0.1:{port}/{path.lstrip('/')}")


def recorded(installed, tag):
    values = json.loads(installed.ferrule("history", tag, "--from", "-10m", "--json"))
    return [each["value"] for each in values if each["value"] is not None]


def check_modules(installed):
    """Every module is loaded, and has the libraries that it will ask for only when it is used."""
    plugins = installed.ferrule("get", "ModSched:ms/libs")
    for project in REPOSITORY.glob("modules/*/*.csproj"):
        expect(f"{project.stem} | 1 | Loaded.", plugins)
        folder = installed.program_folder() / "modules" / project.stem
        [packages] = json.loads(next(folder.glob("*.deps.json")).read_text())["targets"].values()
        present = [file.name for file in folder.rglob("*")]
        for package in packages.values():
            native = [file for file, asset in package.get("runtimeTargets", {}).items() if asset["rid"] == "linux-x64"]
            for file in [*package.get("runtime", []), *native]:
                expect(Path(file).name, present)


def check_pages(installed, port):
    page = fetch(installed, port, "/")
    script = re.search(r'<script[^>]* src="([^"]+)"', page)[1]
    expect("Log out", fetch(installed, port, script))
    expect('"ok"', fetch(installed, port, "healthz"))
    expect("ModBus.plc.io.level", fetch(installed, port, "api/v1/values?tag=ModBus.plc.io.level"))


def check_backup(installed):
    """The backup takes in a SQLite database, and so also tries its native library."""
    def add_user(name):
        installed.ferrule("request", f'<add path="/Security/%2fusgr%2fusers">{name}</add>')
        installed.ferrule("request", '<save path="/%2fobj"/>')

    add_user("ann")
    expect('NAME="ann"', (installed.project / "oscada.xml").read_text())
    installed.ferrule("request", '<add path="/BD/SQLite/%2fdb%2fodb" id="trial"/>')
    installed.ferrule("set", "BD/SQLite/trial:prm/cfg/ADDR", "trial.db")
    installed.ferrule("set", "BD/SQLite/trial:prm/st/st", "1")
    installed.ferrule("request", '<call path="/BD/SQLite/trial/%2fserv%2fSQL">CREATE TABLE kept (x)</call>')
    installed.ferrule("request", '<save path="/%2fobj"/>')
    expect(b"kept", (installed.project / "trial.db").read_bytes())
    before = recorded(installed, "ModBus.plc.io.level")[:-1]
    installed.ferrule("backup", "trial.zip")
    add_user("bob")
    expect("running again", installed.ferrule("restore", "trial.zip"))
    users = installed.ferrule("get", "Security:usgr/users").split()
    expect((True, False), [("ann" in users, "bob" in users)])
    expect(before, [recorded(installed, "ModBus.plc.io.level")[:len(before)]])
    installed.ferrule("verify")


def run_starter(installed):
    device, web, clients = free_ports(3)
    write_project(installed, (installed.project / "oscada.xml").read_text(), {
        ":502": f":{device}", "1:10002": f"1:{web}", "1:10005": f"1:{clients}", 'START="0"': 'START="1" WR_MULTI="1"'})
    script = REPOSITORY / "tests/EndToEnd/pymodbus_device.py"
    with subprocess.Popen([*installed.network, "/usr/bin/python3", script, str(device), "100"]) as process:
        try:
            with installed.running():
                until(lambda: len(recorded(installed, "ModBus.plc.io.level")) >= 3)
                installed.ferrule("set", "ModBus.plc.io.setpoint", "42.5")
                until(lambda: installed.ferrule("get", "ModBus.plc.io.setpoint") == "42.5")
                check_modules(installed)
                check_pages(installed, web)
                check_backup(installed)
        finally:
            process.kill()


def run_demo(installed):
    """The demo adds procedures, templates, a ModBus server and the machine's own readings."""
    plant, web, clients = free_ports(3)
    write_project(installed, (REPOSITORY / "oscada.xml").read_text(), {
        ":10502": f":{installed.privileged_port or plant}", ":10002": f":{web}", ":10005": f":{clients}"})
    installed.ferrule("passwd", stdin=PASSWORD)
    with installed.running():
        until(lambda: len(set(recorded(installed, "LogicLev.tank.level.var"))) >= 3)
        expect("Interface_lo", installed.ferrule("ls", "DAQ/System/host"))
        installed.ferrule("export", "tags", "tags.xlsx")
        expect(b"xl/workbook.xml", (installed.project / "tags.xlsx").read_bytes())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=WAYS, default=WAYS)
    parser.add_argument("--packages", type=Path, help="try what package.sh has put in this folder, and build nothing")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="ferrule-trial-") as scratch:
        clone = Path(scratch, "clone")
        packages = options.packages.resolve() if options.packages else clone / "artifacts/packages"
        if not options.packages:
            run("git", "clone", REPOSITORY.as_uri(), clone)
        for way in [way for way in WAYS if way in options.only and not (way == "git" and options.packages)]:
            if way != "git" and not packages.exists():
                run(clone / "package.sh")
            folder = Path(scratch, way)
            folder.mkdir()
            with WAYS[way](clone if way == "git" else packages, folder) as installed:
                installed.ferrule("passwd", stdin=PASSWORD)
                run_starter(installed)
                run_demo(installed)
            print(f"ok     {way}", flush=True)


if __name__ == "__main__":
    main()
