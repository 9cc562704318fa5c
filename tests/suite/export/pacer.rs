//! What only a pacer does: a table that is edited while it runs.

use super::day::{Plays, Step, on_pacer, pacer};
use mlsd_core::{Arm, Pacer, PacerError, Period, Rate};
use mlsd_tests::Dice;

fn every(ticks: u32) -> Rate {
    Rate::every(Period::ticks(ticks).unwrap())
}

fn gaps(plays: &Plays, arm: usize) -> Vec<u32> {
    let ticks: Vec<_> = plays.iter().filter(|play| play.1 == arm).map(|play| play.0).collect();
    ticks.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[test]
fn arms_with_no_offset_never_meet_in_a_harmonic_table_that_is_half_full() {
    for seed in 0..200 {
        let (mut dice, mut pacer) = (Dice::new(seed), pacer(1, &[]));
        let mut periods: Vec<_> = (0..12).map(|_| 40 << dice.pick(0..=4)).collect();
        periods.sort_unstable();
        let mut load = 0.0;
        periods.retain(|&period| {
            let duration = dice.pick(1..=6) as u16;
            load += f64::from(duration) / f64::from(period);
            on_pacer(&mut pacer, &[Step::Asleep(dice.pick(1..=900) as u32)]);
            load <= 0.5 && pacer.add(every(period).lasting(duration)).is_ok()
        });
        let plays = on_pacer(&mut pacer, &[Step::Asleep(5000)]);
        for (arm, &period) in periods.iter().enumerate() {
            let gaps = gaps(&plays, arm);
            assert!(gaps.len() > 5 && gaps.iter().all(|&gap| gap == period), "seed {seed}");
        }
    }
}

#[test]
fn a_period_of_never_stops_an_arm_until_it_has_one_again() {
    let mut pacer = pacer(1, &[every(10).lasting(3), every(10).lasting(3)]);
    assert_eq!(on_pacer(&mut pacer, &[Step::Asleep(11)]), [(0, 0), (3, 1), (10, 0)]);
    pacer.set_period(Arm::new(1), None).unwrap();
    assert_eq!(pacer.period(Arm::new(1)), None);
    let plays = on_pacer(&mut pacer, &[Step::Lost(u32::MAX), Step::Request(1), Step::Asleep(500)]);
    assert_eq!(plays.iter().filter(|play| play.1 == 1).count(), 1);
    pacer.set_period(Arm::new(1), Period::ticks(20)).unwrap();
    let plays = on_pacer(&mut pacer, &[Step::Asleep(60)]);
    assert_eq!((gaps(&plays, 0), gaps(&plays, 1)), (vec![10; 5], vec![20; 2]));
}

#[test]
fn a_removed_arm_keeps_its_slot_to_the_end_of_its_play_and_frees_its_position() {
    let mut pacer = pacer(1, &[every(100).lasting(30), every(100)]);
    assert_eq!(on_pacer(&mut pacer, &[Step::Awake(10), Step::Request(0)]), [(0, 0)]);
    pacer.remove(Arm::new(0));
    assert!(!pacer.contains(Arm::new(0)) && pacer.contains(Arm::new(1)));
    assert_eq!(pacer.set_period(Arm::new(0), None), Err(PacerError::UnknownArm));
    assert_eq!(pacer.add(every(50).starting_at(0)), Ok(Arm::new(0)));
    assert_eq!(on_pacer(&mut pacer, &[Step::Asleep(60)]), [(20, 0), (21, 1), (50, 0)]);
}

#[test]
fn what_does_not_fit_is_refused_and_changes_nothing() {
    assert_eq!(Pacer::<2>::with_k(2).err(), Some(PacerError::BadK));
    assert_eq!(Pacer::<2>::with_k(0).err(), Some(PacerError::BadK));
    assert_eq!(pacer(1, &[every(50); 12]).add(every(50)), Err(PacerError::Full));
    let (mut pacer, too_short) =
        (pacer(1, &[every(9).lasting(4)]), PacerError::TooShort { shortest: 4 });
    assert_eq!(pacer.add(every(3).lasting(4)), Err(too_short));
    assert_eq!(pacer.set_period(Arm::new(0), Period::ticks(3)), Err(too_short));
    assert_eq!((pacer.period(Arm::new(0)), pacer.contains(Arm::new(1))), (Period::ticks(9), false));
}

#[test]
fn late_wake_ups_do_not_make_the_clock_drift_even_as_it_wraps() {
    let (mut dice, mut pacer) = (Dice::new(0), pacer(1, &[every(100)]));
    let mut due = u32::MAX - 500_000;
    pacer.start_clock(10, due).unwrap();
    for _ in 0..1000 {
        let now = due.wrapping_add(dice.pick(0..=200) as u32);
        assert!(pacer.tick_at(now) && !pacer.tick_at(now));
        assert_eq!((pacer.next_play(), pacer.next_play()), (Some(Arm::new(0)), None));
        due = due.wrapping_add(1000);
        assert_eq!(now.wrapping_add(pacer.idle_micros(now)), due);
    }
}

#[test]
fn a_period_of_days_is_slept_in_half_hours() {
    let (mut pacer, mut now, mut plays) = (pacer(1, &[every(2 * 86_400)]), 0u64, Vec::new());
    assert_eq!(pacer.start_clock(None, 0), Err(PacerError::BadTick));
    assert_eq!(pacer.start_clock(1_800_000_001, 0), Err(PacerError::BadTick));
    pacer.start_clock(1_000_000, 0).unwrap();
    for _ in 0..5 * 48 {
        assert!(pacer.tick_at(now as u32));
        plays.extend(pacer.next_play().map(|_| now / 1_000_000));
        now += u64::from(pacer.idle_micros(now as u32));
    }
    assert_eq!(plays, [0, 2 * 86_400, 4 * 86_400]);
}

#[test]
fn an_arm_takes_24_bytes() {
    assert_eq!(size_of::<Pacer<108>>() - size_of::<Pacer<8>>(), 100 * 24);
}
