//! A tighter bound for paced arms that play one at a time, on a day on which nothing goes wrong.
//!
//! Take a turn's deadline, and go back to the last tick on which no turn with a deadline as early
//! was waiting. Since then the room has gone to one turn that had already begun, to the timetable,
//! and to turns that fell due and have their deadlines within that span. The periods limit those.

use super::{Order, Source, Waits};

/// Rounding error in a load, and in a count of ticks.
const ROUNDING: f64 = 1e-9;

impl Waits<'_> {
    /// The most ticks from falling due to starting. It holds if no arm has a follower, and no paced
    /// arm is ever held back by its own limits.
    pub(in crate::judge) fn latest_start(&self, arm: usize) -> Option<u64> {
        let own = self.sources.iter().find(|it| it.arm == arm && it.order == Order::Pace)?;
        let has_timetable = self.sources.iter().any(|source| source.order == Order::Timetable);
        let Some(crowd) = self.crowd(arm, has_timetable) else { return Some(0) };
        (crowd.room == 1 && crowd.is_one_queue).then_some(())?;
        let of_order = |order| {
            self.sources.iter().filter(move |it| it.order == order && self.is_in(crowd, it.arm))
        };
        let mut paces: Vec<_> = of_order(Order::Pace).collect();
        paces.sort_by(|a, b| shortest_span(a).total_cmp(&shortest_span(b)));
        // The turns that may have begun, with the span up to which each can. The longest is last.
        let begun = paces.iter().map(|pace| (pace.length - 1, pace.period.ceil()));
        let rest = of_order(Order::Rest).map(|rest| (rest.length - 1, f64::INFINITY));
        let mut begun: Vec<_> = begun.chain(rest).collect();
        begun.sort_by_key(|&(ticks, _)| ticks);
        let timetable: Vec<_> = of_order(Order::Timetable).collect();

        // The bound falls as the span grows, until the span takes in another arm's period.
        let (mut load, mut extra, mut longest, mut latest) = (0.0, 0.0, 0, 0.0f64);
        let (mut reserved_load, mut reserved_extra) = (0.0, 0.0);
        for (at, pace) in paces.iter().enumerate() {
            let share = pace.length as f64 / pace.period;
            load += share;
            extra += share * (pace.stray as f64 + f64::from(pace.period.fract() > 0.0));
            if pace.length > longest {
                longest = pace.length;
                (reserved_load, reserved_extra) = closed_by(&timetable, longest);
            }
            (load + reserved_load <= 1.0 + ROUNDING).then_some(())?;
            if paces.get(at + 1).is_some_and(|next| shortest_span(next) <= shortest_span(own)) {
                continue;
            }
            let span = shortest_span(pace);
            while begun.pop_if(|(_, until)| *until <= span).is_some() {}
            let begun = begun.last().map_or(0, |&(ticks, _)| ticks) as f64;
            let work = begun + load * span + extra + reserved_extra - own.length as f64;
            latest = latest.max(work / (1.0 - reserved_load) - span + own.period.ceil());
        }
        // An arm that is later than this forgets turns, and its grid no longer tells when it is due.
        let latest = (latest * (1.0 + ROUNDING) + ROUNDING) as u64;
        (latest <= own.period as u64 + self.grace).then_some(latest)
    }
}

/// The fewest ticks from when a turn falls due to its deadline.
fn shortest_span(pace: &Source) -> f64 {
    pace.period.floor() - pace.stray as f64
}

/// Of any t ticks, the timetable keeps a turn of this length out of at most `load` × t + `extra`.
fn closed_by(timetable: &[&Source], length: u64) -> (f64, f64) {
    timetable.iter().fold((0.0, 0.0), |(load, extra), source| {
        let closed = (source.length + length - 1) as f64;
        let turns = 1.0 + (closed + source.stray as f64) / source.period;
        (load + closed / source.period, extra + turns * closed)
    })
}
