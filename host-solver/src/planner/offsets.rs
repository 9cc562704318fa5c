//! Refuses fixed offsets at which plays would collide.

use crate::demand::Demand;
use crate::error::{Error, ErrorKind, Result};
use crate::judge::timetable::never_overfills;
use crate::schedule::{Mixed, Pace, Part, Role};
use crate::text::{quoted, some_of};
use mlsd_core::Policy;

pub(super) fn check(demand: &Demand<'_>) -> Result<()> {
    let (problem, Some(rates)) = (demand.problem, &demand.rates) else { return Ok(()) };
    let paces = rates.iter().filter_map(|(arm, rate)| {
        Some((arm, Pace { offset: problem.arms[arm].offset?, ..Pace::near(rate.period) }))
    });
    let mut others: Vec<_> = paces.collect();
    let collide = |paces: &[(usize, Pace)]| {
        let mut arms: Vec<_> = problem.arms.iter().map(|arm| Part::new(arm, Role::None)).collect();
        paces.iter().for_each(|&(arm, pace)| arms[arm].role = Role::ReservedPace(pace));
        !never_overfills(problem, &Mixed { arms, settle: 0, policy: Policy::Paced })
    };
    if others.is_empty() || !collide(&others) {
        return Ok(());
    }
    // The arm that ends the shortest list that collides is a culprit. Look again before it.
    let mut culprits = Vec::new();
    while !others.is_empty() && !collide(&culprits) {
        let counts: Vec<_> = (1..others.len()).collect();
        let last =
            counts.partition_point(|&count| !collide(&[&culprits, &others[..count]].concat()));
        culprits.insert(0, others[last]);
        others.truncate(last);
    }
    let arms = culprits.iter().map(|&(arm, pace)| {
        let span = |ticks: f64| problem.units.of(arm).span(ticks, problem.tick);
        let spec = &problem.arms[arm];
        let [offset, period] = [pace.offset.into(), pace.period()].map(span);
        let duration = span(spec.duration.into());
        format!("{} (offset {offset}, period {period}, duration {duration})", quoted(&spec.name))
    });
    let message = format!(
        "the offsets of {} collide: sooner or later their plays overlap, and k or a group has no \
         room for that. Change an offset, or leave one out for the planner to choose",
        some_of(arms)
    );
    Err(Error::new(ErrorKind::Impossible, message))
}
