//! Counts the instructions of a play for a pacer and for a plain loop, as ../count.c does for C.

#![no_std]
#![no_main]

use checks::meter;
use core::hint::black_box;
use mlsd_core::{Pacer, Rate};
use semihosting::println;

// `check` adds `PLAIN` to each: the period, the offset and the duration of each arm.
#[allow(dead_code)]
mod five {
    include!(concat!(env!("TABLES"), "/five.rs"));
}
#[allow(dead_code)]
mod many {
    include!(concat!(env!("TABLES"), "/many.rs"));
}

const PLAYS: u32 = 4000;
/// The ticks that the bad day loses before each wake-up.
const LOST: u32 = 5;

/// A sum over the plays that depends on their order.
#[derive(Default)]
struct Sent {
    plays: u32,
    sum: u32,
}

#[inline(never)]
fn send(sent: &mut Sent, arm: usize) {
    *sent = Sent { plays: sent.plays + 1, sum: sent.sum * 31 + arm as u32 };
}

/// Plays the earliest deadline and waits for its end, or else sleeps until an arm is due.
#[inline(never)]
fn plain<const N: usize>(table: &[[u32; 3]; N], sent: &mut Sent) {
    let (mut due, mut now) = (table.map(|[_, offset, _]| offset), 0u32);
    while sent.plays < PLAYS {
        let (mut first, mut earliest, mut soonest) = (N, i32::MAX, i32::MAX);
        for (arm, (&due, &[period, ..])) in due.iter().zip(table).enumerate() {
            let wait = (due - now) as i32;
            if wait > 0 {
                soonest = soonest.min(wait);
            } else if wait + (period as i32) < earliest {
                (first, earliest) = (arm, wait + period as i32);
            }
        }
        if let Some(&[period, _, duration]) = table.get(first) {
            send(sent, first);
            (due[first], now) = (due[first] + period, now + duration);
        } else {
            now += soonest as u32;
        }
    }
}

#[inline(never)]
fn by_ticks<const N: usize>(pacer: &mut Pacer<N>, sent: &mut Sent, lost: u32) {
    while sent.plays < PLAYS {
        pacer.tick();
        while let Some(arm) = pacer.next_play() {
            send(sent, arm.index());
        }
        pacer.skip(pacer.idle_ticks() + lost);
    }
}

#[inline(never)]
fn by_the_clock<const N: usize>(pacer: &mut Pacer<N>, sent: &mut Sent, tick: Option<u64>) {
    let mut now = 0;
    pacer.start_clock(tick, now).unwrap();
    while sent.plays < PLAYS {
        pacer.tick_at(now);
        while let Some(arm) = pacer.next_play() {
            send(sent, arm.index());
        }
        now += pacer.idle_micros(now);
    }
}

fn count_table<const N: usize>(rates: &[Rate; N], table: &[[u32; 3]; N], tick: Option<u64>) {
    let report = |name: &str, run: &dyn Fn(&mut Pacer<N>, &mut Sent)| {
        let (mut pacer, mut sent) = (Pacer::new(), Sent::default());
        assert!(rates.iter().all(|&rate| pacer.add(rate).is_ok()));
        let count = meter::instructions(&mut || run(&mut pacer, &mut sent));
        println!("{name} {N} {} {}", count / PLAYS, sent.sum);
    };
    report("plain", &|_, sent| plain(table, sent));
    report("ticks", &|pacer, sent| by_ticks(pacer, sent, black_box(0)));
    report("clock", &|pacer, sent| by_the_clock(pacer, sent, tick));
    report("late", &|pacer, sent| by_ticks(pacer, sent, black_box(LOST)));
    println!("ram {N} {} 0", size_of::<Pacer<N>>());
}

fn count() {
    count_table(&five::RATES, &five::PLAIN, five::TICK_MICROS);
    count_table(&many::RATES, &many::PLAIN, many::TICK_MICROS);
}

checks::count_with!(count);
