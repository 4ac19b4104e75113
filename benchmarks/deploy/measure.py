#!/usr/bin/env python3
"""The CPU time of saving and of applying one change, for the station and the command together.

    benchmarks/deploy/measure.py PROGRAM [TAGS]

Every tag has a catalogue entry with a limit, and an archive. All are in one file, which is the worst case. Nothing is polled.
"""
import os
import resource
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

TAGS_PER_PARAMETER = 100


def project(port, tags):
    names = [(f"u{number // TAGS_PER_PARAMETER}", f"t{number % TAGS_PER_PARAMETER}") for number in range(tags)]
    registers = "\n".join(f"R:{number}:r:t{number}" for number in range(TAGS_PER_PARAMETER))
    parameters = "".join(f'<fld SHIFR="{unit}" EN="1"><ATTR_LS>{registers}</ATTR_LS></fld>\n' for unit in dict(names))
    entries = "".join(f'<fld ID="ModBus.plc.{unit}.{tag}" UNIT="bar" LIMITS="High=90"/>\n' for unit, tag in names)
    archives = "".join(f'<fld ID="{unit}_{tag}" Source="ModBus.plc.{unit}.{tag}" SrcMode="1" VTYPE="1" ArchS="FSArch.main;" '
                       'START="1"/>\n' for unit, tag in names)
    return f"""<OpenSCADA><station id="Large">
<node id="sub_Transport">
<tbl id="Transport_in"><fld ID="self" MODULE="Sockets" ADDR="TCP:127.0.0.1:{port}:1" PROT="SelfSystem" START="1"/></tbl>
<tbl id="Transport_out"><fld ID="plc" MODULE="Sockets" ADDR="TCP:127.0.0.1:{port}"/></tbl></node>
<node id="sub_DAQ"><node id="mod_ModBus"><tbl id="DAQ"><fld ID="plc" ADDR="Sockets.plc" ENABLE="1"/></tbl>
<tbl id="ModBusPrm_plc">\n{parameters}</tbl></node><tbl id="TagCatalogue">\n{entries}</tbl></node>
<node id="sub_Archive"><tbl id="Archive_val_proc"><fld ID="main" MODUL="FSArch" ADDR="archives" V_PER="1" START="1"/></tbl>
<tbl id="Archive_val">\n{archives}</tbl></node></station></OpenSCADA>
"""


def cpu_seconds(station):
    fields = Path(f"/proc/{station.pid}/stat").read_text().rpartition(")")[2].split()
    commands = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"), commands.ru_utime + commands.ru_stime


def measure(what, station, folder, *arguments):
    before = cpu_seconds(station)
    subprocess.run([station.args[0], *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    own, command = (now - then for now, then in zip(cpu_seconds(station), before))
    print(f"{what:28}{own + command:6.2f} s (station {own:.2f}, command {command:.2f})", flush=True)


def main():
    program, tags = shutil.which(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 100_000
    with socket.create_server(("127.0.0.1", 0)) as free:
        text = project(free.getsockname()[1], tags)
    with tempfile.TemporaryDirectory() as site, tempfile.TemporaryDirectory() as release:
        Path(site, "oscada.xml").write_text(text)
        with subprocess.Popen([os.path.abspath(program)], cwd=site, stdout=subprocess.PIPE, text=True) as station:
            try:
                next(line for line in station.stdout if "answers SelfSystem clients" in line)
                print(f"{tags} tags in {len(text) / 1e6:.0f} MB; the start took {cpu_seconds(station)[0]:.2f} s", flush=True)
                for what, old, new in [("apply a limit", "High=90", "High=95"), ("apply a register", "R:0:r", "R:200:r")]:
                    text = text.replace(old, new, 1)
                    Path(release, "oscada.xml").write_text(text)
                    measure(what, station, site, "apply", release)
                subprocess.run([station.args[0], "set", "DAQ/ModBus/plc:cntr/cfg/NAME", "PLC"], cwd=site, check=True)
                measure("save one change", station, site, "request", '<save path="/%2fobj"/>')
            finally:
                station.kill()


if __name__ == "__main__":
    main()
