"""Polls three Modbus units on one link, each register at its own rate. One unit goes silent and comes back.

It starts its own server on the loopback address. Run it after `pip install pymodbus`.
"""

import asyncio
import collections
import logging
from typing import NamedTuple

import mlsd
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


class Register(NamedTuple):
    unit: int
    address: int
    rate: str


METER, INVERTER, BATTERY = 1, 2, 3
REGISTERS = {
    "meter power": Register(METER, 0, "5Hz"),
    "meter energy": Register(METER, 1, "1Hz"),
    "inverter power": Register(INVERTER, 0, "4Hz"),
    "battery current": Register(BATTERY, 0, "2Hz"),
    "battery charge": Register(BATTERY, 1, "1Hz"),
}
# How many seconds each phase lasts, and which units are silent in it.
PHASES = {"all answer": (3, set()), "inverter silent": (3, {INVERTER}), "waking": (1, set()), "all back": (3, set())}


class Plant:
    """A Modbus TCP server that stands in for the real units, and loses the replies of the silent ones."""

    def __init__(self) -> None:
        self.silent: set[int] = set()
        units = [
            SimDevice(unit, SimData(0, count=2, values=unit, datatype=DataType.REGISTERS))
            for unit in (METER, INVERTER, BATTERY)
        ]
        self.server = ModbusTcpServer(units, address=("127.0.0.1", 0), trace_packet=self._on_the_wire)

    def _on_the_wire(self, is_reply: bool, packet: bytes) -> bytes:
        # The unit's number is the seventh byte of a Modbus TCP frame.
        return b"" if is_reply and packet[6] in self.silent else packet

    async def start(self) -> int:
        """Starts listening, and returns the port."""
        await self.server.serve_forever(background=True)
        assert isinstance(self.server.transport, asyncio.Server)
        return int(self.server.transport.sockets[0].getsockname()[1])


async def main() -> dict[str, collections.Counter[str]]:
    """Returns how often each register was tried in each phase."""
    plant = Plant()
    client = AsyncModbusTcpClient("127.0.0.1", port=await plant.start(), retries=0)
    await client.connect()

    plan = mlsd.plan({"tick": "50ms", "arm": [{"name": name, "rate": it.rate} for name, it in REGISTERS.items()]})
    scheduler = mlsd.Scheduler(plan)
    scheduler.set_longest_backoff(20)  # Ticks, so a silent unit is tried once a second.
    tries: collections.Counter[str] = collections.Counter()
    readings: dict[str, int] = {}

    async def poll(name: str) -> None:
        tries[name] += 1
        reply = await client.read_holding_registers(REGISTERS[name].address, device_id=REGISTERS[name].unit)
        if not reply.isError():
            readings[name] = reply.registers[0]

    counts = {}
    async with asyncio.TaskGroup() as tasks:
        polling = tasks.create_task(mlsd.drive(scheduler, poll, no_answer=(ModbusException,)))
        for phase, (seconds, plant.silent) in PHASES.items():
            await asyncio.sleep(seconds)
            counts[phase] = tries.copy()
            tries.clear()
        polling.cancel()
    client.close()
    await plant.server.shutdown()  # type: ignore[no-untyped-call]

    print(f"{'Tries':16}{'Asked':>6}", *(f"{phase} ({seconds} s)" for phase, (seconds, _) in PHASES.items()), sep="  ")
    for name, register in REGISTERS.items():
        cells = (f"{counts[phase][name]:{len(phase) + 6}}" for phase in PHASES)
        print(f"{name:16}{register.rate:>6}", *cells, sep="  ")
    print("Last readings:", readings)
    return counts


if __name__ == "__main__":
    logging.basicConfig(format="%(message)s")
    logging.getLogger("mlsd").setLevel(logging.INFO)
    asyncio.run(main())
