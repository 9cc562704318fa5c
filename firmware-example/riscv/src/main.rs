//! Runs a plan on a RISC-V core, and logs its ticks as the micro:bit firmware does.

#![no_std]
#![no_main]

use mlsd_core::{Plan, Scheduler};
use semihosting::{print, println, process::exit};

unsafe extern "C" {
    safe static _emulator_ticks: u32;
    safe static _mlsd_plan_start: [u8; 65504];
}

fn refuse(cause: &dyn core::fmt::Display) -> ! {
    println!("no usable plan in flash: {cause}");
    exit(1)
}

#[riscv_rt::entry]
fn main() -> ! {
    let plan = Plan::from_bytes(&_mlsd_plan_start).unwrap_or_else(|error| refuse(&error));
    let mut scheduler = Scheduler::<256, 32>::new(plan).unwrap_or_else(|error| refuse(&error));
    for _ in 0.._emulator_ticks {
        let mut played = [false; 256];
        scheduler.tick().for_each(|arm| played[arm.index()] = true);
        print!("tick ");
        for (at, arm) in (0..256).filter(|&arm| played[arm]).enumerate() {
            print!("{}{arm}", if at > 0 { " " } else { "" });
        }
        println!();
    }
    println!("end");
    exit(0)
}
