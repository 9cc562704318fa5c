//! The default learner keeps `max_gap` wherever it says that it does, and starves no arm elsewhere.

use super::with_learner;
use crate::support::{Desk, assert_has};
use mlsd_core::Arm;
use mlsd_core::learn::{Config, Learner, Method, ProtectiveLimits};
use mlsd_tests::Dice;

/// Each arm's ticks of play. The last arm is the only one that pays well.
fn plays(
    learner: &mut Learner<'_, 4>,
    arms: usize,
    ticks: usize,
    dice: &mut Dice,
) -> Vec<Vec<usize>> {
    let mut plays = vec![Vec::new(); arms];
    for tick in 0..ticks {
        for arm in learner.tick().collect::<Vec<_>>() {
            let chance = if arm.index() + 1 == arms { 0.9 } else { 0.2 };
            learner.observe(arm, dice.chance(chance).into()).unwrap();
            plays[arm.index()].push(tick);
        }
    }
    plays
}

fn gaps(ticks: &[usize]) -> impl Iterator<Item = usize> {
    ticks.windows(2).map(|pair| pair[1] - pair[0])
}

#[test]
fn deadlines_hold_where_they_fit_and_half_of_the_slots_always_do() {
    const TICKS: usize = 600;
    let (mut dice, mut fits) = (Dice::new(0), [0; 2]);
    for _ in 0..300 {
        let (arms, k, has_limits) = (dice.pick(2..=12), dice.pick(1..=3), dice.chance(0.5));
        let longest = dice.pick(4..=40);
        let max_gaps: Vec<_> = (0..arms - 1).map(|_| dice.pick(1..=longest)).collect();
        let min_gap = |&max_gap| if has_limits { dice.pick(1..=max_gap).div_ceil(2) } else { 1 };
        let min_gaps: Vec<_> = max_gaps.iter().map(min_gap).collect();
        let mut config = Config::new(arms, k, 3, 2);
        config.lookahead = [0, 4][dice.pick(0..=1)];
        with_learner(config, |learner| {
            for (arm, &min_gap) in (0..).map(Arm::new).zip(&min_gaps) {
                let mut limits = ProtectiveLimits::default();
                limits.min_gap = Some(min_gap as u16);
                learner.set_limits(arm, limits);
            }
            let deadlines = (0..).map(Arm::new).zip(max_gaps.iter().map(|&gap| gap as u16));
            let fit = learner.set_deadlines(deadlines).is_ok();
            let load = max_gaps.iter().map(|&gap| 1.0 / gap as f64).sum::<f64>() / k as f64;
            let case = format!("k = {k}, {min_gaps:?} to {max_gaps:?}");
            assert!(fit || has_limits || load > 0.5, "{case}");
            fits[usize::from(fit)] += 1;

            let plays = plays(learner, arms, TICKS, &mut dice);
            for ((ticks, &min_gap), &max_gap) in plays.iter().zip(&min_gaps).zip(&max_gaps) {
                // An arm that is late waits only for those that are later.
                let longest = if fit { max_gap } else { max_gap + arms };
                assert!(gaps(ticks).all(|gap| (min_gap..=longest).contains(&gap)), "{case}");
                assert!(ticks[0] < longest + min_gap - 1, "{case}");
                assert!(ticks[ticks.len() - 1] + longest >= TICKS, "{case}");
            }
        });
    }
    assert!(fits.iter().all(|&count| count > 50), "{fits:?}");
}

#[test]
fn a_loose_deadline_takes_no_more_plays_than_it_needs_and_recovers_from_an_outage() {
    with_learner(Config::new(3, 1, 1, 1), |learner| {
        learner.set_deadlines([(Arm::new(0), 50), (Arm::new(1), 70)]).unwrap();
        let mut dice = Dice::new(0);
        plays(learner, 3, 2000, &mut dice);
        learner.set_available(Arm::new(0), false);
        assert!(plays(learner, 3, 131, &mut dice)[0].is_empty());
        learner.set_available(Arm::new(0), true);
        let plays = plays(learner, 3, 3500, &mut dice);
        assert!(plays[0][0] <= 1 && gaps(&plays[0]).max() == Some(50));
        // The deadlines take 120 plays, and checks on those arms about as many.
        assert!(plays[2].len() > 3500 - 2 * 120, "{}", plays[2].len());
    });
    let mut paper = Config::new(1, 1, 1, 1);
    paper.method = Method::Paper;
    assert!(with_learner(paper, |learner| learner.set_deadlines([(Arm::new(0), 9)]).is_err()));
}

#[test]
fn the_command_keeps_deadlines_and_warns_only_of_what_it_does_not_keep() {
    let desk = Desk::new();
    let learn = |limits: [&str; 3], options: &str| {
        let arm = |(name, payoff), limit| {
            format!(
                "[[arm]]\nname = '{name}'\nrested = [{payoff}]\nrepeated = [{payoff}]\n{limit}\n"
            )
        };
        let arms = [("gem", 1.0), ("dud", 0.0), ("flop", 0.0)].into_iter().zip(limits);
        let arms: String = arms.map(|(curve, limit)| arm(curve, limit)).collect();
        desk.write("p.toml", format!("k = 1\n{arms}"));
        desk.run(&format!("learn --from p.toml --trust 999 {options}"), &"-\n".repeat(11))
    };
    let ran = learn(["", "max_gap = 4", ""], "");
    assert_eq!((ran.err.as_str(), ran.out), ("", "0\n0\n1\n0\n".repeat(3)));
    let brief = || learn(["", "max_gap = 20", "min_gap = 2"], "--state state --never-forget").out;
    let plays: String = (0..10).map(|_| brief()).collect();
    let ticks: Vec<_> = plays.lines().enumerate().filter(|it| it.1 == "1").map(|it| it.0).collect();
    assert!(ticks.len() >= 5 && gaps(&ticks).all(|gap| gap <= 20), "{ticks:?}");
    let tight = learn(["max_gap = 2", "max_gap = 3", "max_gap = 50"], "");
    assert_has(&tight.err, &["warning", "too tight", "\"flop\"", "mlsd plan"]);
    let paper = learn(["", "max_gap = 4", ""], "--learner paper");
    assert_has(&paper.err, &["paper's learner does not keep the max_gap of arm \"dud\""]);
    assert_has(&learn(["", "", "min_share = 0.1"], "").err, &["min_share", "\"flop\""]);

    desk.write("p.toml", "k = 1\n[[arm]]\nname = 'pump'\nperiod = 200000\nmin_gap = 100000");
    desk.fails("learn --from p.toml --trust 0", 1, &["min_gap", "\"pump\"", "mlsd plan"]);
}
