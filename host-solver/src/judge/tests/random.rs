//! The judge on random designs. The searches seldom propose a bad one, so planning alone would not
//! show a judge that passes too much.

use crate::demand::Demand;
use crate::judge::{Candidate, reserved_rings, timetable};
use crate::options::Options;
use crate::problem::{ArmSpec, Group, Problem};
use crate::schedule::{Design, Mixed, Pace, Part, RESERVED_SCORE, Ring, Role, Scores, device};
use crate::search::{Random, random};
use mlsd_core::internal::below;
use mlsd_core::{Arm, Policy};
use std::ops::Range;

const TICKS: usize = 900;
/// A window of whole cycles for every period that is drawn here, well after any upset.
const LONG_RUN: Range<usize> = TICKS - 720..TICKS;

pub(super) struct Dice(pub(super) Random);

impl Dice {
    pub(super) fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }

    pub(super) fn below(&mut self, end: usize) -> usize {
        below(&mut self.0, end as u32) as usize
    }

    /// One of `among` on one throw in `odds`.
    pub(super) fn perhaps<T: Copy>(&mut self, odds: usize, among: &[T]) -> Option<T> {
        (self.below(odds) == 0).then(|| self.pick(among))
    }

    fn problem(&mut self) -> Option<Problem> {
        let has_lengths = self.below(3) == 0;
        let arms = (0..self.pick(&[2, 2, 3, 4])).map(|at| {
            let mut arm = ArmSpec::new(format!("arm{at}"), vec![1.0], vec![0.5]);
            arm.limits.max_gap = self.perhaps(2, &[3, 4, 6, 7, 8, 12, 16]);
            arm.limits.min_rest = self.perhaps(5, &[2, 3, 5]);
            arm.limits.min_run = self.perhaps(8, &[2, 3]);
            arm.limits.min_share = self.perhaps(8, &[0.1, 0.125, 0.25]);
            arm.limits.max_share = self.perhaps(8, &[0.125, 0.25, 0.5]);
            if has_lengths {
                arm.duration = self.pick(&[1, 2]);
                arm.groups.extend(self.perhaps(2, &["bus"]).map(String::from));
            }
            arm
        });
        let arms: Vec<_> = arms.collect();
        let bus = Group { k: Some(1), ..Group::new("bus") };
        let groups = arms.iter().any(|arm| !arm.groups.is_empty()).then_some(bus);
        Problem::with_groups(self.pick(&[1, 2]), arms, Vec::from_iter(groups)).ok()
    }

    fn ring(&mut self, arm: &ArmSpec, run: u16) -> Ring {
        let gaps = self.pick(&[&[4][..], &[6], &[8], &[12], &[4, 8], &[5, 7], &[9, 3, 12]]);
        let held = u64::from(run * arm.duration);
        let has_lead_in = self.below(4) == 0;
        let lead_in = has_lead_in.then(|| self.pick(&[7, 9, 12]));
        let gaps = lead_in.iter().chain(gaps).map(|&gap| if gap > held { gap } else { 12 });
        let ring = Ring::of_turns(self.below(6) as u64, gaps, run, arm.duration);
        Ring { loop_from: if has_lead_in { run.into() } else { 0 }, ..ring }
    }

    fn scores(&mut self) -> Scores {
        let mut rested: Vec<_> = (0..=self.below(9)).map(|_| self.below(6) as f64).collect();
        rested.sort_by(f64::total_cmp);
        Scores { repeated: vec![self.pick(&[0.0, rested[0]])], rested }
    }

    fn part(&mut self, arm: &ArmSpec) -> Part {
        let run = self.perhaps(6, &[1, 2]).unwrap_or(arm.bounds().min_run);
        let period = self.pick(&[4.0f64, 6.0, 7.5, 8.0, 12.0]);
        let period = if period > f64::from(run * arm.duration) { period } else { 12.0 };
        let pace = Pace { offset: self.below(4) as u32, ..Pace::near(period) };
        let role = match self.below(if arm.limits.must_play() { 5 } else { 9 }) {
            0 | 1 => Role::ReservedRing(self.ring(arm, run)),
            2 | 3 => Role::ReservedPace(pace),
            4 | 5 => Role::Pace(pace),
            6 => Role::Ring(self.ring(arm, run)),
            7 => Role::Spare(pace),
            _ => Role::None,
        };
        let may_have_scores = !matches!(role, Role::Pace(_) | Role::Spare(_));
        let scores = (may_have_scores && self.below(4) == 0).then(|| self.scores());
        Part { run, scores, ..Part::new(arm, role) }
    }

    fn mixed(&mut self, problem: &Problem) -> Mixed {
        let arms = problem.arms.iter().map(|arm| self.part(arm)).collect();
        Mixed { arms, settle: 0, policy: Policy::Mirror }
    }

    fn design(&mut self, problem: &Problem) -> Design {
        let ranked = |dice: &mut Self, arm: &ArmSpec| {
            let (mut ring, score) =
                (dice.ring(arm, arm.bounds().min_run), dice.pick(&[1.0, RESERVED_SCORE]));
            for play in &mut ring.plays {
                play.score = dice.perhaps(12, &[1.0, RESERVED_SCORE]).unwrap_or(score);
            }
            Some(ring)
        };
        match self.below(4) {
            0 => Design::Index(problem.arms.iter().map(|_| self.scores()).collect()),
            1 => Design::Ranked(problem.arms.iter().map(|arm| ranked(self, arm)).collect()),
            _ => Design::Mixed(self.mixed(problem)),
        }
    }
}

/// The ticks on which each arm starts a play. Before `calm`, things go wrong at random.
fn starts(candidate: &Candidate, calm: usize, dice: &mut Dice) -> Vec<Vec<usize>> {
    let (mut device, arms) = (device::start(candidate.plan()), candidate.plan().arms());
    let mut starts = vec![Vec::new(); arms];
    for tick in 0..TICKS {
        for arm in (0..arms as u16).filter(|_| tick <= calm && calm > 0) {
            device.set_available(Arm::new(arm), tick == calm || dice.below(3) > 0);
        }
        if tick < calm && dice.below(4) == 0 {
            device.skip(1);
            continue;
        }
        device.tick().for_each(|arm| starts[arm.index()].push(tick));
        if tick < calm && dice.below(8) == 0 {
            device.rest_all();
        }
    }
    starts
}

/// Whether the promises hold from a tick on, with shares allowed to be this far out.
fn promises_hold(problem: &Problem, starts: &[Vec<usize>], from: usize, doubt: f64) -> bool {
    problem.arms.iter().zip(starts).all(|(arm, starts)| {
        let (limits, duration) = (arm.limits, usize::from(arm.duration));
        let plays_in = |ticks: Range<usize>| {
            starts.partition_point(|&start| start < ticks.end)
                - starts.partition_point(|&start| start < ticks.start)
        };
        let keeps_gap = |gap: usize| (from..TICKS - gap).all(|tick| plays_in(tick..tick + gap) > 0);
        let share = (plays_in(LONG_RUN) * duration) as f64 / LONG_RUN.len() as f64;
        let mut runs = starts.chunk_by(|start, next| start + duration == *next);
        let is_whole = |run: &[usize]| run.len() * duration >= limits.min_run.unwrap_or(1).into();
        limits.max_gap.map(usize::from).is_none_or(keeps_gap)
            && (limits.share() - doubt..=limits.max_share.unwrap_or(1.0) + doubt).contains(&share)
            && runs.all(|run| !(from..TICKS - 8).contains(&run[0]) || is_whole(run))
    })
}

#[test]
fn what_is_proved_holds_on_the_device_and_what_holds_over_a_cycle_is_proved() {
    let [mut refused, mut by_rings, mut by_scores, mut by_timetable] = [0; 4];
    for seed in 0..5000 {
        let mut dice = Dice(random(seed, 0));
        let Some(problem) = dice.problem().filter(Problem::has_promises) else { continue };
        let (Ok(demand), design) = (Demand::of(&problem, None), dice.design(&problem)) else {
            continue;
        };
        let Some(judged) = Candidate::judge(&demand, &Options::default(), design, "") else {
            continue;
        };
        let good_day = starts(&judged, 0, &mut dice);
        if judged.outcome.exact && LONG_RUN.len().is_multiple_of(judged.outcome.ticks) {
            let holds = promises_hold(&problem, &good_day, 0, 1e-9);
            assert_eq!(judged.is_proved(), holds, "seed {seed}");
            refused += usize::from(!holds);
        }
        let is_reserved = matches!(&judged.design, Design::Ranked(rings) if reserved_rings::keep_promises(&problem, rings));
        if is_reserved || judged.is_proved() || judged.recovery().is_some() {
            assert!(promises_hold(&problem, &good_day, 0, 0.01), "seed {seed}");
        }
        let Some(recovery) = judged.recovery() else {
            by_rings += usize::from(is_reserved);
            continue;
        };
        for calm in 10..20 {
            let bad_day = starts(&judged, calm, &mut dice);
            assert!(promises_hold(&problem, &bad_day, calm + recovery, 0.01), "seed {seed}");
        }
        *if matches!(judged.design, Design::Index(_)) {
            &mut by_scores
        } else {
            &mut by_timetable
        } += 1;
    }
    let counts = [refused, by_rings, by_scores, by_timetable];
    assert!(counts.iter().all(|&count| count >= 40), "{counts:?}");
}

#[test]
fn a_timetable_overfills_exactly_when_a_count_of_each_tick_says_so() {
    let mut fitting = 0;
    for seed in 0..4000 {
        let mut dice = Dice(random(seed, 1));
        let Some(problem) = dice.problem() else { continue };
        let design = dice.mixed(&problem);
        // On each tick: the plays in progress, and those of them that are on the bus.
        let mut held = [[0; 2]; 2 * TICKS];
        for (arm, part) in problem.arms.iter().zip(&design.arms) {
            let duration = usize::from(arm.duration);
            let mut hold = |from: usize, ticks: usize| {
                for [all, on_bus] in held.iter_mut().skip(from).take(ticks) {
                    (*all, *on_bus) = (*all + 1, *on_bus + arm.groups.len());
                }
            };
            if let Role::ReservedPace(pace) = part.role {
                let turn = usize::from(part.run) * duration;
                pace.dues().take(TICKS).for_each(|due| hold(due as usize, turn));
            } else if let Some(ring) = part.role.ring() {
                let (once, again) = ring.plays.split_at(ring.loop_from);
                let mut tick = ring.offset;
                for play in once.iter().chain(again.iter().cycle()).take(TICKS) {
                    hold(tick, duration);
                    tick += duration + play.rest;
                }
            }
        }
        let fits = held.iter().all(|&[all, on_bus]| all <= problem.k && on_bus <= 1);
        assert_eq!(timetable::never_overfills(&problem, &design), fits, "seed {seed}");
        fitting += usize::from(fits);
    }
    assert!((1000..3500).contains(&fitting), "{fitting}");
}
