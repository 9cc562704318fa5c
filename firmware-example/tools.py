"""Building, emulating and reading firmware, for `measure` and `check`."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

FIRMWARE = Path(__file__).resolve().parent
ROOT = FIRMWARE.parent
M0, M4, RISCV = "thumbv6m-none-eabi", "thumbv7em-none-eabihf", "riscv32imc-unknown-none-elf"


def shell(*words: object) -> list[str]:
    """A command that runs with the functions and the path of tools.sh."""
    return ["bash", "-c", '. "$0" && "$@"', str(FIRMWARE / "tools.sh"), *map(str, words)]


def run(*command: object, stdin: bytes = b"") -> bytes:
    done = subprocess.run(list(map(str, command)), input=stdin, capture_output=True, check=False)
    if done.returncode:
        sys.exit(
            f"{' '.join(map(str, command))} exited {done.returncode}:\n{done.stderr.decode()}{done.stdout[-500:]!r}"
        )
    return done.stdout


def cross(*words: object) -> None:
    run(*shell("cross", *words))


def binary(target: str, name: str) -> Path:
    return FIRMWARE / "target" / target / "release" / name


@functools.cache
def mlsd_path() -> Path:
    """The command that MLSD names, or else a fresh release build."""
    if "MLSD" in os.environ:
        return Path(os.environ["MLSD"])
    # From the root, since this folder's cargo settings are for the micro:bit.
    subprocess.run(
        ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", "target"], cwd=ROOT, check=True
    )
    return ROOT / "target" / "release" / "mlsd"


def mlsd(*words: object, stdin: bytes = b"") -> str:
    return run(mlsd_path(), *words, stdin=stdin).decode()


def emulate(image: Path, plans: bytes = b"", ticks: int = 0) -> bytes:
    """What a micro:bit logs until it stops. The image is an ELF or a HEX file."""
    with tempfile.NamedTemporaryFile() as flash:
        flash.write(ticks.to_bytes(4, "little") + plans)
        flash.flush()
        loaders = "-device", f"loader,file={image}", "-device", f"loader,file={flash.name},addr=0x1fffc,force-raw=on"
        return run(*shell("qemu", "arm", "-M", "microbit", "-icount", "shift=6,sleep=off", *loaders))


def section_sizes(elf: Path) -> dict[str, int]:
    rows = [line.split() for line in run("size", "-A", elf).decode().splitlines()]
    return {row[0]: int(row[1]) for row in rows if row and row[0].startswith(".")}


def symbols(elf: Path) -> list[str]:
    return [line.split(maxsplit=2)[-1] for line in run("nm", "--demangle", elf).decode().splitlines()]
