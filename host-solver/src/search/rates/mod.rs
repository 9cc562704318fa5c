//! The searches for arms that have rates. `docs/rates.md` says what each is good at.
//!
//! | File | Gives |
//! |---|---|
//! | `offsets` | A pace for every arm, around the reserved plays from `timetable` |
//! | `rules_of_thumb`, `anneal`, `delays` | The first offsets for that, and two ways to improve them |
//! | `ages` | Rings for deadlines that nearly fill the slots, or the proof that there are none |
//! | `cycle` | One cycle of earliest deadline first as rings, with its length from `counts` |
//! | `frames` | The same for groups that are nearly full |

mod ages;
mod anneal;
mod counts;
mod cycle;
mod delays;
mod frames;
mod lineup;
mod offsets;
mod rules_of_thumb;
mod timetable;

pub(crate) use lineup::Lineup;
pub(crate) use rules_of_thumb::RULES_OF_THUMB;

use super::Method;
use crate::demand::rates::Rates;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{Mixed, Ring};

/// In the order in which they run: those that reserve least come first.
pub(crate) const METHODS: &[Method] =
    &[offsets::APART, offsets::CHOSEN, ages::METHOD, cycle::METHOD, frames::METHOD];

/// The design with these rings as its timetable, and a pace for each other arm that has a rate.
pub(crate) fn around_rings(
    problem: &Problem,
    rates: &Rates,
    options: &Options,
    rings: impl Iterator<Item = (usize, Ring)>,
) -> Mixed {
    Lineup::new(problem, rates, options).around_rings(rings)
}
