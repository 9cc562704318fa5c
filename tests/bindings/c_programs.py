"""Builds the C library as its users do, and links programs to it for the host and for a Cortex-M0."""

import functools
import os
import re
import subprocess
from pathlib import Path

import tools

CRATE = tools.ROOT / "core" / "c"
SOURCES = Path(__file__).parent / "c"
BUILT = CRATE / "target"
WARNINGS = ["-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror"]
SANITIZERS = ["-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
M0 = ["-mcpu=cortex-m0", "-mthumb", "-Os", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
# Stable Rust has the address sanitizer only behind this switch. Debug assertions check Rust's own pointer rules.
SANITIZED_RUST = {
    "RUSTC_BOOTSTRAP": "1",
    "RUSTFLAGS": "-Zsanitizer=address -Cdebug-assertions -Coverflow-checks=off",
    "CARGO_TARGET_DIR": str(BUILT / "sanitized"),
}


def cross_environment():
    """Without rustup's target, Debian's Rust builds `core` itself, as in firmware-example/tools.sh."""
    if subprocess.run(tools.shell("has_target", tools.M0), check=False).returncode == 0:
        return {}
    debian = {"PATH": f"/usr/bin:{os.environ['PATH']}", "RUSTC": "/usr/bin/rustc"}
    return debian | {"RUSTC_BOOTSTRAP": "1", "CARGO_UNSTABLE_BUILD_STD": "core"}


def with_environment(variables, *command):
    return tools.run("env", *(f"{name}={value}" for name, value in variables.items()), *command)


@functools.cache
def library(build):
    """The folder with libmlsd.a and mlsd.h, for 32 arms and k = 4. `build` is a chip, and perhaps an option."""
    chip, folder = build.split()[0], BUILT / build.replace(" ", "")
    variables = SANITIZED_RUST if chip == "host" else {"CARGO_TARGET_DIR": BUILT, **cross_environment()}
    with_environment(variables, CRATE / "build-library", *build.split(), "--output", folder)
    return folder


def defined_names(archive):
    """The names that an archive offers to the linker."""
    listing = tools.run("nm", "--extern-only", "--defined-only", "--portability", archive).decode()
    return {line.split()[0] for line in listing.splitlines() if line and not line.endswith(":")}


def declared_calls():
    return set(re.findall(r"\b(mlsd_\w+)\(", (CRATE / "include" / "mlsd.h").read_text()))


def export(folder, **plans):
    """Writes NAME.h for each NAME=plan."""
    for name, plan in plans.items():
        tools.mlsd("export", plan, "-o", folder / f"{name}.h")


def link(compiler, build, folder, source, *flags):
    built = library(build)
    program = folder / f"{Path(source).stem}-{built.name}"
    places = [f"-I{folder}", f"-I{built}", f"-L{built}"]
    tools.run(compiler, "-std=c99", *WARNINGS, *places, SOURCES / source, *flags, "-lmlsd", "-o", program)
    return program


def for_host(folder, source):
    return link("gcc", "host", folder, source, *SANITIZERS)


def for_microbit(folder, source, *flags, stdio=True, build="cortex-m0"):
    start = ["-nostartfiles", SOURCES / "startup.c", "-T", SOURCES / "microbit.ld", "--specs=nano.specs"]
    semihosting = ["--specs=rdimon.specs", "-DSEMIHOSTING"] if stdio else []
    return link("arm-none-eabi-gcc", build, folder, source, *M0, *start, *semihosting, *flags)
