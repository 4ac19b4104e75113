"""Units 2 and 6 made of pymodbus, on a serial port: pymodbus_line.py PORT RTU|ASCII. Register n holds 100 * unit + n."""

import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server import StartAsyncSerialServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer


def unit(number):
    return ModbusSlaveContext(
        hr=ModbusSequentialDataBlock(0, [100 * number + n for n in range(130)]),
        ir=ModbusSequentialDataBlock(0, [number] * 4),
        co=ModbusSequentialDataBlock(0, [False] * 16),
        di=ModbusSequentialDataBlock(0, [True] * 16),
        zero_mode=True)


async def main(port, framing):
    server = await StartAsyncSerialServer(
        context=ModbusServerContext(slaves={2: unit(2), 6: unit(6)}, single=False),
        framer=ModbusRtuFramer if framing == "RTU" else ModbusAsciiFramer,
        port=port, baudrate=115200, ignore_missing_slaves=True, defer_start=True)
    await server.start()
    await asyncio.sleep(0)
    print("ready", flush=True)
    await server.serve_forever()


asyncio.run(main(*sys.argv[1:]))
