//! Runs a plan with no clock, and prints each tick's plays.

#![no_std]
#![no_main]

#[cfg(target_arch = "arm")]
use cortex_m_rt::entry;
use mlsd_core::{Plan, Scheduler};
#[cfg(target_arch = "riscv32")]
use riscv_rt::entry;
use semihosting::{print, println, process::exit};

#[repr(C)]
struct Input {
    ticks: u32,
    plan: [u8; 65504],
}

unsafe extern "C" {
    safe static _input: Input;
}

fn refuse(cause: &dyn core::fmt::Display) -> ! {
    println!("no usable plan in flash: {cause}");
    exit(1)
}

#[entry]
fn main() -> ! {
    let plan = Plan::from_bytes(&_input.plan).unwrap_or_else(|error| refuse(&error));
    let mut scheduler = Scheduler::<256, 32>::new(plan).unwrap_or_else(|error| refuse(&error));
    for _ in 0.._input.ticks {
        let mut played = [false; 256];
        scheduler.tick().for_each(|arm| played[arm.index()] = true);
        print!("tick");
        (0..plan.arms()).filter(|&arm| played[arm]).for_each(|arm| print!(" {arm}"));
        println!();
    }
    println!("end");
    exit(0)
}
