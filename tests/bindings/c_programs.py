"""Builds the C library as its users do, and links programs to it for the host and for a Cortex-M0."""

import functools
import os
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
def library(chip):
    """The folder with libmlsd.a and mlsd.h, for 32 arms and k = 4."""
    variables = SANITIZED_RUST if chip == "host" else {"CARGO_TARGET_DIR": BUILT, **cross_environment()}
    with_environment(variables, CRATE / "build-library", chip, "--output", BUILT / chip)
    return BUILT / chip


def export(folder, **plans):
    """Writes NAME.h for each NAME=plan."""
    for name, plan in plans.items():
        tools.mlsd("export", plan, "-o", folder / f"{name}.h")


def link(compiler, chip, folder, source, *flags):
    program, built = folder / f"{Path(source).stem}-{chip}", library(chip)
    places = [f"-I{folder}", f"-I{built}", f"-L{built}"]
    tools.run(compiler, "-std=c99", *WARNINGS, *places, SOURCES / source, *flags, "-lmlsd", "-o", program)
    return program


def for_host(folder, source):
    return link("gcc", "host", folder, source, *SANITIZERS)


def for_microbit(folder, source, *flags, stdio=True):
    start = ["-nostartfiles", SOURCES / "startup.c", "-T", SOURCES / "microbit.ld", "--specs=nano.specs"]
    semihosting = ["--specs=rdimon.specs", "-DSEMIHOSTING"] if stdio else []
    return link("arm-none-eabi-gcc", "cortex-m0", folder, source, *M0, *start, *semihosting, *flags)
