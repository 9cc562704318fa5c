//! Counts instructions and stack under QEMU's `-icount shift=6`, and prints them for `measure`.

use core::hint::black_box;
use cortex_m::peripheral::{SYST, syst::SystClkSource};
use semihosting::println;

const PAINT: u32 = 0xa5c3_3c5a;
/// SysTick's 24 bits, which last for 16 million instructions.
const COUNTER_MASK: u32 = 0xff_ffff;

/// Starts SysTick, which QEMU's micro:bit has although the chip does not.
pub fn start() {
    // SAFETY: nothing else uses SysTick.
    let mut timer = unsafe { cortex_m::Peripherals::steal() }.SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(COUNTER_MASK);
    timer.enable_counter();
}

/// The instructions between two readings of SysTick, which counts down by 1.024 for each.
pub fn between(start: u32, end: u32) -> u32 {
    ((start.wrapping_sub(end) & COUNTER_MASK) * 125 + 64) / 128
}

/// The instructions in a call.
#[inline(never)]
pub fn instructions(work: &mut dyn FnMut()) -> u32 {
    let start = SYST::get_current();
    work();
    between(start, SYST::get_current())
}

/// The words between the statics and `top`.
fn free_ram(top: usize) -> impl Iterator<Item = *mut u32> {
    (cortex_m_rt::heap_start() as usize..top).step_by(4).map(|address| address as *mut u32)
}

/// The lowest address below `top` that the stack has reached since it was painted.
fn deepest_stack(top: usize) -> usize {
    // SAFETY: this is RAM that nothing owns.
    let used = free_ram(top).find(|word| unsafe { word.read_volatile() } != PAINT);
    used.map_or(top, |word| word as usize)
}

/// Marks the RAM below the stack, so that its use shows. Returns the stack pointer.
#[inline(always)]
fn paint_stack() -> usize {
    let top = cortex_m::register::msp::read() as usize;
    for word in free_ram(top) {
        // SAFETY: this is RAM between the statics and the stack, and no interrupt is on.
        unsafe { word.write_volatile(PAINT) };
    }
    top
}

/// Prints the mean and the worst count of some calls, and the most stack that they use.
#[inline(never)]
pub fn report(name: &str, calls: u32, ram: usize, work: &mut dyn FnMut()) {
    let overhead = instructions(black_box(&mut || {}));
    let top = paint_stack();
    let (mut total, mut worst) = (0, 0);
    for _ in 0..calls {
        let count = instructions(work).saturating_sub(overhead);
        (total, worst) = (total + u64::from(count), worst.max(count));
    }
    let stack = top - deepest_stack(top);
    println!("{name} {} {worst} {ram} {stack}", total / u64::from(calls));
}

/// Defines the entry point and the panic handler of a binary that counts.
#[macro_export]
macro_rules! count_with {
    ($count:ident) => {
        #[cortex_m_rt::entry]
        fn main() -> ! {
            $crate::meter::start();
            $count();
            semihosting::println!("end");
            semihosting::process::exit(0)
        }

        #[panic_handler]
        fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
            semihosting::println!("{info}");
            semihosting::process::exit(1)
        }
    };
}
