//! Takes the input as a plan and then as a list of C calls, in any order and with any arguments.

#![no_main]

use mlsd_c::{clock::*, flash::*, pacer::*, plan::*, saving::*, scheduler::*, updater::*};
use mlsd_core::internal::{HEADER_LEN, MAX_FRAME, checksum, encode_frame};
use std::ffi::c_void;
use std::mem::zeroed;

const OTHER_PLAN: &[u8] = include_bytes!("../../stored/v1/mirror.plan");
const PAGE: usize = 256;
const PARTITION: usize = 8 * PAGE;

/// A copy of the stored format at the start of `bytes`, with its CRC mended.
fn mended(bytes: &[u8]) -> Vec<u8> {
    let Some(header) = bytes.first_chunk::<HEADER_LEN>() else { return bytes.to_vec() };
    let len =
        usize::from(u16::from_le_bytes([header[5], header[6]])).clamp(HEADER_LEN, bytes.len());
    let mut copy = bytes[..len].to_vec();
    let crc = checksum(&copy[..9], &copy[HEADER_LEN..]);
    copy[9..HEADER_LEN].copy_from_slice(&crc.to_le_bytes());
    copy
}

unsafe extern "C" fn erase(cells: *mut c_void, offset: u32) -> bool {
    assert!((offset as usize).is_multiple_of(PAGE) && (offset as usize) < PARTITION);
    unsafe { cells.cast::<u8>().add(offset as usize).write_bytes(0xff, PAGE) };
    true
}

unsafe extern "C" fn write(cells: *mut c_void, offset: u32, bytes: *const u8, len: usize) -> bool {
    assert!(offset as usize + len <= PARTITION && len.is_multiple_of(MLSD_FLASH_WRITE_SIZE));
    unsafe { cells.cast::<u8>().add(offset as usize).copy_from(bytes, len) };
    true
}

/// Sends one message to the updater, and does all its work.
unsafe fn send(updater: &mut mlsd_updater, message: &[u8]) {
    unsafe {
        for &byte in encode_frame(message, &mut [0; MAX_FRAME]) {
            assert_eq!(mlsd_updater_feed(updater, byte), 0);
        }
        while mlsd_updater_pending(updater) >= 0 {
            assert!(mlsd_updater_work(updater, &mut zeroed()) >= 0);
        }
        mlsd_updater_plan(updater, &mut zeroed());
    }
}

unsafe fn exercise(input: &[u8]) {
    let bytes = mended(input);
    let (mut cells, mut saved) = (vec![0xff_u8; PARTITION], vec![0; MLSD_SNAPSHOT_SIZE]);
    let context = cells.as_mut_ptr().cast::<c_void>();
    let flash = mlsd_flash {
        start: context,
        len: PARTITION,
        page_size: PAGE,
        context,
        erase: Some(erase),
        write: Some(write),
        is_readable: None,
    };
    unsafe {
        let mut plans: [mlsd_plan; 2] = zeroed();
        let (scheduler, clock, updater) =
            &mut zeroed::<(mlsd_scheduler, mlsd_clock, mlsd_updater)>();
        let pacer = &mut zeroed();
        assert_eq!(mlsd_pacer_start(pacer, MLSD_PACER_SIZE, 2), 0);
        mlsd_plan_open(&mut plans[0], bytes.as_ptr().cast(), bytes.len());
        mlsd_plan_open(&mut plans[1], OTHER_PLAN.as_ptr().cast(), OTHER_PLAN.len());
        mlsd_start(scheduler, MLSD_SCHEDULER_SIZE, &plans[0]);
        assert_eq!(mlsd_updater_start(updater, MLSD_UPDATER_SIZE, &flash), 0);

        let calls = &input[bytes.len()..];
        for (at, &[call, small, shift]) in calls.as_chunks().0.iter().enumerate() {
            let (arm, plan) = (i32::from(small as i8), &plans[usize::from(small % 2)]);
            let number =
                u64::from(small).rotate_right(shift.into()).wrapping_sub((shift >> 7).into());
            let len = (number as usize).min(saved.len());
            let result = match call % 32 {
                0 => mlsd_start(scheduler, MLSD_SCHEDULER_SIZE - usize::from(shift % 2), plan),
                1 => mlsd_switch(scheduler, plan),
                2 => mlsd_did_not_play(scheduler, arm),
                3 => mlsd_got_no_answer(scheduler, arm),
                4 => mlsd_got_answer(scheduler, arm),
                5 => mlsd_set_longest_backoff(scheduler, number as u32),
                6 => mlsd_set_available(scheduler, arm, shift % 2 == 0),
                7 => mlsd_is_held(scheduler, arm).min(mlsd_held(scheduler, number as usize)),
                8 => mlsd_end_play(scheduler, arm),
                9 => mlsd_ticks_until_release(scheduler).min(mlsd_idle_ticks(scheduler)),
                10 => mlsd_skip(scheduler, number as u32),
                11 => mlsd_set_period(scheduler, arm % 8, number, (call / 32).into()),
                12 => mlsd_period(scheduler, arm, &mut 0, &mut 0)
                    .min(mlsd_state(scheduler, arm, &mut 0)),
                13 => mlsd_rest_all(scheduler),
                14 => mlsd_snapshot(scheduler, saved.as_mut_ptr().cast(), len),
                15 => mlsd_bookmark(scheduler, saved.as_mut_ptr().cast(), len),
                16 => {
                    saved[usize::from(small)] ^= shift;
                    let changed = mended(&saved);
                    mlsd_restore(scheduler, changed.as_ptr().cast(), changed.len())
                }
                17 => mlsd_resume(scheduler, saved.as_ptr().cast(), len),
                18 => mlsd_clock_start(clock, number, shift.into(), call >= 128),
                19 => mlsd_clock_set_tick(clock, number),
                20 => mlsd_clock_tick(clock, scheduler, number),
                21 => mlsd_clock_wake_at(clock, scheduler, &mut 0),
                22 => mlsd_plan_name(plan, arm, &mut zeroed()).min(mlsd_plan_duration(plan, arm)),
                23 => mlsd_plan_find(plan, [small, shift, 0].as_ptr().cast()),
                24 => {
                    let later = &calls[3 * at + 3..];
                    send(updater, &later[..later.len().min(small.into())]);
                    0
                }
                25 => mlsd_request(scheduler, arm),
                26 => mlsd_heard(scheduler, arm),
                27 => match call / 32 {
                    0 => mlsd_pacer_add(pacer, number, (shift % 8).into(), small.into(), arm),
                    1 => mlsd_pacer_remove(pacer, arm),
                    2 => mlsd_pacer_set_period(pacer, arm % 8, number, 3),
                    3 => mlsd_pacer_set_available(pacer, arm, shift % 2 == 0),
                    4 => mlsd_pacer_request(pacer, arm),
                    5 => mlsd_pacer_skip(pacer, number as u32),
                    6 => mlsd_pacer_tick_at(pacer, number as u32),
                    _ => mlsd_pacer_tick(pacer).min(mlsd_pacer_next_play(pacer)),
                },
                _ => mlsd_tick(scheduler),
            };
            assert!(result >= mlsd_c::error::mlsd_error::MLSD_ERROR_REQUEST as i32);

            let (mut running, mut info): (mlsd_plan, mlsd_plan_info) = zeroed();
            if mlsd_running_plan(scheduler, &mut running) == 0 {
                assert_eq!(mlsd_plan_describe(&running, &mut info), 0);
                assert!(mlsd_next_play(scheduler) < info.arms);
                assert!(mlsd_held(scheduler, info.k as usize) < 0, "more than k arms are held");
            }
        }
    }
}

// SAFETY: each pointer in `exercise` reaches what its length says, and the plans' bytes outlive the calls.
libfuzzer_sys::fuzz_target!(|input: &[u8]| unsafe { exercise(input) });
