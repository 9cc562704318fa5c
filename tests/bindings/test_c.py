"""The C library on the host, under the sanitizers, and its headers."""

import os
import pty
import re
import subprocess
import tty

import problems
import pytest
import tools

import c_programs
from c_programs import CRATE, WARNINGS

TWO_RATES = """tick = '1ms'
[[arm]]
name = 'fast'
period = '7.5ms'
[[arm]]
name = 'long'
period = '30ms'
duration = '3ms'
"""
AWKWARD_NAMES = [
    *("int", "class", "EOF", "a b", "a-b", "A_B", "a_b_3", "3", "arm 3", "9 lives", "names", "温度", "湿度", "é1"),
    *('say "hi"', "back\\slash", "*/ x /*", "what??/", "100%s", "#define", "_", "x" * 1024),
]


def test_the_header_is_what_cbindgen_makes():
    made = tools.run("cbindgen", "--quiet", CRATE).decode()
    assert made == (CRATE / "include" / "mlsd.h").read_text(), "run: cbindgen core/c -o core/c/include/mlsd.h"


def test_the_tests_make_every_call():
    called = set(re.findall(r"\b(mlsd_\w+)\(", (c_programs.SOURCES / "refusals.c").read_text()))
    assert c_programs.declared_calls() == called


@pytest.mark.parametrize("source", ["calls.c", "refusals.c"])
def test_under_the_sanitizers(source, tmp_path):
    large = tools.plan(problems.curves(33), "--policy", "paper")
    protected = tools.plan(
        problems.toml(["rested = [1]\nmin_rest = 9"], "k = 1"), "--format-version=1", "--policy=index"
    )
    c_programs.export(tmp_path, plan=tools.plan(TWO_RATES, "--policy", "paced"), large=large, protected=protected)
    assert tools.run(c_programs.for_host(tmp_path, source)) == b"end\n"


def test_send_updates_a_device_through_its_flash_callbacks(tmp_path):
    taken = [tools.plan(TWO_RATES), tools.plan(problems.curves(32), "--policy", "paper"), tools.plan(TWO_RATES)]
    too_wide = tools.plan(problems.curves(33), "--policy", "paper")
    device_end, host_end = pty.openpty()
    tty.setraw(host_end)
    program = c_programs.for_host(tmp_path, "update.c")
    with subprocess.Popen([program], stdin=device_end, stdout=device_end, stderr=subprocess.PIPE, text=True) as device:
        try:
            sends = [
                subprocess.run(
                    [tools.mlsd_path(), "send", plan, "--port", os.ttyname(host_end)], capture_output=True, text=True
                )
                for plan in [*taken, too_wide]
            ]
            *ids, refusal = device.communicate(timeout=30)[1].splitlines()
        finally:
            device.kill()
    assert ids == [re.search(r"plan (\w{8})", sent.stdout)[1] for sent in sends[:3] for _ in ("now", "after a reset")]
    assert "MLSD_MAX_ARMS" in refusal and "room for 32 arms" in sends[3].stderr and device.returncode == 0


@pytest.mark.parametrize("compiler", ["gcc -std=c99", "g++ -std=c++11 -x c++", "g++ -std=c++20 -x c++"])
def test_an_exported_header_compiles_whatever_the_arms_are_called(compiler, tmp_path):
    named = "k = 1\n" + "".join(f"[[arm]]\nname = '{name}'\n" for name in AWKWARD_NAMES)
    unnamed = tools.plan(named, "--no-names")
    c_programs.export(tmp_path, plan=tools.plan(named), **{"no-names": unnamed})
    enumerators = re.findall(r"PLAN_ARM_\w+", (tmp_path / "plan.h").read_text())
    (tmp_path / "names.c").write_text(f"""#include <stdio.h>
        #include "mlsd.h"
        #include "no-names.h"
        #include "plan.h"
        #include "plan.h"
        int main(void) {{
            const enum plan_arm arms[PLAN_ARMS] = {{{", ".join(enumerators)}}};
            mlsd_plan plan;
            if (mlsd_plan_open(&plan, NO_NAMES_BYTES, NO_NAMES_LEN) < 0) return 1;
            if (mlsd_plan_open(&plan, PLAN_BYTES, PLAN_LEN) < 0) return 1;
            for (int at = 0; at < PLAN_ARMS; at++) {{
                printf("%d %s\\n", (int)mlsd_plan_find(&plan, PLAN_NAMES[arms[at]]), PLAN_NAMES[arms[at]]);
            }}
            return NO_NAMES_ARM_0;
        }}\n""")
    built = c_programs.library("host")
    flags = [*WARNINGS, *c_programs.SANITIZERS, f"-I{built}", f"-L{built}"]
    tools.run(*compiler.split(), *flags, tmp_path / "names.c", "-lmlsd", "-o", tmp_path / "names")
    printed = tools.run(tmp_path / "names").decode().splitlines()
    assert printed == [f"{at} {name}" for at, name in enumerate(AWKWARD_NAMES)]


def test_a_plan_that_is_too_large_for_the_library_stops_the_build(tmp_path):
    c_programs.export(tmp_path, plan=tools.plan(problems.curves(33), "--policy", "paper"))
    command = ["gcc", "-fsyntax-only", f"-I{tmp_path}", f"-I{CRATE / 'include'}", CRATE / "example" / "main.c"]
    assert "at least 33 arms" in subprocess.run(command, capture_output=True, text=True).stderr
    tools.run(*command, "-DMLSD_MAX_ARMS=33")


def test_the_cmake_example_builds_and_runs(tmp_path):
    plan, build = tools.plan(tools.PROBLEMS / "station.toml", "--effort=0"), c_programs.BUILT / "example"
    c_programs.export(tmp_path, plan=plan)
    tools.run("cmake", "-S", CRATE / "example", "-B", build, f"-DCMAKE_C_FLAGS=-I{tmp_path}")
    tools.run("cmake", "--build", build)
    assert re.findall(r"arm (\d+)", tools.run(build / "poller").decode()) == tools.mlsd("trace", plan).split()
    assert c_programs.defined_names(*build.glob("mlsd/*/release/libmlsd.a")) == c_programs.declared_calls()


@pytest.mark.parametrize("chip", ["avr-none", "ATmega328P", "esp8266", "esp32", "xtensa-esp32s3-none-elf"])
def test_the_build_script_points_avr_and_xtensa_to_plain_c(chip, tmp_path):
    done = subprocess.run([CRATE / "build-library", chip], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "--standalone" in done.stderr and "target add" not in done.stderr


def test_cmake_points_avr_to_plain_c(tmp_path):
    command = ["cmake", "-S", CRATE / "example", "-B", tmp_path, "-DMLSD_RUST_TARGET=avr-none"]
    assert "--standalone" in subprocess.run(command, capture_output=True, text=True).stderr


@pytest.mark.parametrize(
    "arguments",
    ["", "z80", "host --arms 0", "host --k", "host --k=70000", "host host", "--what", "host --format-version=4"],
)
def test_the_build_script_refuses_a_wrong_call(arguments, tmp_path):
    done = subprocess.run([CRATE / "build-library", *arguments.split()], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "usage:" in done.stderr and not list(tmp_path.iterdir())
