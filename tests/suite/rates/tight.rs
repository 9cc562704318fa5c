//! Tables that are nearly full, and arms that are tied to a tick or to one another.

use super::{arm, assert_limits, deadline, gaps, plays, problem};
use crate::support::{quick, sample};
use mlsd::{Aim, ErrorKind, Options, Problem};
use mlsd_core::{Arm, Period, Scheduler};
use mlsd_tests::Dice;

/// Arms with these periods and durations, for one link.
fn link(arms: &[(usize, usize)]) -> Problem {
    let arm = |&(period, ticks): &(usize, usize)| {
        arm(Aim::Period(period as f64), |arm| arm.duration = ticks as u16)
    };
    problem(1, arms.iter().map(arm))
}

#[test]
fn harmonic_tables_that_are_completely_full_have_no_jitter() {
    for seed in 0..8 {
        // Cut one arm that fills the link into many, by its length or by its period.
        let (mut dice, mut arms) = (Dice::new(seed), vec![(120, 120)]);
        while arms.len() < 30 {
            let at = dice.pick(0..=arms.len() - 1);
            let ((period, ticks), cut) = (arms[at], dice.pick(3..=60));
            let parts = match dice.chance(0.4) {
                true if period < 1920 => [(2 * period, ticks); 2],
                false if cut + 3 <= ticks => [(period, cut), (period, ticks - cut)],
                _ => continue,
            };
            arms.splice(at..=at, parts);
        }
        let planned = mlsd::plan(&link(&arms), &Options::default()).unwrap();
        for (plays, (period, _)) in plays(&planned, 8000).iter().zip(arms) {
            assert!(plays.len() >= 4 && gaps(plays).all(|gap| gap == period as u64), "seed {seed}");
        }
    }
}

/// Whether k plays at a time can keep these deadlines, by striking out the ages that lead nowhere.
/// Each arm is its deadline and its duration. With k above 1, the durations must be 1.
fn can_be_kept(k: usize, arms: &[(usize, usize)]) -> bool {
    let mut is_alive = vec![true; arms.iter().map(|(gap, _)| gap).product()];
    let after = |mut state: usize, played: usize| {
        let (mut next, mut unit, ticks) = (0, 1, arms[played.trailing_zeros() as usize].1);
        for (arm, &(gap, _)) in arms.iter().enumerate() {
            let age = if played >> arm & 1 == 1 { ticks - 1 } else { state % gap + ticks };
            (age < gap).then_some(())?;
            (next, unit, state) = (next + age * unit, unit * gap, state / gap);
        }
        Some(next)
    };
    let sets = (0..1usize << arms.len()).filter(|set| set.count_ones() as usize == k);
    loop {
        let before = is_alive.clone();
        for (state, is_alive) in is_alive.iter_mut().enumerate().filter(|(_, it)| **it) {
            *is_alive = sets.clone().any(|set| after(state, set).is_some_and(|next| before[next]));
        }
        if is_alive == before {
            return is_alive[0];
        }
    }
}

#[test]
fn deadlines_are_kept_or_proved_impossible_as_a_search_of_all_ages_finds() {
    for (k, longest) in [(1, 1), (2, 1), (1, 3)] {
        let (mut dice, mut counts) = (Dice::new(5), [0; 2]);
        while counts.iter().any(|&count| count < 6) {
            let count = dice.pick(3..=4) + usize::from(longest == 1);
            let mut any_arm =
                |_| (dice.pick(longest + 1..=(10 + 2 * longest) / k), dice.pick(1..=longest));
            let arms: Vec<_> = (0..count).map(&mut any_arm).collect();
            let load: f64 = arms.iter().map(|&(gap, ticks)| ticks as f64 / gap as f64).sum();
            if !(0.8..=1.0).contains(&(load / k as f64)) {
                continue;
            }
            let is_possible = can_be_kept(k, &arms);
            counts[usize::from(is_possible)] += 1;
            let problem = problem(k, arms.iter().map(|&(gap, it)| deadline(gap as u16, it as u16)));
            match mlsd::plan(&problem, &quick(None)) {
                Ok(planned) => assert_limits(&problem, &plays(&planned, 2000), 2000),
                Err(error) => {
                    assert!(!is_possible && error.kind() == ErrorKind::Impossible, "{error}");
                }
            }
        }
    }
}

#[test]
fn many_deadlines_that_nearly_fill_the_slots_are_kept() {
    let unit = [4, 5, 8, 13, 13, 14, 28, 30, 44, 45].map(|gap| deadline(gap, 1));
    let longer = [(100, 26), (150, 14), (150, 34), (200, 33), (300, 17), (1000, 14)];
    for arms in [unit.to_vec(), longer.map(|(gap, ticks)| deadline(gap, ticks)).to_vec()] {
        let problem = problem(1, arms);
        let planned = mlsd::plan(&problem, &quick(None)).unwrap();
        assert_limits(&problem, &plays(&planned, 5000), 5000);
    }
}

#[test]
fn plays_that_wait_on_purpose_are_more_even_and_their_period_can_still_be_set() {
    let problem = link(&[(250, 16), (120, 13), (180, 7), (250, 16), (120, 7), (180, 14)]);
    let mut second_format = quick(None);
    second_format.format_version = Some(2);
    let [plain, waiting] =
        [second_format, quick(None)].map(|it| mlsd::plan(&problem, &it).unwrap());
    assert_eq!([plain.plan().version(), waiting.plan().version()], [2, 3]);
    assert!(waiting.outcome.jitter.unwrap() < 0.75 * plain.outcome.jitter.unwrap());
    assert_limits(&problem, &plays(&waiting, 6000), 6000);

    let mut scheduler = Scheduler::<6, 1>::new(waiting.plan()).unwrap();
    scheduler.set_period(Arm::new(0), Period::ticks(300).unwrap()).unwrap();
    let first_arm = (0..30_000).filter(|_| scheduler.tick().any(|arm| arm.index() == 0));
    assert!((99..=101).contains(&first_arm.count()));
}

#[test]
fn the_other_arms_are_placed_around_followers_and_fixed_offsets() {
    let arms = [
        "period = 120, duration = 7, offset = 31",
        "period = 60, duration = 2",
        "after = 'a1', delay = 25, duration = 9",
        "period = 60, duration = 2",
        "after = 'a3', delay = 25, duration = 9",
        "period = 30, duration = 6",
    ];
    let arms = arms.iter().zip(0..).map(|(keys, at)| format!("{{ name = 'a{at}', {keys} }}"));
    let text = format!("k = 1\narm = [{}]", Vec::from_iter(arms).join(", "));
    let planned = mlsd::plan(&Problem::from_toml(&text).unwrap(), &quick(None)).unwrap();
    let plays = plays(&planned, 1200);
    assert_eq!(plays[0], Vec::from_iter((31..1200).step_by(120)));
    for leader in [1, 3] {
        let mut pairs = plays[leader].iter().zip(&plays[leader + 1]);
        assert!(pairs.len() >= 19 && pairs.all(|(first, second)| second - first == 27));
    }
    assert_eq!(planned.outcome.jitter, Some(0.0));
}

#[test]
fn a_real_table_is_far_more_even_than_by_any_rule_of_thumb() {
    let problem = Problem::load(sample("px4.csv")).unwrap();
    let outcome = mlsd::plan(&problem, &Options::default()).unwrap().outcome;
    assert!(outcome.jitter < Some(0.0025), "{:?}", outcome.jitter);
    let peers = mlsd::compare(&problem, &quick(None)).unwrap();
    let jitters: Vec<_> = peers.iter().map(|peer| peer.jitter.unwrap()).collect();
    // The rules are fair peers: each does better than the same dispatcher with no offsets.
    assert!(jitters[3..].iter().all(|jitter| (0.02..jitters[1]).contains(jitter)), "{jitters:?}");
}
