"""The C library on an emulated Cortex-M0, beside the same work in Rust. With -s it prints the budgets' rows."""

import re

import problems
import pytest
import tools

import c_programs

MARGIN = 1.15
STACK = 1024
# The aim is 18 KiB. These keep it from growing meanwhile.
LOOP_FLASH = {"cortex-m0": 27 * 1024, "cortex-m0 --format-version=2": 23 * 1024}
VERSION_1_FLASH = 6 * 1024
LIBRARY_FILE = 200_000
RATES = problems.toml([f"period = {9 + 1.37 * arm}" for arm in range(32)])


def plan_for(policy):
    return tools.plan(RATES if policy == "paced" else problems.curves(32), "--no-names", "--policy", policy)


def counts(elf, plan):
    return {name: int(mean) for name, mean, *_ in map(str.split, tools.emulate(elf, plan.read_bytes()))}


@pytest.mark.parametrize("policy", ["mirror", "index", "paced"])
def test_a_tick_costs_about_as_much_as_in_rust(policy, tmp_path):
    plan = plan_for(policy)
    rust = counts(tools.check_binary("count_tick"), plan)["tick"]
    c = counts(c_programs.for_microbit(tmp_path, "count.c"), plan)
    calls = 1 + len(tools.mlsd("trace", plan, "--ticks", 20_000).split()) / 20_000
    budget = MARGIN * rust + calls * c["call"]
    print(f"\n{policy}: {c['tick']} in C, {rust} in Rust, {calls:.1f} calls of {c['call']}, budget {budget:.0f}")
    print(f"sizeof(mlsd_scheduler): {c['ram']}")
    assert c["tick"] <= budget


@pytest.mark.parametrize("policy", ["mirror", "paced"])
def test_no_call_puts_a_scheduler_on_the_stack(policy, tmp_path):
    stack = counts(c_programs.for_microbit(tmp_path, "stack.c"), plan_for(policy))
    print(f"\nbytes of stack for {policy}: {stack}")
    assert len(stack) == 8 and all(0 < used <= STACK for used in stack.values())


def flash(folder, source, **build):
    """The bytes that a program adds to start-up code alone."""
    empty = tools.flash_size(c_programs.for_microbit(folder, "run.c", "-DEMPTY", stdio=False))
    return tools.flash_size(c_programs.for_microbit(folder, source, stdio=False, **build)) - empty


def first_block(page, language):
    return (tools.ROOT / "docs" / page).read_text().split(f"```{language}\n")[1].split("```")[0]


def plays_of(plan):
    """What manual.c prints, for a plan with k = 1 and a tick of 1 ms."""
    trace = tools.mlsd("trace", plan, "--ticks", 10_000).splitlines()
    return [f"{tick} {arm}" for tick, arm in enumerate(trace) if arm]


@pytest.mark.parametrize("build", LOOP_FLASH)
def test_the_manuals_loop_plays_the_guides_plan_and_fits_its_flash(build, tmp_path):
    plan = tools.plan(tools.saved("guide.csv", first_block("guide.md", "csv").encode()))
    c_programs.export(tmp_path, plan=plan)
    (tmp_path / "loop.h").write_text(first_block("c.md", "c"))
    assert tools.emulate(c_programs.for_microbit(tmp_path, "manual.c", build=build)) == plays_of(plan)
    used = flash(tmp_path, "manual.c", build=build)
    print(f"\nflash of the manual's loop and plan, {build}: {used}, budget {LOOP_FLASH[build]}")
    assert used <= LOOP_FLASH[build]


def test_a_library_for_version_1_plans_is_small_and_plays_them(tmp_path):
    build = "cortex-m0 --format-version=1"
    used = flash(tmp_path, "run.c", build=build)
    print(f"\nflash for version 1 plans alone: {used}, budget {VERSION_1_FLASH}")
    assert used <= VERSION_1_FLASH
    (tmp_path / "loop.h").write_text(first_block("c.md", "c").replace("mlsd_got_", "IGNORE_"))
    for policy in "mirror", "index":
        plan = tools.plan(
            problems.curves(8, head="k = 1\ntick = '1ms'"), "--format-version=1", "--effort=0", "--policy", policy
        )
        c_programs.export(tmp_path, plan=plan)
        unreported = "-DIGNORE_answer(...)=(void)0", "-DIGNORE_no_answer(...)=(void)0"
        assert tools.emulate(c_programs.for_microbit(tmp_path, "manual.c", *unreported, build=build)) == plays_of(plan)
    c_programs.export(tmp_path, plan=plan_for("paced"))
    (tmp_path / "later.c").write_text("""#include <stdio.h>
        #include "mlsd.h"
        #include "plan.h"
        int main(void) {
            mlsd_plan plan;
            printf("%s\\nend\\n", mlsd_error_text(mlsd_plan_open(&plan, PLAN_BYTES, PLAN_LEN)));
        }\n""")
    assert (
        "MLSD_FORMAT_VERSION" in tools.emulate(c_programs.for_microbit(tmp_path, tmp_path / "later.c", build=build))[0]
    )


def test_flash_is_about_as_much_as_in_rust(tmp_path):
    c = flash(tmp_path, "run.c")
    rust = tools.flash_size(tools.check_binary("run")) - tools.flash_size(tools.check_binary("empty"))
    print(f"\nflash: {c} in C, {rust} in Rust, budget {MARGIN * rust:.0f}")
    assert c <= MARGIN * rust


def test_no_call_can_panic_or_allocate():
    listing = tools.run("arm-none-eabi-nm", "--demangle", c_programs.library("cortex-m0") / "libmlsd.a").decode()
    ours = [line.split(maxsplit=2)[-1] for line in listing.splitlines() if line]
    assert "mlsd_tick" in ours
    assert not [name for name in ours if any(word in name for word in ("panic", "begin_unwind", "_fail", "alloc::"))]


def test_the_library_is_a_small_file_that_defines_only_its_calls():
    library = c_programs.library("cortex-m0") / "libmlsd.a"
    print(f"\nlibmlsd.a: {library.stat().st_size} bytes")
    assert c_programs.defined_names(library) == c_programs.declared_calls() and library.stat().st_size < LIBRARY_FILE


def test_a_cortex_m4f_keeps_its_own_maths_library():
    build, variables = c_programs.BUILT / "maths", c_programs.cross_environment()
    c_programs.with_environment(variables, "cmake", "-S", c_programs.SOURCES / "maths", "-B", build)
    c_programs.with_environment(variables, "cmake", "--build", build)
    taken = re.findall(r"/(lib\w+\.a)\(.*\)\n.*\((sqrtf|sinf|mlsd_\w+)\)", (build / "firmware.map").read_text())
    assert {("libm.a", "sqrtf"), ("libm.a", "sinf"), ("libmlsd.a", "mlsd_plan_open")} == set(taken)
    code = tools.run("arm-none-eabi-objdump", "--disassemble", build / "firmware").decode()
    assert "vsqrt.f32" in code and "<__aeabi_dmul>" not in code


@pytest.mark.parametrize("lto", ["false", "true"])
def test_it_links_beside_another_rust_library(lto, tmp_path):
    (tmp_path / "Cargo.toml").write_text(f"""[workspace]
        [package]
        name = "other"
        edition = "2024"
        [lib]
        path = "other.rs"
        crate-type = ["staticlib"]
        [profile.dev]
        panic = "abort"
        lto = {lto}""")
    (tmp_path / "other.rs").write_text("""#![no_std]
        #[unsafe(no_mangle)]
        extern "C" fn other(number: u64, by: u64) -> u64 { number / by }
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }""")
    build = "cargo", "build", "--target", tools.M0, "--manifest-path", tmp_path / "Cargo.toml", "--target-dir", tmp_path
    c_programs.with_environment(c_programs.cross_environment(), *build)
    other = tmp_path / tools.M0 / "debug" / "libother.a"
    for order in [other], ["-lmlsd", other]:
        elf = c_programs.for_microbit(tmp_path, "run.c", "-Wl,--undefined=other", *order, stdio=False)
        assert {"other", "mlsd_tick"} <= set(tools.symbols(elf))
