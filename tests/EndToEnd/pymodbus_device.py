"""A ModBus TCP device made of pymodbus: holding register 0 counts up, and the rest are plain memory."""

import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server import StartAsyncTcpServer


class CountingBlock(ModbusSequentialDataBlock):
    """Counts its reads in register 0, so that every poll gives the next number."""

    def getValues(self, address, count=1):
        if address == 0:
            self.values[0] += 1
        return super().getValues(address, count)


async def main(port, first):
    registers = CountingBlock(0, [first] + [0] * 99)
    unit = ModbusSlaveContext(hr=registers, co=ModbusSequentialDataBlock(0, [False] * 16), zero_mode=True)
    context = ModbusServerContext(slaves=unit, single=True)
    await StartAsyncTcpServer(context=context, address=("127.0.0.1", port), allow_reuse_address=True)


asyncio.run(main(int(sys.argv[1]), int(sys.argv[2])))
