//! Counts an update's slices, from the running plan to another that the emulator put below it.

#![no_std]
#![no_main]

use board::{Board, Flash};
use checks::meter::{self, instructions};
use mlsd_core::internal::{CHUNK, MAX_FRAME, Request, encode_frame};
use mlsd_core::update::Updater;
use mlsd_core::{Plan, Scheduler};

type Plans = Updater<Flash, 256, 32>;

/// The upper half of the program's flash, which this program does not reach.
const INCOMING: usize = 0x1_0000;

/// Gives the updater a request, and returns the total and the longest slice of the work.
fn ask(updater: &mut Plans, request: Request<'_>) -> (u32, u32) {
    let (mut message, mut frame) = ([0; MAX_FRAME], [0; MAX_FRAME]);
    let frame =
        encode_frame(postcard::to_slice(&(0u32, request), &mut message).unwrap(), &mut frame);
    let mut total = instructions(&mut || frame.iter().for_each(|&byte| updater.feed(byte)));
    let mut longest = total;
    while updater.pending().is_some() {
        let slice = instructions(&mut || {
            assert!(updater.work().is_none_or(|answer| answer.refusal.is_none()));
        });
        (total, longest) = (total + slice, longest.max(slice));
    }
    (total, longest)
}

fn active(updater: &Plans) -> Plan<'static> {
    // SAFETY: there is one update, which writes the other slot.
    updater.active_plan(unsafe { Flash::lasting(updater.active().unwrap()) }).unwrap()
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut updater = Plans::new(Board::take().flash);
    meter::start();
    let mut scheduler = Scheduler::<256, 32>::new(active(&updater)).unwrap();
    (0..1000).for_each(|_| _ = scheduler.tick());
    // SAFETY: this is flash that nothing writes.
    let incoming = unsafe { core::slice::from_raw_parts(INCOMING as *const u8, 1 << 16) };
    let plan = Plan::from_bytes(incoming).unwrap();

    let mut longest = ask(&mut updater, Request::Begin { len: plan.as_bytes().len() as u32 }).1;
    for (offset, bytes) in (0..).step_by(CHUNK).zip(plan.as_bytes().chunks(CHUNK)) {
        longest = longest.max(ask(&mut updater, Request::Chunk { offset, bytes }).1);
    }
    let (commit, slice) = ask(&mut updater, Request::Commit { id: plan.id() });
    let switch = instructions(&mut || _ = scheduler.switch(active(&updater)).unwrap());
    assert!(scheduler.plan().id() == plan.id());
    defmt::info!("counted {} {} {}", commit, switch, longest.max(slice));
    semihosting::process::exit(0)
}
