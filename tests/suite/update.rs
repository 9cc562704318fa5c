//! `send` against core's updater, on a mock flash.

use crate::support::{assert_has, stored};
use mlsd::{Plan, SendOptions};
use mlsd_tests::Dice;
use mlsd_tests::flash::{Device, MockFlash};
use mlsd_tests::literal::Sketch;
use std::time::Duration;

/// A plan that fits the mock device, with a length in the range.
pub(crate) fn plan(seed: u64, lengths: std::ops::Range<usize>) -> Vec<u8> {
    let mut dice = Dice::new(seed);
    let mut plans = (4..60).cycle().map(|arms| Sketch::random(&mut dice, arms, 4).encode());
    plans.find(|plan| lengths.contains(&plan.len())).unwrap()
}

fn send(plan: &[u8], device: &mut Device<impl FnMut(u8) -> u8>) -> mlsd::Result<()> {
    let mut options = SendOptions::default();
    (options.timeout, options.retries) = (Duration::from_millis(2), 60);
    mlsd::send(&Plan::from_bytes(plan).unwrap(), device, &options)
}

fn boot(flash: &MockFlash, power: usize) -> Device<impl FnMut(u8) -> u8 + use<>> {
    Device::boot(MockFlash { power, ..flash.clone() }, |byte| byte)
}

#[test]
fn a_power_cut_at_every_byte_of_an_update_leaves_the_old_plan_or_the_new() {
    let plans =
        [plan(0, 0..300), plan(1, 800..992), plan(2, 0..300), plan(3, 300..700), plan(2, 0..300)];
    let mut flash = MockFlash::with(&plans[0]);
    for pair in plans.windows(2) {
        let (old, new) = (&pair[0][..], &pair[1][..]);
        for power in 0.. {
            let mut device = boot(&flash, power);
            let is_sent = send(new, &mut device).is_ok();
            let mut rebooted = boot(device.updater.flash(), usize::MAX);
            if is_sent {
                assert!(rebooted.running() == Some(new) && power > new.len());
                flash = rebooted.updater.flash().clone();
                break;
            }
            assert_eq!(device.running(), Some(old));
            assert!(
                [Some(old), Some(new)].contains(&rebooted.running()),
                "cut after {power} bytes"
            );
            send(new, &mut rebooted).unwrap();
            assert_eq!(
                boot(rebooted.updater.flash(), 0).running(),
                Some(new),
                "sent again after {power} bytes"
            );
        }
    }
}

#[test]
fn retries_get_a_plan_across_a_noisy_line_to_a_blank_device() {
    let (new, mut dice, mut flips) = (plan(1, 800..992), Dice::new(0), 0);
    let noise = |byte: u8| {
        let flip = dice.chance(0.004);
        flips += usize::from(flip);
        byte ^ u8::from(flip) << dice.pick(0..=7)
    };
    let mut device = Device::boot(MockFlash::with(&[]), noise);
    assert_eq!(device.running(), None);
    send(&new, &mut device).unwrap();
    assert_eq!(device.running(), Some(&new[..]));
    drop(device);
    assert!(flips > 0);
}

#[test]
fn a_plan_that_does_not_fit_or_does_not_arrive_leaves_the_old_one() {
    let old = stored("index.plan");
    let mut device = boot(&MockFlash::with(&old), usize::MAX);
    let too_wide = Sketch::random(&mut Dice::new(0), 5, 5).encode();
    for (new, fix) in [(plan(0, 993..9999), "--max-bytes 992"), (too_wide, "64 arms and k = 4")] {
        assert_has(&send(&new, &mut device).unwrap_err().to_string(), &[fix]);
        assert_eq!(boot(device.updater.flash(), 0).running(), Some(&old[..]));
    }
    let mut deaf = Device::boot(MockFlash::with(&old), |_| 0x55);
    assert_has(
        &send(&old, &mut deaf).unwrap_err().to_string(),
        &["did not answer in 61 tries", "old plan"],
    );
}

#[test]
fn a_plan_that_a_probe_writes_after_an_update_is_the_one_that_runs() {
    let [first, sent, probed] = [0, 1, 2].map(|seed| plan(seed, 0..900));
    let mut device = boot(&MockFlash::with(&first), usize::MAX);
    send(&sent, &mut device).unwrap();
    let mut flash = device.updater.flash().clone();
    flash.bytes[..probed.len()].copy_from_slice(&probed);
    assert_eq!(boot(&flash, 0).running(), Some(&probed[..]));
}
