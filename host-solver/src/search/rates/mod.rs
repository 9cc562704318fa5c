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

use crate::demand::rates::Rates;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{Mixed, Ring, Role};
use lineup::Lineup;

/// What must still be wrong with the best plan so far for a method to be worth running.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// There is no plan, or an arm misses its rate.
    Rates,
    /// As `Rates`, or the gaps are uneven, or arms play more than their promises need.
    Evenness,
    /// As `Rates`, or the plan takes many bytes.
    Size,
}

pub(crate) struct Method {
    /// Where a design came from, in words that follow "found by".
    pub(crate) source: &'static str,
    pub(crate) reserve: Reserve,
    pub(crate) mends: Flaw,
    /// It has nothing to offer unless some arm is reserved.
    needs_timetable: bool,
    run: fn(&Lineup<'_>) -> Vec<Mixed>,
}

const APART: Method = Method {
    source: "offsets that never meet",
    reserve: Reserve::Promises,
    mends: Flaw::Rates,
    needs_timetable: false,
    run: offsets::apart,
};
const OFFSETS: Method =
    Method { source: "chosen offsets", run: offsets::around_exact_periods, ..APART };
const LANES: Method =
    Method { source: "packed periods", needs_timetable: true, run: lanes::designs, ..APART };
const RECORDED: Method = Method { source: "a recorded cycle", run: recorded::designs, ..LANES };
const FRAMES: Method = Method { source: "sets in frames", run: frames::designs, ..LANES };

/// In the order in which they run: those that reserve least come first.
pub(crate) const METHODS: &[Method] = &[
    APART,
    OFFSETS,
    LANES,
    Method { mends: Flaw::Evenness, ..RECORDED },
    FRAMES,
    Method { reserve: Reserve::Caps, mends: Flaw::Evenness, ..RECORDED },
    Method { reserve: Reserve::Nothing, mends: Flaw::Size, ..OFFSETS },
    Method { reserve: Reserve::Tight, ..OFFSETS },
    Method { reserve: Reserve::Tight, ..LANES },
    Method { reserve: Reserve::All, ..RECORDED },
    Method { reserve: Reserve::All, ..FRAMES },
];

/// The methods that give every arm a place in the timetable, so that a plan can be rings alone.
pub(crate) const RING_METHODS: &[Method] = &[
    Method { reserve: Reserve::All, ..APART },
    Method { reserve: Reserve::All, ..LANES },
    Method { reserve: Reserve::All, mends: Flaw::Evenness, ..RECORDED },
    Method { reserve: Reserve::All, ..FRAMES },
];

impl Method {
    /// Designs in which the arms that have no rate have no role.
    pub(crate) fn designs(
        &self,
        problem: &Problem,
        rates: &Rates,
        options: &Options,
    ) -> Vec<Mixed> {
        let lineup = Lineup::new(problem, rates, self.reserve, options);
        if lineup.members.is_empty() {
            return vec![lineup.design([])];
        }
        let reserved = lineup.reserved().len();
        let usual = Lineup::new(problem, rates, Reserve::Promises, options).reserved().len();
        let is_a_repeat =
            !matches!(self.reserve, Reserve::Promises | Reserve::All) && reserved == usual;
        if is_a_repeat || (self.needs_timetable && reserved == 0) {
            return Vec::new();
        }
        (self.run)(&lineup)
    }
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
