//! Offsets that never meet, which make every figure exact however long their cycle is.

use super::gaps::{Delay, Gaps};
use super::{bounds, promises, timing};
use crate::demand::Demand;
use crate::schedule::{ArmOutcome, Mixed, Outcome, Part, Role};

/// A period with a finer fraction than this falls on nearly every phase of the others, and is slow
/// to check.
const MOST_PARTS: u16 = 1000;

/// Whether every turn starts on the very tick on which it falls due, because none ever meet.
pub(super) fn is_proved(demand: &Demand<'_>, design: &Mixed, seen: &Outcome) -> bool {
    let problem = demand.problem;
    let is_prompt = |((arm, part), got): ((_, &Part), &ArmOutcome)| {
        let is_seen_late = got.worst_response > Some(part.length(arm) as usize);
        part.role.ring().is_some() || !is_seen_late && part.delays.is_empty()
    };
    let mut as_timetable = design.clone();
    let (mut has_reserved, mut has_long_pace) = (false, false);
    for (arm, part) in problem.arms.iter().zip(&mut as_timetable.arms) {
        has_reserved |= part.role.is_reserved();
        match part.role {
            Role::Spare(_) => return false,
            Role::Pace(pace) if pace.parts > MOST_PARTS => return false,
            Role::Pace(pace) => {
                has_long_pace |= part.length(arm) > 1;
                part.role = Role::ReservedPace(pace);
            }
            _ => {}
        }
    }
    // With several slots, the device may hold a long turn back for a reserved play that would fit.
    let may_be_held_back = has_reserved && has_long_pace && problem.k > 1;
    !may_be_held_back
        && !demand.is_for_payoff
        && problem.followers().is_empty()
        && problem.arms.iter().zip(&design.arms).zip(&seen.arms).all(is_prompt)
        && promises::are_kept(problem, &as_timetable)
}

/// The exact figures of a design in which no turn ever waits.
pub(super) fn figures(demand: &Demand<'_>, design: &Mixed, mut outcome: Outcome) -> Outcome {
    let Some(rates) = &demand.rates else { return outcome };
    let none = Delay { wait: 0, own_wait: 0, after_head: 0, late: Some(0) };
    let gaps = Gaps::new(demand.problem, &rates.resources, design);
    bounds::widen(&mut outcome, &gaps, rates, &vec![Some(none); design.arms.len()]);
    for (at, got) in outcome.arms.iter_mut().enumerate() {
        if got.jitter.is_none() && got.worst_delay == Some(0) && rates.stated(at).is_some() {
            got.jitter = Some(0.0);
        }
    }
    timing::sum_up(&mut outcome);
    Outcome { exact: true, jitter_bound: None, broken: Vec::new(), ..outcome }
}
