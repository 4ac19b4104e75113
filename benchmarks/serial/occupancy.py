"""How busy a station keeps a 9600-baud line, as a share of what the protocol allows.

    python3 benchmarks/serial/occupancy.py artifacts/published/ferrule

The simulator holds each reply back for the time that it and its request take on the wire. The bytes that the transport counts,
with the silence that RTU requires around each frame, then give the time for which the line had to be taken.
"""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CHARACTER = 10 / 9600
SECONDS = 20

PROJECT = """<OpenSCADA><station id="St">
<node id="sub_Transport">
  <tbl id="Transport_in"><fld ID="self" MODULE="Sockets" ADDR="UNIX:self.sock" PROT="SelfSystem" START="1"/></tbl>
  <tbl id="Transport_out"><fld ID="line" MODULE="Serial" ADDR="simulated:9600:8N1"/></tbl>
</node>
<node id="sub_DAQ">{}</node>
</station></OpenSCADA>"""


def modbus(framing: str, registers: int) -> str:
    units = range(1, 9)
    lines = "\n".join(f"R:{address}:r" for address in range(registers))
    controllers = "".join(
        f'<fld ID="u{unit}" NODE="{unit}" PROT="{framing}" ADDR="Serial.line" SCHEDULE="0.05" START="1"/>' for unit in units
    )
    row = f'<fld SHIFR="io" EN="1"><ATTR_LS>{lines}</ATTR_LS></fld>'
    tables = "".join(f'<tbl id="ModBusPrm_u{unit}">{row}</tbl>' for unit in units)
    return f'<node id="mod_ModBus"><tbl id="DAQ">{controllers}</tbl>{tables}</node>'


def adam() -> str:
    channels = "".join(f'<fld SHIFR="c{index}" EN="1" REQ2="#01{index % 8}" REP2=">\\d{{7}}"/>' for index in range(100))
    line = '<tbl id="DAQ"><fld ID="bus" ADDR="Serial.line" START="1"/></tbl>'
    return f'<node id="mod_Adam">{line}<tbl id="AdamPrm_bus">{channels}</tbl></node>'


def count(program: str, folder: str) -> tuple[float, int, int]:
    """The time, and the bytes received and sent until then."""
    command = [program, "get", "Transport/Serial/out_line:prm/st/status"]
    status = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    received, sent = map(int, re.findall(r"\d+", status))
    return time.monotonic(), received, sent


def measure(program: str, devices: str, acquisition: str, silence_per_byte_sent: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "oscada.xml").write_text(PROJECT.format(acquisition))
        running = []
        try:
            for arguments in (["simulate", devices, "--baud", "9600"], []):
                command = [program, *arguments]
                running.append(subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL))
                time.sleep(3)
            before = count(program, folder)
            time.sleep(SECONDS)
            seconds, received, sent = (end - start for start, end in zip(before, count(program, folder)))
            return (received + sent * (1 + silence_per_byte_sent)) * CHARACTER / seconds
        finally:
            for process in reversed(running):
                process.terminate()
                process.wait()


def main() -> None:
    program = str(Path(sys.argv[1]).resolve())
    # Two silences of 3.5 characters go with each request of 8 bytes.
    cases = {
        "RTU, 1 register": ("modbus", modbus("RTU", 1), 7 / 8),
        "RTU, 10 registers": ("modbus", modbus("RTU", 10), 7 / 8),
        "ASCII, 10 registers": ("modbus", modbus("ASCII", 10), 0),
        "ADAM, 1 input": ("adam", adam(), 0),
    }
    for name, case in cases.items():
        print(f"{name:22}{measure(program, *case):.1%}", flush=True)


if __name__ == "__main__":
    main()
