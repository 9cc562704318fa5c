//! The searches for arms that have rates. Each is bounded by steps, not by the clock.
//!
//! | File | Gives |
//! |---|---|
//! | `offsets` | A pace for every arm, with offsets from `seats` that `anneal` improves |
//! | `lanes` | A timetable of strict periods, for promises whose own periods would meet |
//! | `recorded` | A timetable that is one whole cycle, for promises that fill the slots |
//! | `frames` | The same for groups that are nearly full |

mod anneal;
mod counts;
mod frames;
mod lanes;
mod lineup;
mod offsets;
mod recorded;
mod seats;

pub(crate) use lineup::Reserve;

use super::{Findings, Method, Task};
use crate::demand::rates::Rates;
use crate::error::Result;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{Mixed, Ring, Role};
use lineup::Lineup;

const fn method(applies: fn(&Task<'_>) -> bool, run: fn(&Task<'_>) -> Result<Findings>) -> Method {
    Method { stage: "choosing offsets", applies, run }
}

/// In the order in which they run: those that reserve least come first.
pub(crate) const METHODS: &[Method] = &[
    method(|task| task.lacks_rates(), |task| run(task, Reserve::Promises, APART)),
    method(|task| task.lacks_rates(), |task| run(task, Reserve::Promises, OFFSETS)),
    method(|task| task.lacks_evenness(), |task| run(task, Reserve::Needed, OFFSETS)),
    method(|task| task.lacks_rates(), |task| run(task, Reserve::Promises, LANES)),
    method(|task| task.lacks_evenness(), |task| run(task, Reserve::Promises, RECORDED)),
    method(|task| task.lacks_rates(), |task| run(task, Reserve::Promises, FRAMES)),
    method(|task| task.lacks_evenness(), |task| run(task, Reserve::Caps, RECORDED)),
    method(|task| task.lacks_rates(), |task| run(task, Reserve::Nothing, OFFSETS)),
    method(|task| task.lacks_rates(), |task| run(task, Reserve::Tight, OFFSETS)),
    method(|task| task.lacks_rates(), |task| run(task, Reserve::Tight, LANES)),
    method(|task| task.lacks_rates(), |task| run(task, Reserve::All, RECORDED)),
    method(|task| task.lacks_rates(), |task| run(task, Reserve::All, FRAMES)),
];

/// A search's name, whether it needs some arm reserved, and its designs.
type Search = (&'static str, bool, fn(&Lineup<'_>) -> Vec<Mixed>);
const APART: Search = ("offsets that never meet", false, offsets::apart);
const OFFSETS: Search = ("chosen offsets", false, offsets::around_exact_periods);
const LANES: Search = ("packed periods", true, lanes::designs);
const RECORDED: Search = ("a recorded cycle", true, recorded::designs);
const FRAMES: Search = ("sets in frames", true, frames::designs);

fn run(task: &Task<'_>, reserve: Reserve, search: Search) -> Result<Findings> {
    let (source, needs_timetable, designs) = search;
    let lineup = |reserve| Lineup::new(task.problem(), task.rates(), reserve, task.options);
    let is_usual = reserve == Reserve::Promises;
    let (usual, own) = (lineup(Reserve::Promises), lineup(reserve));
    let is_a_repeat = task.only_rings() || own.reserved().len() == usual.reserved().len();
    let lineup = if task.only_rings() { lineup(Reserve::All) } else { own };
    let designs = match () {
        () if lineup.members.is_empty() => vec![lineup.design([])],
        () if !is_usual && is_a_repeat || needs_timetable && lineup.reserved().is_empty() => vec![],
        () => designs(&lineup),
    };
    Ok(Findings::of_roles(designs, source))
}

/// The design with these rings as its timetable, and a pace for each other arm that has a rate.
pub(crate) fn around_rings(
    problem: &Problem,
    rates: &Rates,
    options: &Options,
    rings: impl Iterator<Item = (usize, Ring)>,
) -> Mixed {
    let lineup = Lineup::new(problem, rates, Reserve::Promises, options);
    let rings = rings.map(|(arm, ring)| (arm, Role::ReservedRing(ring)));
    lineup.design(offsets::unsearched(&lineup).into_iter().chain(rings))
}
