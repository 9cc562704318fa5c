"""The C library on an emulated Cortex-M0, beside the same work in Rust. With -s it prints the budgets' rows."""

import problems
import pytest
import tools

import c_programs

MARGIN = 1.15
STACK = 1024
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
    assert len(stack) == 7 and all(0 < used <= STACK for used in stack.values())


def test_flash_is_about_as_much_as_in_rust(tmp_path):
    empty = tools.flash_size(c_programs.for_microbit(tmp_path, "run.c", "-DEMPTY", stdio=False))
    c = tools.flash_size(c_programs.for_microbit(tmp_path, "run.c", stdio=False)) - empty
    rust = tools.flash_size(tools.check_binary("run")) - tools.flash_size(tools.check_binary("empty"))
    print(f"\nflash: {c} in C, {rust} in Rust, budget {MARGIN * rust:.0f}")
    assert c <= MARGIN * rust


def test_no_call_can_panic_or_allocate():
    listing = tools.run("arm-none-eabi-nm", "--demangle", "-A", c_programs.library("cortex-m0") / "libmlsd.a").decode()
    ours = [line.split(maxsplit=2)[-1] for line in listing.splitlines() if ":mlsd_c-" in line]
    assert "mlsd_tick" in ours
    assert not [name for name in ours if any(word in name for word in ("panic", "begin_unwind", "_fail", "alloc::"))]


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
