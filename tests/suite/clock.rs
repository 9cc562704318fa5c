//! `Clock` under firmware whose wake-ups are late, judged by the wall clock alone.

use mlsd::{Options, Problem};
use mlsd_core::{Arm, Clock, Plan, Scheduler};
use mlsd_tests::Dice;

const SECOND: u64 = 1_000_000;

/// Plans a problem whose arms have these keys, each on a line.
fn planned(head: &str, arms: &[&str], format_version: Option<u8>) -> Vec<u8> {
    let tables =
        arms.iter().enumerate().map(|(at, keys)| format!("[[arm]]\nname = 'a{at}'\n{keys}\n"));
    let problem = Problem::from_toml(&format!("{head}\n{}", tables.collect::<String>())).unwrap();
    let mut options = Options::default();
    options.format_version = format_version;
    mlsd::plan(&problem, &options).unwrap().plan().as_bytes().to_vec()
}

/// What an arm did, in microseconds.
#[derive(Clone, Default)]
struct Seen {
    starts: Vec<u64>,
    /// When its output went on, off, on and so forth.
    edges: Vec<u64>,
}

impl Seen {
    fn runs(&self) -> impl Iterator<Item = u64> {
        self.edges.chunks_exact(2).map(|edges| edges[1] - edges[0])
    }

    fn rests(&self) -> impl Iterator<Item = u64> {
        self.edges[1..].chunks_exact(2).map(|edges| edges[1] - edges[0])
    }
}

/// Runs the usual loop for a while. `wake` turns the time that it asks for into the one it gets.
fn firmware(
    bytes: &[u8],
    holds_outputs: bool,
    micros: u64,
    mut wake: impl FnMut(u64) -> u64,
) -> (Vec<Seen>, Clock) {
    let plan = Plan::from_bytes(bytes).unwrap();
    let mut scheduler = Scheduler::<8, 2>::new(plan).unwrap();
    let clock = Clock::new(plan.tick_micros(), 0).unwrap();
    let mut clock = if holds_outputs { clock.holding_outputs() } else { clock };
    let (mut seen, mut now) = (vec![Seen::default(); plan.arms()], 0);
    while now < micros {
        if clock.tick(&mut scheduler, now) {
            while let Some(arm) = scheduler.next_play() {
                seen[arm.index()].starts.push(now);
            }
            for (arm, seen) in (0..).map(Arm::new).zip(&mut seen) {
                if scheduler.is_held(arm) == seen.edges.len().is_multiple_of(2) {
                    seen.edges.push(now);
                }
            }
        }
        now = wake(clock.wake_at(&scheduler).max(now)).max(now + 1);
    }
    (seen, clock)
}

#[test]
fn wake_ups_that_are_early_or_on_time_give_the_plans_trace() {
    let arms = ["period = '7 ticks'\nduration = '2 ticks'", "period = '33.3 ticks'"];
    let plans = [
        planned("tick = '333us'", &arms, None),
        planned("tick = '333us'", &["period = '8 ticks'", "period = '16 ticks'"], Some(1)),
    ];
    for (bytes, holds_outputs) in plans.iter().flat_map(|bytes| [(bytes, false), (bytes, true)]) {
        let mut scheduler = Scheduler::<8, 2>::new(Plan::from_bytes(bytes).unwrap()).unwrap();
        let mut expected = vec![Vec::new(); 2];
        for tick in 0..3000 {
            scheduler.tick().for_each(|arm| expected[arm.index()].push(tick * 333));
        }
        let mut dice = Dice::new(1);
        let early = |time: u64| {
            time.saturating_sub(if dice.chance(0.3) { dice.pick(0..=900) as u64 } else { 0 })
        };
        let (seen, clock) = firmware(bytes, holds_outputs, 3000 * 333, early);
        assert_eq!(seen.into_iter().map(|seen| seen.starts).collect::<Vec<_>>(), expected);
        assert_eq!(clock.delay(), 0);
    }
}

#[test]
fn rates_hold_when_every_wake_up_is_ticks_late() {
    let cases: [(&[&str], _, &[f64]); 5] = [
        (&["period = '4ms'", "period = '33.33ms'"], None, &[4e3, 33_330.0]),
        (&["period = '4ms'", "period = '8ms'"], Some(1), &[4e3, 8e3]),
        (&["max_gap = '4ms'", "max_gap = '8ms'"], None, &[4e3, 8e3]),
        (
            &["period = '5ms'\nduration = '2ms'", "period = '7ms'\nduration = '1ms'"],
            None,
            &[5e3, 7e3],
        ),
        (
            &["period = '5ms'\nduration = '1ms'\nmin_run = '3ms'", "period = '20ms'"],
            None,
            &[5e3, 20e3],
        ),
    ];
    for (arms, version, periods) in cases {
        let (bytes, mut dice) = (planned("tick = '10us'", arms, version), Dice::new(2));
        for holds_outputs in [false, true] {
            let late = |time| time + dice.pick(20..=150) as u64;
            let (seen, _) = firmware(&bytes, holds_outputs, 10 * SECOND, late);
            for (seen, period) in seen.iter().zip(periods) {
                let (plays, asked) = (seen.starts.len() as f64, 1e7 / period);
                assert!((plays - asked).abs() <= 3.0, "{arms:?}: {plays} plays of {asked}");
            }
        }
    }
}

#[test]
fn limits_hold_by_the_wall_clock_through_stalls() {
    let limits = "min_rest = '5ms'\nmax_run = '3ms'";
    let (curve, long) = (format!("rested = [1]\n{limits}"), format!("duration = '3ms'\n{limits}"));
    for (keys, version, duration) in
        [(&curve, Some(1), 1000), (&curve, None, 1000), (&long, None, 3000)]
    {
        let (bytes, mut dice) =
            (planned("tick = '1ms'", &[keys.as_str(); 2], version), Dice::new(3));
        let late = |time| time + if dice.chance(0.2) { dice.pick(0..=9000) as u64 } else { 0 };
        let (seen, clock) = firmware(&bytes, true, 20 * SECOND, late);
        assert!(clock.delay() > 0);
        for seen in &seen {
            assert!(seen.starts.len() > 500);
            assert!(seen.rests().all(|rest| rest > 5000 - 1000), "{keys}");
            assert!(seen.runs().all(|run| run > duration - 1000), "{keys}");
            for run in seen.edges.chunks_exact(2) {
                let plays = seen.starts.iter().filter(|&start| (run[0]..run[1]).contains(start));
                assert!(plays.count() as u64 * duration <= 3000, "{keys}");
            }
        }
    }
}

#[test]
fn no_burst_follows_a_long_stall() {
    for version in [None, Some(1)] {
        let bytes = planned("tick = '1ms'", &["period = '50ms'"], version);
        let stall = |time| if (SECOND..60 * SECOND).contains(&time) { 60 * SECOND } else { time };
        let (seen, _) = firmware(&bytes, false, 61 * SECOND, stall);
        let after = seen[0].starts.iter().filter(|&&start| start >= 60 * SECOND).count();
        assert!((20..=22).contains(&after), "{after}");
    }
}

#[test]
fn a_plan_with_no_tick_is_refused_with_the_fix() {
    let bytes = planned("", &["rested = [1]"], None);
    let error = Clock::new(Plan::from_bytes(&bytes).unwrap().tick_micros(), 0).unwrap_err();
    assert!(error.to_string().contains("tick = "));
    assert!(Clock::new(0, 0).is_err());
}

#[test]
fn extreme_times_saturate() {
    let bytes = planned("tick = '1ms'", &["period = '50ms'"], None);
    for tick in [1, 1 << 33, u64::MAX] {
        let mut scheduler = Scheduler::<8, 2>::new(Plan::from_bytes(&bytes).unwrap()).unwrap();
        let mut clock = Clock::new(tick, 5).unwrap();
        assert!(!clock.tick(&mut scheduler, 4) && clock.tick(&mut scheduler, 5));
        assert_eq!(clock.wake_at(&scheduler), tick.saturating_mul(50).saturating_add(5));
        assert!(clock.tick(&mut scheduler, u64::MAX));
        assert_eq!(clock.wake_at(&scheduler), u64::MAX);
    }
}
