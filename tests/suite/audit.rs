//! Works figures and limits out from the plays alone, straight from the manual's definitions.

use mlsd::{Aim, ArmSpec, Problem};
use mlsd_tests::{Dice, problems};
use std::ops::Range;

/// One arm and the ticks on which its plays start.
pub(crate) struct Played<'a> {
    pub(crate) arm: &'a ArmSpec,
    pub(crate) starts: Vec<usize>,
}

pub(crate) fn by_arm<'a>(problem: &'a Problem, ticks: &[Vec<usize>]) -> Vec<Played<'a>> {
    let mut all: Vec<_> = problem.arms().iter().map(|arm| Played { arm, starts: vec![] }).collect();
    for (tick, arms) in ticks.iter().enumerate() {
        arms.iter().for_each(|&arm| all[arm].starts.push(tick));
    }
    all
}

impl Played<'_> {
    fn duration(&self) -> usize {
        self.arm.duration.into()
    }

    pub(crate) fn gaps(&self) -> impl Iterator<Item = usize> {
        self.starts.windows(2).map(|pair| pair[1] - pair[0])
    }

    fn runs(&self) -> Vec<Range<usize>> {
        let runs = self.starts.chunk_by(|start, next| start + self.duration() == *next);
        runs.map(|run| run[0]..run[run.len() - 1] + self.duration()).collect()
    }

    /// The most ticks of a stretch that it takes for a play to start.
    pub(crate) fn longest_wait(&self, ticks: &Range<usize>) -> usize {
        let inside =
            self.starts.iter().filter(|start| ticks.contains(start)).map(|start| start + 1);
        let marks: Vec<_> =
            [ticks.start].into_iter().chain(inside).chain([ticks.end + 1]).collect();
        marks.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap()
    }

    pub(crate) fn share(&self, ticks: &Range<usize>) -> f64 {
        let plays = self.starts.iter().filter(|start| ticks.contains(start)).count();
        (plays * self.duration()) as f64 / ticks.len() as f64
    }

    /// Payoff per tick, by the arm's table.
    pub(crate) fn payoff(&self, ticks: &Range<usize>) -> f64 {
        let at = |table: &[f64], place: usize| table[place.min(table.len()) - 1];
        let (mut total, mut rest_from) = (0.0, None);
        for run in self.runs() {
            let rest = rest_from.replace(run.end).map_or(run.start + 1, |from| run.start - from);
            for (before, start) in run.step_by(self.duration()).enumerate() {
                let table = if before == 0 { &self.arm.rested } else { &self.arm.repeated };
                let payoff = at(table, if before == 0 { rest } else { before });
                total += if ticks.contains(&start) { payoff } else { 0.0 };
            }
        }
        total / ticks.len() as f64
    }

    /// Cost per tick, by the costs as they were stated.
    pub(crate) fn cost(&self, ticks: &Range<usize>) -> f64 {
        let Aim::Cost(listed) = &self.arm.aim else { return 0.0 };
        let on_tick = |tick: usize| {
            let before = self.starts[..self.starts.partition_point(|&start| start <= tick)].last();
            match before.map_or(tick + 1, |start| tick - start) {
                0 => 0.0,
                age if age <= listed.len() => listed[age - 1],
                age => listed[listed.len() - 1] * age as f64 / listed.len() as f64,
            }
        };
        self.arm.weight * ticks.clone().map(on_tick).sum::<f64>() / ticks.len() as f64
    }

    pub(crate) fn broken_protection(&self) -> Option<&'static str> {
        let (limits, runs) = (self.arm.limits, self.runs());
        let least = |limit: Option<u16>| usize::from(limit.unwrap_or(0));
        first_that_holds([
            ("duration", self.gaps().any(|gap| gap < self.duration())),
            ("min_gap", self.gaps().any(|gap| gap < least(limits.min_gap))),
            (
                "min_rest",
                runs.windows(2).any(|two| two[1].start < two[0].end + least(limits.min_rest)),
            ),
            (
                "max_run",
                limits.max_run.is_some_and(|most| runs.iter().any(|run| run.len() > most.into())),
            ),
        ])
    }

    pub(crate) fn broken_promise(&self, ticks: &Range<usize>) -> Option<&'static str> {
        let (limits, share) = (self.arm.limits, self.share(ticks));
        let mut runs = self.runs();
        runs.retain(|run| ticks.start <= run.start && run.end < ticks.end);
        // The ends of the stretch can each cut a run off.
        let longest = runs.iter().map(Range::len).max().unwrap_or(self.duration());
        let doubt = 1e-3 + (2 * longest) as f64 / ticks.len() as f64;
        first_that_holds([
            ("max_gap", limits.max_gap.is_some_and(|most| self.longest_wait(ticks) > most.into())),
            ("min_run", runs.iter().any(|run| run.len() < limits.min_run.unwrap_or(1).into())),
            ("min_share", limits.min_share.is_some_and(|least| share + doubt < least)),
            ("max_share", limits.max_share.is_some_and(|most| share - doubt > most)),
        ])
    }
}

fn first_that_holds(breaches: [(&'static str, bool); 4]) -> Option<&'static str> {
    breaches.into_iter().find_map(|(key, holds)| holds.then_some(key))
}

/// Whether the plays in progress keep k and every group's limits on each of these ticks.
pub(crate) fn fit_together(problem: &Problem, all: &[Played<'_>], ticks: usize) -> bool {
    let fit = |most: f64, size: &dyn Fn(&ArmSpec) -> f64| {
        let mut held = vec![0.0; ticks];
        for played in all {
            let spans =
                played.starts.iter().flat_map(|&start| start..ticks.min(start + played.duration()));
            spans.for_each(|tick| held[tick] += size(played.arm));
        }
        held.iter().all(|&held| held <= most + 1e-9)
    };
    fit(problem.k() as f64, &|_| 1.0)
        && problem.groups().iter().all(|group| {
            let is_in = |arm: &ArmSpec| f64::from(arm.groups.contains(&group.name));
            group.k.is_none_or(|k| fit(k as f64, &is_in))
                && group.max_load.is_none_or(|most| fit(most, &|arm| is_in(arm) * arm.load))
        })
}

/// A problem whose first arm has a curve or a cost, and whose others have any aim. Each has some
/// limits, and every third problem has lengths and groups. With `only_costs`, no arm has a curve or
/// a weight.
pub(crate) fn any_problem(dice: &mut Dice, only_costs: bool) -> Problem {
    let count = dice.pick(2..=5);
    let arms = (0..count).map(|at| {
        loop {
            let mut arm = any_aim(dice, at, only_costs);
            let mut span = |chance, range| dice.chance(chance).then(|| dice.pick(range) as u16);
            let limits = &mut arm.limits;
            (limits.max_gap, limits.min_gap) = (span(0.3, 10..=40), span(0.15, 2..=6));
            (limits.min_rest, limits.max_run) = (span(0.2, 1..=5), span(0.2, 1..=6));
            limits.min_run = span(0.2, 2..=4);
            limits.min_share = dice.chance(0.15).then(|| dice.pick(2..=15) as f64 / 100.0);
            limits.max_share = dice.chance(0.15).then(|| dice.pick(10..=50) as f64 / 100.0);
            if Problem::new(1, vec![arm.clone()]).is_ok() {
                break arm;
            }
        }
    });
    let arms = arms.collect();
    let problem = Problem::new(dice.pick(1..=2), arms).unwrap();
    if dice.chance(0.33) {
        problems::with_lengths_and_groups(dice, &problem, 3, 2)
    } else {
        problem
    }
}

fn any_aim(dice: &mut Dice, at: usize, only_costs: bool) -> ArmSpec {
    let name = format!("arm{at}");
    let mut rising: Vec<_> = (0..dice.pick(2..=6)).map(|_| dice.between(0.1, 3.0)).collect();
    rising.sort_by(f64::total_cmp);
    let aim = match dice.pick(0..=if at == 0 { 2 } else { 7 }) {
        0 | 1 if !only_costs => return ArmSpec::new(name, rising[1..].to_vec(), vec![rising[0]]),
        3 | 4 if !only_costs => Aim::Weight,
        5 => Aim::Period(dice.pick(30..=90) as f64 / 3.0),
        6 => Aim::Share(dice.pick(3..=12) as f64 / 100.0),
        7 => Aim::LimitsOnly,
        _ => Aim::Cost(rising),
    };
    let mut arm = ArmSpec::with_aim(name, aim);
    arm.weight = dice.pick(1..=5) as f64;
    arm
}
