"""Building, emulating and reading firmware, for `measure` and `check`."""

import functools
import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
FIRMWARE = ROOT / "firmware-example"
PROBLEMS = ROOT / "host-solver" / "problems"
STORED = ROOT / "tests" / "stored" / "v1"
M0, M4, RISCV = "thumbv6m-none-eabi", "thumbv7em-none-eabihf", "riscv32imc-unknown-none-elf"
# An instruction takes 64 ns, as a cycle does at 16 MHz, and a sleep is over at once.
COUNTED_TIME = ("-icount", "shift=6,sleep=off")

Result = TypeVar("Result")


def chosen(parts: Sequence[Callable[[], Result]]) -> list[Callable[[], Result]]:
    """The parts that the command line names, or all of them."""
    names = [part.__name__ for part in parts]
    if not set(sys.argv[1:]) <= set(names):
        sys.exit(f"usage: {Path(sys.argv[0]).name} [{' | '.join(names)}]...")
    return [part for part in parts if part.__name__ in (sys.argv[1:] or names)]


def require(holds: object, claim: str) -> None:
    if not holds:
        sys.exit(f"not true: {claim}")
    print(f"  {claim}", flush=True)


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


def build(workspace: Path, target: str, *flags: object) -> Path:
    """Builds in the example's workspace or in this one, and returns the folder of the binaries."""
    run(*shell("cross", "build", target, "--quiet", "--manifest-path", workspace / "Cargo.toml", *flags))
    return FIRMWARE / "target" / target / "release"


def check_binary(name: str, *flags: object) -> Path:
    """Builds one binary of the `checks` package."""
    return build(HERE, M0, "--package", "checks", "--bin", name, *flags) / name


@functools.cache
def mlsd_path() -> Path:
    """The command that MLSD names, or else a fresh release build."""
    if "MLSD" in os.environ:
        return Path(os.environ["MLSD"]).resolve()
    # From the root, since the example's cargo settings are for the micro:bit.
    subprocess.run(
        ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", "target"], cwd=ROOT, check=True
    )
    return ROOT / "target" / "release" / "mlsd"


def mlsd(*words: object, stdin: bytes = b"") -> str:
    return run(mlsd_path(), *words, stdin=stdin).decode()


def plan(problem: str | Path, *flags: str) -> Path:
    """The plan for a problem file or for TOML text. It is kept until the command is built again."""
    text, suffix = (problem.read_text(), problem.suffix) if isinstance(problem, Path) else (problem, ".toml")
    key = hashlib.sha256(repr((text, flags, mlsd_path().stat().st_mtime_ns)).encode()).hexdigest()[:16]
    path = FIRMWARE / "target" / "plans" / f"{key}.plan"
    if not path.exists():
        mlsd("plan", saved(key + suffix, text.encode()), "-o", path, *flags)
    return path


def saved(name: str, contents: bytes) -> Path:
    """A file with these contents, beside the plans."""
    path = FIRMWARE / "target" / "plans" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents)
    return path


def emulate(elf: Path, partition: bytes = b"") -> list[str]:
    """The lines that a firmware prints on a micro:bit before its last, which must be `end`."""
    with tempfile.NamedTemporaryFile() as flash:
        flash.write(partition or b"\0")
        flash.flush()
        loader = f"loader,file={flash.name},addr=0x20000,force-raw=on"
        output = run(*shell("qemu", "arm", "-M", "microbit", *COUNTED_TIME, "-kernel", elf, "-device", loader))
    lines = output.decode().splitlines()
    if lines[-1:] != ["end"]:
        sys.exit(f"{elf.name} did not finish: {lines[-5:]}")
    return lines[:-1]


def flash_size(elf: Path) -> int:
    rows = [line.split() for line in run("size", "-A", elf).decode().splitlines()]
    return sum(int(row[1]) for row in rows if row and row[0] in (".text", ".rodata", ".data"))


def symbols(elf: Path) -> list[str]:
    return [line.split(maxsplit=2)[-1] for line in run("nm", "--demangle", elf).decode().splitlines()]
