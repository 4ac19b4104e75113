"""The CPU that Ferrule's OPC UA server and node-opcua's take for 10,000 monitored items that change every second.

    python3 benchmarks/opcua/subscribe.py artifacts/published/ferrule

The same node-opcua client subscribes to each in turn, over a signed and encrypted channel. Making the values is part of the
figure for both. Run ./test.sh first, which installs node-opcua.
"""

from __future__ import annotations

import json
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

ITEMS = 10_000
WARM_UP = 40
SECONDS = 30
PEER = Path(__file__).resolve().parents[2] / "tests" / "OpcUa" / "peer" / "main.mjs"

PROJECT = """<OpenSCADA><station id="St">
<node id="sub_Transport"><tbl id="Transport_in">
  <fld ID="self" MODULE="Sockets" ADDR="UNIX:self.sock" PROT="SelfSystem" START="1"/>
  <fld ID="ua" MODULE="Sockets" ADDR="TCP:127.0.0.1:{port}:1" PROT="OPC_UA" START="1"/>
</tbl></node>
<node id="sub_Protocol"><node id="mod_OPC_UA"><tbl id="OPC_UA_ep"><fld ID="main" EN="1" AnonUser="user"/></tbl></node></node>
<node id="sub_DAQ"><node id="mod_Simulator">
  <tbl id="DAQ"><fld ID="gen" SCHEDULE="1" START="1"/></tbl><tbl id="SimulatorPrm_gen">{signals}</tbl>
</node></node>
</station></OpenSCADA>"""


class Process(subprocess.Popen):
    def __init__(self, command: list[str], folder: str, cleanup: ExitStack) -> None:
        super().__init__(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        cleanup.callback(self.wait)
        cleanup.callback(self.terminate)

    def await_line(self, part: str) -> str:
        return next(line for line in self.stdout if part in line)

    def step(self, *arguments: object) -> object:
        print(json.dumps(arguments), file=self.stdin, flush=True)
        mark, result = next(line for line in self.stdout if line.startswith("@")).split(" ", 1)
        if mark != "@done":
            raise RuntimeError(result)
        return json.loads(result)

    def cpu_seconds(self) -> float:
        return time.clock_gettime(~self.pid << 3 | 2)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def connect(client: Process, port: int) -> object:
    return client.step("connect", f"opc.tcp://127.0.0.1:{port}", "Basic256Sha256", "SignAndEncrypt", "", "", False, 3_600_000)


def measure(name: str, server: Process, client: Process, port: int, prefix: str, suffix: str) -> float:
    connect(client, port)
    client.step("load", prefix, suffix, ITEMS)
    time.sleep(WARM_UP)
    values, cpu = client.step("received"), server.cpu_seconds()
    time.sleep(SECONDS)
    values, cpu = client.step("received") - values, server.cpu_seconds() - cpu
    print(f"{name:12}{cpu / SECONDS:7.1%} of a core, {values / SECONDS:,.0f} values a second", flush=True)
    return cpu


def main() -> None:
    program = str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as folder:
        with ExitStack() as cleanup:
            port = free_port()
            signals = "".join(f'<fld SHIFR="c{index}" EN="1" SHAPE="3"/>' for index in range(ITEMS))
            Path(folder, "oscada.xml").write_text(PROJECT.format(port=port, signals=signals))
            station = Process([program], folder, cleanup)
            station.await_line("answers SelfSystem")
            client = Process(["node", str(PEER), "client"], folder, cleanup)
            connect(client, port)
            trust = '<trust path="/Protocol/OPC_UA/ep_main/%2fcert%2frejected" row="0"/>'
            subprocess.run([program, "request", trust], cwd=folder, check=True, stdout=subprocess.DEVNULL)
            ours = measure("Ferrule", station, client, port, "ns=2;s=Simulator.gen.c", ".value")
        with ExitStack() as cleanup:
            port = free_port()
            server = Process(["node", str(PEER), "server"], folder, cleanup)
            server.step("start", port, ITEMS)
            theirs = measure("node-opcua", server, Process(["node", str(PEER), "client"], folder, cleanup), port, "ns=2;s=c", "")
    print(f"Ratio: {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
