//! Runs a plan through a list of events, with the calls that `mlsd trace --events` makes.
//!
//! The partition holds rows of a `u32` tick, a `u16` kind and a `u16` value, and then the plan. The
//! last row has the kind `END`.

#![no_std]
#![no_main]

use mlsd_core::{Arm, Plan, Scheduler};
use semihosting::{print, println};

const END: u16 = 0;

checks::count_with!(live);

fn live() {
    let input = checks::partition();
    let rows = input.as_chunks().0.iter().map(|&[a, b, c, d, e, f, g, h]: &[u8; 8]| {
        (u32::from_le_bytes([a, b, c, d]), u16::from_le_bytes([e, f]), u16::from_le_bytes([g, h]))
    });
    let count = rows.clone().position(|(_, kind, _)| kind == END).unwrap() + 1;
    let plan = Plan::from_bytes(&input[8 * count..]).unwrap();
    let scheduler = &mut Scheduler::<32, 4>::new(plan).unwrap();
    let (mut rows, mut is_dead, mut lost_until) = (rows.peekable(), [false; 32], 0);
    for now in 0.. {
        while let Some((_, kind, value)) = rows.next_if(|&(tick, ..)| tick == now) {
            let arm = Arm::new(value);
            match kind {
                END => return,
                1 => scheduler.request(arm).unwrap(),
                2 => scheduler.heard(arm),
                3 | 4 => scheduler.set_available(arm, kind == 4),
                5 | 6 => is_dead[arm.index()] = kind == 5,
                _ => lost_until = now + u32::from(value),
            }
        }
        print!("tick");
        if now < lost_until {
            scheduler.skip(1);
        } else {
            scheduler.tick();
        }
        while let Some(arm) = scheduler.next_play() {
            print!(" {arm}");
            if is_dead[arm.index()] {
                scheduler.got_no_answer(arm)
            } else {
                scheduler.got_answer(arm)
            }
        }
        println!();
    }
}
