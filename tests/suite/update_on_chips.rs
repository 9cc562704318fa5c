//! Updates on flash as real chips have it: slow, in large sectors, shared with firmware, with ECC.

use crate::update::plan;
use mlsd::{Plan, SendOptions};
use mlsd_core::internal::{CHUNK, Deframer, MAX_FRAME, Request, checksum, encode_frame};
use mlsd_core::update::{MappedFlash, Partition, PartitionError, Refusal, Updater, Work};
use mlsd_tests::flash::{Chip, MockFlash};
use std::collections::VecDeque;
use std::io;
use std::time::{Duration, Instant};

const SECTOR: usize = 128 << 10;

/// The frames of a whole transfer.
fn frames(plan: &[u8], id: u32) -> Vec<Vec<u8>> {
    let chunks = plan.chunks(CHUNK).zip((0..).step_by(CHUNK));
    let requests = [Request::Begin { len: plan.len() as u32 }]
        .into_iter()
        .chain(chunks.map(|(bytes, offset)| Request::Chunk { offset, bytes }))
        .chain([Request::Commit { id }]);
    let frame = |numbered: (u32, Request<'_>)| {
        encode_frame(&postcard::to_stdvec(&numbered).unwrap(), &mut [0; MAX_FRAME]).to_vec()
    };
    (0..).zip(requests).map(frame).collect()
}

fn id(plan: &[u8]) -> u32 {
    Plan::from_bytes(plan).unwrap().id()
}

fn deliver(updater: &mut Updater<impl MappedFlash, 64, 4>, frame: &[u8]) -> Option<Refusal> {
    let answers: Vec<_> =
        frame.iter().filter_map(|&byte| Some(updater.receive(byte)?.refusal)).collect();
    assert_eq!(answers.len(), 1);
    answers[0]
}

fn running(updater: &Updater<impl MappedFlash, 64, 4>) -> Option<&[u8]> {
    Some(updater.active_plan(&updater.flash().mapped()[updater.active()?]).unwrap().as_bytes())
}

#[test]
fn each_slice_does_the_one_thing_that_was_announced() {
    let (old, new) = (plan(0, 0..300), plan(1, 800..992));
    let mut updater = Updater::<_, 64, 4>::new(MockFlash::with(&old));
    let mut switches = 0;
    for frame in frames(&new, id(&new)) {
        let mut answers = 0;
        frame.iter().for_each(|&byte| updater.feed(byte));
        while let Some(work) = updater.pending() {
            assert_eq!(running(&updater), Some(&old[..]));
            let before = updater.flash().clone();
            // An impatient host repeats the request meanwhile.
            frame.iter().for_each(|&byte| updater.feed(byte));
            if let Some(answer) = updater.work() {
                assert_eq!(answer.refusal, None);
                (answers, switches) = (answers + 1, switches + u32::from(answer.switched));
            }
            let erases = updater.flash().erases.len() - before.erases.len();
            match (work, erases, before.power - updater.flash().power) {
                (Work::Erase, 1, 256) | (Work::Write, 0, 1..=128) | (Work::Check, 0, 0) => {}
                other => panic!("{other:?}"),
            }
        }
        assert_eq!(answers, 1);
    }
    assert!(updater.work().is_none());
    assert_eq!((switches, running(&updater)), (1, Some(&new[..])));
}

#[test]
fn a_sector_is_erased_once_however_often_a_request_comes() {
    let new = plan(1, 800..992);
    for (sectors, expected) in [(2, &[1][..]), (4, &[2, 3]), (6, &[3, 5])] {
        let mut updater = Updater::new(Chip::<SECTOR>::new(vec![0; sectors * SECTOR]));
        for frame in frames(&new, id(&new)) {
            let before = updater.flash().erases.len();
            (0..3).for_each(|_| assert_eq!(deliver(&mut updater, &frame), None));
            assert!(updater.flash().erases.len() <= before + 1);
        }
        let erased: Vec<_> =
            updater.flash().erases.iter().map(|&at| at as usize / SECTOR).collect();
        assert_eq!((&erased[..], running(&updater)), (expected, Some(&new[..])));
    }
}

#[test]
fn pages_may_be_smaller_than_a_chunk_or_the_record() {
    let mut updater = Updater::new(Chip::<4>::new(vec![0; 2048]));
    for new in [plan(1, 800..992), plan(0, 0..300), plan(2, 0..300)] {
        frames(&new, id(&new))
            .iter()
            .for_each(|frame| assert_eq!(deliver(&mut updater, frame), None));
        assert_eq!(running(&Updater::new(updater.flash().clone())), Some(&new[..]));
    }
}

/// A device that works through its requests in order, and takes time over each erase.
struct SlowDevice {
    updater: Updater<Chip<SECTOR>, 64, 4>,
    erase_time: Duration,
    /// Set to act as release 1.0, which erases twice for each `Begin`, repeated or not.
    spots_begin: Option<Deframer>,
    free_at: Instant,
    replies: VecDeque<(Instant, Vec<u8>)>,
}

impl io::Write for SlowDevice {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            let request = self.spots_begin.as_mut().and_then(|deframer| deframer.feed(byte));
            let is_old_begin = matches!(request, Some((0u32.., Request::Begin { .. })));
            let before = self.updater.flash().erases.len();
            if let Some(reply) = self.updater.receive(byte).map(|answer| answer.reply.to_vec()) {
                let erases = self.updater.flash().erases.len() - before;
                let busy = self.erase_time * if is_old_begin { 2 } else { erases as u32 };
                self.free_at = self.free_at.max(Instant::now()) + busy;
                self.replies.push_back((self.free_at, reply));
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl io::Read for SlowDevice {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.replies.front().is_some_and(|(ready, _)| *ready <= Instant::now()) {
            return self.replies.pop_front().unwrap().1.as_slice().read(bytes);
        }
        std::thread::sleep(Duration::from_micros(200));
        Ok(0)
    }
}

#[test]
fn send_outwaits_sectors_that_take_four_time_outs_to_erase() {
    let (new, mut options) = (plan(1, 800..992), SendOptions::default());
    options.timeout /= 100;
    for spots_begin in [None, Some(Deframer::default())] {
        let mut device = SlowDevice {
            updater: Updater::new(Chip::new(vec![0; 4 * SECTOR])),
            erase_time: 4 * options.timeout,
            spots_begin,
            free_at: Instant::now(),
            replies: VecDeque::new(),
        };
        mlsd::send(&Plan::from_bytes(&new).unwrap(), &mut device, &options).unwrap();
        assert_eq!(running(&device.updater), Some(&new[..]));
    }
}

#[test]
fn a_partition_keeps_to_its_part_of_the_chip() {
    let chip = || MockFlash::new(vec![0x5a; 4096]);
    let partition = Partition::new(chip(), 1024, |chip| &chip.bytes[1024..3072]).unwrap();
    let mut updater = Updater::new(partition);
    for new in [plan(1, 800..992), plan(4, 800..992)] {
        frames(&new, id(&new))
            .iter()
            .for_each(|frame| assert_eq!(deliver(&mut updater, frame), None));
        assert_eq!(running(&updater), Some(&new[..]));
    }
    let bytes = &updater.flash().driver().bytes;
    assert!(bytes[..1024].iter().chain(&bytes[3072..]).all(|&byte| byte == 0x5a));

    let refusal = |offset, view| Partition::new(chip(), offset, view).err();
    let not_whole = Some(PartitionError::NotWholePages { page: 256 });
    assert_eq!(refusal(100, |chip| &chip.bytes[100..612]), not_whole);
    assert_eq!(refusal(0, |chip| &chip.bytes[..600]), not_whole);
    assert_eq!(refusal(0, |chip| &chip.bytes[..256]), not_whole);
    let past_the_end = Some(PartitionError::PastTheEnd { capacity: 4096 });
    assert_eq!(refusal(0x800_0000, |chip| &chip.bytes[..512]), past_the_end);
}

#[test]
fn a_torn_word_counts_as_damage_only_where_it_would_be_read() {
    let (old, new) = (plan(0, 0..300), plan(3, 300..700));
    let mut updater = Updater::new(MockFlash::with(&old));
    frames(&new, id(&new)).iter().for_each(|frame| assert_eq!(deliver(&mut updater, frame), None));
    for torn in 1024..2048 {
        // The mock has no ECC, so its unused `power` says which byte would raise the fault.
        let chip = MockFlash { power: torn, ..updater.flash().clone() };
        let partition =
            Partition::new(chip, 0, |chip| &chip.bytes).unwrap().with_read_check(|chip, bytes| {
                !bytes.as_ptr_range().contains(&chip.bytes[chip.power..].as_ptr())
            });
        let is_in_plan_or_record = !(1024 + new.len()..2048 - 32).contains(&torn);
        let expected = if is_in_plan_or_record { &old } else { &new };
        assert_eq!(running(&Updater::new(partition)), Some(&expected[..]), "byte {torn}");
    }
}

#[test]
fn the_check_in_slices_agrees_with_the_check_in_one_go() {
    let sound = plan(1, 800..992);
    let mut verdicts = [0, 0];
    for at in 0..sound.len() {
        for is_resealed in [false, true] {
            let mut bytes = sound.clone();
            bytes[at] ^= 1 << (at % 8);
            if is_resealed {
                let crc = checksum(&bytes[..9], &bytes[13..]);
                bytes[9..13].copy_from_slice(&crc.to_le_bytes());
            }
            let plan = Plan::from_bytes(&bytes).ok().filter(|plan| plan.k() <= 4);
            let mut updater = Updater::new(MockFlash::with(&[]));
            let claimed_id = u32::from_le_bytes(bytes[9..13].try_into().unwrap());
            let frames = frames(&bytes, claimed_id);
            let refusal = frames.iter().find_map(|frame| deliver(&mut updater, frame));
            assert_eq!(refusal.is_none(), plan.is_some(), "byte {at}");
            assert_eq!(running(&updater), plan.map(|plan| plan.as_bytes()));
            verdicts[usize::from(plan.is_some())] += 1;
        }
    }
    assert!(verdicts[0] > sound.len() && verdicts[1] > 0);
}
