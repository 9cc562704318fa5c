"""The example firmware on an emulated micro:bit, with its log, serial port and reset button."""

import contextlib
import os
import queue
import select
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tools import COUNTED_TIME, FIRMWARE, HERE, M0, build, mlsd_path, shell

PATIENCE = 280


@dataclass
class Line:
    micros: int
    text: str


def example(name: str = "firmware") -> Path:
    return build(FIRMWARE, M0, "--features", "qemu", "--bin", name) / name


def probe(name: str) -> Path:
    """A binary of the `probes` package."""
    return build(HERE, M0, "--package", "probes", "--bin", name) / name


class Board:
    def __init__(self, serial: socket.socket, monitor: socket.socket, output: Iterable[bytes]) -> None:
        self.serial, self.monitor = serial, monitor
        self.lines: queue.Queue[Line] = queue.Queue()
        threading.Thread(target=self.listen, args=[output], daemon=True).start()

    def listen(self, output: Iterable[bytes]) -> None:
        for line in output:
            seconds, _, text = line.decode().strip().partition(" ")
            if seconds.replace(".", "").isdigit():
                self.lines.put(Line(int(seconds.replace(".", "")), text))

    def log(self, awaited: str, is_last: Callable[[Line], bool]) -> list[Line]:
        deadline, lines = time.monotonic() + PATIENCE, list[Line]()
        while not lines or not is_last(lines[-1]):
            with contextlib.suppress(queue.Empty):
                lines.append(self.lines.get(timeout=1))
            if time.monotonic() > deadline or (lines and lines[-1].text == "halted"):
                sys.exit(f"the firmware did not get to {awaited}; its log ends: {lines[-3:]}")
        return lines

    def log_until(self, start: str) -> list[Line]:
        """The lines up to and with the next that starts so."""
        return self.log(f"'{start}'", lambda line: line.text.startswith(start))

    def log_for(self, micros: int) -> list[Line]:
        """The lines up to this time after the reset."""
        return self.log(f"{micros} us", lambda line: line.micros >= micros)

    def wait_for(self, start: str) -> Line:
        return self.log_until(start)[-1]

    def reset(self) -> str:
        self.monitor.sendall(b"system_reset\n")
        return self.wait_for("running plan").text

    def send(self, plan: Path, sound_bytes: int = sys.maxsize) -> int:
        """Runs `mlsd send` over a cable that garbles what follows the first bytes."""
        cable, port = os.openpty()
        command = [str(mlsd_path()), "send", str(plan), "--port", os.ttyname(port), "--retries", "2"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as sender:
            while sender.poll() is None:
                ready = select.select([cable, self.serial.fileno()], [], [], 0.05)[0]
                if cable in ready:
                    data = os.read(cable, 4096)
                    self.serial.sendall(bytes(byte ^ (at >= sound_bytes and byte > 1) for at, byte in enumerate(data)))
                    sound_bytes -= len(data)
                if self.serial.fileno() in ready:
                    os.write(cable, self.serial.recv(4096))
        os.close(cable)
        os.close(port)
        return sender.returncode


def in_flash(plan: Path, address: int = 0x20000) -> tuple[str, str]:
    """QEMU's arguments that put a plan in the partition, at the start and again at each reset."""
    return "-device", f"loader,file={plan},addr={address},force-raw=on"


@contextlib.contextmanager
def board(elf: Path, *arguments: str, image: Path | None = None) -> Iterator[Board]:
    """Boots `elf`, or a HEX `image` of it, with further arguments for QEMU."""
    (serial, its_serial), (monitor, its_monitor) = socket.socketpair(), socket.socketpair()
    fds = its_serial.fileno(), its_monitor.fileno()
    wires = f"-chardev socket,id=uart,fd={fds[0]} -serial chardev:uart -chardev socket,id=mon,fd={fds[1]} -mon mon"
    firmware = ("-device", f"loader,file={image}") if image else ("-kernel", elf)
    command = shell("qemu", "arm", "-M", "microbit", *firmware, *wires.split(), *arguments)
    decoder = shell("defmt-print", "-e", elf, "--log-format", "{t} {s}")
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, pass_fds=fds) as qemu,
        subprocess.Popen(decoder, stdin=qemu.stdout, stdout=subprocess.PIPE) as log,
    ):
        its_serial.close()
        its_monitor.close()
        try:
            yield Board(serial, monitor, log.stdout or [])
        finally:
            with contextlib.suppress(ConnectionError):  # It may have ended by itself.
                monitor.sendall(b"quit\n")
            qemu.wait()
            log.wait()


def counted(name: str, *arguments: str) -> list[int]:
    """The numbers that a probe counts."""
    with board(probe(name), *COUNTED_TIME, *arguments) as device:
        return [int(word) for word in device.wait_for("counted").text.split()[1:]]
