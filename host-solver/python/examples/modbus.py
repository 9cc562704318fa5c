"""A gateway that polls three Modbus units on one link, each register at its own rate, and writes between the polls.

It starts stand-ins for the units, and one of them goes silent and comes back. Run it after
`pip install pymodbus[serial]`. It speaks Modbus TCP, or with --serial Modbus RTU over a pseudo-terminal.
"""

import asyncio
import logging
import os
import sys
from typing import NamedTuple

import mlsd
from pymodbus import FramerType
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


class Register(NamedTuple):
    unit: int
    address: int
    aim: dict[str, object]


METER, INVERTER, BATTERY = 1, 2, 3
REGISTERS = {
    "meter power": Register(METER, 0, {"rate": "5Hz"}),
    "meter energy": Register(METER, 1, {"rate": "1Hz"}),
    "inverter power": Register(INVERTER, 0, {"rate": "4Hz"}),
    "inverter heat": Register(INVERTER, 1, {"rate": "1Hz"}),
    "battery current": Register(BATTERY, 0, {"rate": "2Hz"}),
    "write limit": Register(BATTERY, 1, {"on_demand": True}),
    "check limit": Register(BATTERY, 1, {"after": "write limit", "delay": "100ms"}),
}
# The seconds after which the client gives up on a reply. No other request goes out meanwhile.
PATIENCE = 0.15


class Gateway:
    """The part to copy."""

    def __init__(self, client: AsyncModbusTcpClient | AsyncModbusSerialClient) -> None:
        # The registers of one unit share an endpoint, so a silent unit costs one time-out at a time, and not one each.
        arms = [
            {"name": name, "endpoint": f"unit {register.unit}", "duration": "40ms", **register.aim}
            for name, register in REGISTERS.items()
        ]
        self.scheduler = mlsd.Scheduler(mlsd.plan({"tick": "10ms", "arm": arms}))
        self.scheduler.set_longest_backoff("1s")
        self.client, self.limit = client, 0
        self.readings: list[tuple[str, int]] = []

    async def run(self) -> None:
        await self.client.connect()
        try:
            await mlsd.drive(self.scheduler, self._play, no_answer=(ModbusException,))
        finally:
            self.client.close()

    def set_limit(self, watts: int) -> None:
        """Writes the battery's limit ahead of the polls. Any task or thread may call this."""
        self.limit = watts
        self.scheduler.request("write limit")

    async def _play(self, name: str) -> None:
        unit, address, _ = REGISTERS[name]
        if name == "write limit":
            await self.client.write_register(address, self.limit, device_id=unit)
        elif not (reply := await self.client.read_holding_registers(address, device_id=unit)).isError():
            self.readings.append((name, reply.registers[0]))


class Plant:
    """Stands in for the real units, and loses the replies of the silent ones. A register holds 100 × unit + address."""

    def __init__(self, serial: bool) -> None:
        self.silent: set[int] = set()
        self._serial = serial
        self._line: asyncio.Task[None] | None = None
        units = [
            SimDevice(unit, SimData(0, values=[100 * unit, 100 * unit + 1], datatype=DataType.REGISTERS))
            for unit in (METER, INVERTER, BATTERY)
        ]
        framer = FramerType.RTU if serial else FramerType.SOCKET
        self.server = ModbusTcpServer(units, framer=framer, address=("127.0.0.1", 0), trace_packet=self._on_the_wire)

    def _on_the_wire(self, is_reply: bool, packet: bytes) -> bytes:
        # The unit's number is the first byte of an RTU frame, and the seventh of a TCP frame.
        return b"" if is_reply and packet[0 if self._serial else 6] in self.silent else packet

    async def start(self, tasks: asyncio.TaskGroup) -> AsyncModbusTcpClient | AsyncModbusSerialClient:
        """Starts listening, and returns a client for the link."""
        await self.server.serve_forever(background=True)
        assert isinstance(self.server.transport, asyncio.Server)
        port = self.server.transport.sockets[0].getsockname()[1]
        if not self._serial:
            return AsyncModbusTcpClient("127.0.0.1", port=port, timeout=PATIENCE, retries=0)
        far_end, near_end = os.openpty()
        self._line = tasks.create_task(self._carry(far_end, near_end, port))
        return AsyncModbusSerialClient(os.ttyname(near_end), timeout=PATIENCE, retries=0)

    async def stop(self) -> None:
        if self._line is not None:
            self._line.cancel()
        await self.server.shutdown()  # type: ignore[no-untyped-call]

    async def _carry(self, far_end: int, near_end: int, port: int) -> None:
        """Joins the terminal to the server. As on a real bus, a reply now and then takes longer than planned."""
        replies, requests = await asyncio.open_connection("127.0.0.1", port)
        asyncio.get_running_loop().add_reader(far_end, lambda: requests.write(os.read(far_end, 256)))
        try:
            count = 0
            while reply := await replies.read(256):
                count += 1
                await asyncio.sleep(0.06 if count % 15 == 0 else 0.01)
                os.write(far_end, reply)
        finally:
            asyncio.get_running_loop().remove_reader(far_end)
            requests.close()
            os.close(far_end)
            os.close(near_end)


# How many seconds each phase lasts, and which units are silent in it.
PHASES = {"all answer": (3, set()), "inverter silent": (4, {INVERTER}), "waking": (1, set()), "all back": (3, set())}


async def main(serial: bool = False) -> tuple[dict[str, dict[str, mlsd.Stats]], list[tuple[str, int]]]:
    """Returns what each register got in each phase, and all the readings."""
    plant, phases = Plant(serial), {}
    async with asyncio.TaskGroup() as tasks:
        gateway = Gateway(await plant.start(tasks))
        polling = tasks.create_task(gateway.run())
        for step, (phase, (seconds, plant.silent)) in enumerate(PHASES.items(), 1):
            await asyncio.sleep(seconds / 2)
            gateway.set_limit(1000 * step)
            await asyncio.sleep(seconds / 2)
            phases[phase] = gateway.scheduler.stats(reset=True)
        polling.cancel()
        await plant.stop()

    print(f"{'Answers a second':17}{'Asked':>6}", *(f"{phase:>16}" for phase in PHASES))
    for name, register in REGISTERS.items():
        cells = (f"{stats[name].rate:.1f}, {stats[name].failures} failed" for stats in phases.values())
        print(f"{name:17}{register.aim.get('rate', ''):>6}", *(f"{cell:>16}" for cell in cells))
    print("Last readings:", dict(gateway.readings))
    return phases, gateway.readings


if __name__ == "__main__":
    logging.basicConfig(format="%(message)s")
    logging.getLogger("mlsd").setLevel(logging.INFO)
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    asyncio.run(main(serial=sys.argv[1:] == ["--serial"]))
