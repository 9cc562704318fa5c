//! A plan: bytes that were checked once and are then read in place.

pub(crate) mod wire;

use crate::envelope::{self, FormatError};
use crate::model::Guard;
use core::fmt;
use wire::{Body, Entry, MAX_RING_BYTES, PLAN_MAGIC, kind};

/// How a plan picks its arms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Policy {
    /// The paper's Algorithm 1: each arm mirrors an interval and offset that were sampled.
    Paper,
    /// Each arm mirrors an interval, or a ring of them, that a search chose.
    Mirror,
    /// Each arm has a score for each actual state, and the k highest play.
    Index,
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Paper => "paper",
            Self::Mirror => "mirror",
            Self::Index => "index",
        })
    }
}

/// A checked plan, which borrows its bytes from flash.
///
/// ```
/// # const PLAN: &[u8] = include_bytes!("../example.plan");
/// use mlsd_core::{FormatError, Plan};
///
/// let plan = Plan::from_bytes(PLAN)?;
/// assert_eq!((plan.arms(), plan.k()), (3, 1));
/// assert_eq!(Plan::from_bytes(&[0xff; 1024]).err(), Some(FormatError::Erased));
/// # Ok::<(), FormatError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Plan<'a> {
    pub(crate) table: &'a [u8],
    guards: &'a [u8],
    bytes: &'a [u8],
    arms: u16,
    k: u16,
    pub(crate) kind: u8,
}

impl<'a> Plan<'a> {
    /// Checks the plan at the start of `bytes`, which may be a whole flash partition.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, FormatError> {
        Self::check(envelope::open(PLAN_MAGIC, bytes)?).ok_or(FormatError::Malformed)
    }

    fn check(bytes: &'a [u8]) -> Option<Self> {
        let Body { kind, arms, k, table, guards, .. } = parse(bytes)?;
        let sound = (1..=0xffff).contains(&arms)
            && (1..=arms).contains(&k)
            && (guards.is_empty() || guards.len() == 4 * arms as usize)
            && (kind == kind::INDEX || kind < kind::INDEX && table.len() <= MAX_RING_BYTES);
        if !sound {
            return None;
        }
        let mut at = 0;
        for _ in 0..arms {
            at = Entry::read(table, kind, at)?.1;
        }
        let plan = Self { bytes, table, guards, arms: arms as u16, k: k as u16, kind };
        (at == table.len()).then_some(plan)
    }

    /// The number of arms (the paper's n).
    pub fn arms(&self) -> usize {
        self.arms.into()
    }

    /// The most plays in one tick.
    pub fn k(&self) -> usize {
        self.k.into()
    }

    /// How the plan picks its arms.
    pub fn policy(&self) -> Policy {
        match self.kind {
            kind::PAPER => Policy::Paper,
            kind::INDEX => Policy::Index,
            _ => Policy::Mirror,
        }
    }

    /// The plan's own bytes, without the rest of its partition.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The plan's CRC, which tells it from other plans.
    pub fn id(&self) -> u32 {
        envelope::crc(self.bytes)
    }

    /// The length of a tick in microseconds, if the problem gave one.
    pub fn tick_micros(&self) -> Option<u64> {
        let (seconds, micros) = parse(self.bytes)?.tick?;
        Some(u64::from(seconds) * 1_000_000 + u64::from(micros))
    }

    /// The arms' names in order, or nothing if the plan was made without them.
    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let mut names = parse(self.bytes).map_or(&[][..], |body| body.names);
        (0..self.arms).map_while(move |_| {
            let (name, remainder) = postcard::take_from_bytes(names).ok()?;
            names = remainder;
            Some(name)
        })
    }

    /// Equal in plans for the same arms and tick.
    pub(crate) fn roster(&self) -> u32 {
        parse(self.bytes).map_or(0, |body| u32::from_le_bytes(body.roster))
    }

    #[inline(always)]
    pub(crate) fn is_guarded(&self) -> bool {
        !self.guards.is_empty()
    }

    #[inline(always)]
    pub(crate) fn is_ranked(&self) -> bool {
        self.kind != kind::UNRANKED
    }

    /// An arm's protective limits.
    #[doc(hidden)]
    pub fn guard(&self, arm: usize) -> Guard {
        match self.guards.as_chunks().0.get(arm) {
            Some(&[a, b, c, d]) => {
                Guard { min_rest: u16::from_le_bytes([a, b]), max_run: u16::from_le_bytes([c, d]) }
            }
            None => Guard::NONE,
        }
    }

    /// Each arm's entry in the table.
    #[doc(hidden)]
    pub fn entries(&self) -> impl Iterator<Item = Entry> + use<'a> {
        let (table, kind, mut at) = (self.table, self.kind, 0);
        core::iter::from_fn(move || {
            let (entry, end) = Entry::read(table, kind, at)?;
            at = end;
            Some(entry)
        })
    }

    /// The step of a ring that starts at `at` in the table.
    #[doc(hidden)]
    #[inline(never)]
    pub fn step(&self, at: usize) -> Option<wire::Step> {
        wire::walk(self.table, self.is_ranked(), at, at).map(|(_, step)| step)
    }
}

#[inline(never)]
fn parse(sealed: &[u8]) -> Option<Body<'_>> {
    let (body, remainder) = postcard::take_from_bytes(envelope::body(sealed)).ok()?;
    remainder.is_empty().then_some(body)
}
