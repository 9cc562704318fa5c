//! A plan: bytes that were checked once and are then read in place.

pub(crate) mod v1;
#[cfg(feature = "paced")]
pub(crate) mod v2;
pub(crate) mod wire;

use crate::envelope::{self, FormatError};
use crate::model::{Arm, Protection};
use core::fmt;
use wire::{About, Body, MAX_RING_BYTES, PLAN_MAGIC, kind};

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
    /// Each arm has a period and an offset, and the arms that are due play by earliest deadline.
    Paced,
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Paper => "paper",
            Self::Mirror => "mirror",
            Self::Index => "index",
            Self::Paced => "paced",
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
#[repr(C)] // Small fields first, where a Cortex-M0 reaches them in one instruction.
pub struct Plan<'a> {
    kind: u8,
    arms: u16,
    k: u16,
    pub(crate) table: &'a [u8],
    protections: &'a [u8],
    bytes: &'a [u8],
}

impl<'a> Plan<'a> {
    /// Checks the plan at the start of `bytes`, which may be a whole flash partition.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, FormatError> {
        let plan = Self::outline(envelope::open(PLAN_MAGIC, envelope::NEWEST, bytes)?)?;
        let mut at = 0;
        for _ in 0..plan.arms {
            at = plan.entry_end(at).ok_or(FormatError::Malformed)?;
        }
        plan.finish_check(at)
    }

    /// The first step of the check, which reads nothing that grows with the plan.
    #[inline(always)]
    pub(crate) fn outline(bytes: &'a [u8]) -> Result<Self, FormatError> {
        let is_version_1 = envelope::version(bytes) == 1;
        if !is_version_1 && !cfg!(feature = "paced") {
            return Err(FormatError::NoPaced);
        }
        if envelope::version(bytes) > 2 && cfg!(feature = "paced") && !cfg!(feature = "version-3") {
            return Err(FormatError::NoVersion3);
        }
        let (body, extension) = parse(bytes).ok_or(FormatError::Malformed)?;
        let Body { kind, arms, k, table, protections, .. } = body;
        if kind == kind::INDEX && !cfg!(feature = "version-1") {
            return Err(FormatError::NoIndex);
        }
        let suits_the_version = match is_version_1 {
            true => kind <= kind::INDEX && extension.is_empty(),
            false => (kind::MIXED_PACED..=kind::MIXED_INDEX).contains(&kind),
        };
        let sound = suits_the_version
            && (1..=0xffff).contains(&arms)
            && (1..=arms).contains(&k)
            && (protections.is_empty() || protections.len() == 4 * arms as usize)
            && (kind == kind::INDEX || table.len() <= MAX_RING_BYTES);
        let plan = Self { bytes, table, protections, arms: arms as u16, k: k as u16, kind };
        if sound { Ok(plan) } else { Err(FormatError::Malformed) }
    }

    /// Checks the arm's entry that starts at `at` in the table, and returns where it ends.
    #[inline(always)]
    pub(crate) fn entry_end(&self, at: usize) -> Option<usize> {
        #[cfg(feature = "paced")]
        if self.has_roles() {
            let mut end = at;
            return v2::Entry::read(self, &mut end).map(|_| end);
        }
        Some(v1::Entry::read(self, at)?.1)
    }

    /// The last step of the check, once the last arm's entry has been found to end at `end`.
    #[inline(always)]
    pub(crate) fn finish_check(self, end: usize) -> Result<Self, FormatError> {
        #[cfg(feature = "paced")]
        if self.has_roles() {
            v2::check_extension(&self).ok_or(FormatError::Malformed)?;
        }
        if end == self.table.len() { Ok(self) } else { Err(FormatError::Malformed) }
    }

    /// The format's version: 1, 2 for a plan that needs the `paced` feature, or 3 for one that
    /// needs `version-3`.
    pub fn version(&self) -> u8 {
        envelope::version(self.bytes)
    }

    /// The number of arms (the paper's n).
    pub fn arms(&self) -> usize {
        self.arms.into()
    }

    /// The most plays in progress on one tick.
    pub fn k(&self) -> usize {
        self.k.into()
    }

    /// How the plan picks its arms.
    pub fn policy(&self) -> Policy {
        match self.kind {
            kind::PAPER => Policy::Paper,
            kind::INDEX | kind::MIXED_INDEX => Policy::Index,
            kind::MIXED_PACED => Policy::Paced,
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
        let (seconds, micros) = self.about()?.0.tick?;
        Some(u64::from(seconds) * 1_000_000 + u64::from(micros))
    }

    /// The arms' names in order, or nothing if the plan was made without them.
    pub fn names(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        let mut names = self.about().map_or(&[][..], |(_, names)| names);
        (0..self.arms).map_while(move |_| {
            let (name, remainder) = postcard::take_from_bytes(names).ok()?;
            names = remainder;
            Some(name)
        })
    }

    /// The arm with this name, if the plan has names and this is one of them.
    pub fn arm(&self, name: &str) -> Option<Arm> {
        self.names().position(|other| other == name).map(|position| Arm::new(position as u16))
    }

    /// The ticks for which a play of this arm holds its slot and its groups.
    #[cfg_attr(not(feature = "paced"), expect(unused_variables))]
    pub fn duration(&self, arm: Arm) -> u32 {
        #[cfg(feature = "paced")]
        return self.extension().turn(arm.index()).duration.into();
        #[cfg(not(feature = "paced"))]
        1
    }

    /// Equal in plans for the same arms and tick.
    pub(crate) fn roster(&self) -> u32 {
        let roster = parse(self.bytes).and_then(|(body, _)| body.about.first_chunk());
        roster.map_or(0, |&roster| u32::from_le_bytes(roster))
    }

    fn about(&self) -> Option<(About, &'a [u8])> {
        postcard::take_from_bytes(parse(self.bytes)?.0.about).ok()
    }

    #[inline(always)]
    pub(crate) fn is_index(&self) -> bool {
        cfg!(feature = "version-1") && self.kind == kind::INDEX
    }

    /// Whether its version is 2 or 3, in which each arm has a role.
    #[inline(always)]
    pub(crate) fn has_roles(&self) -> bool {
        cfg!(feature = "paced") && self.kind > kind::INDEX
    }

    #[inline(always)]
    pub(crate) fn is_protected(&self) -> bool {
        !self.protections.is_empty()
    }

    #[inline(always)]
    pub(crate) fn is_ranked(&self) -> bool {
        self.kind < kind::UNRANKED
    }

    /// An arm's protective limits.
    #[doc(hidden)]
    pub fn protection(&self, arm: usize) -> Protection {
        match self.protections.as_chunks().0.get(arm) {
            Some(&[a, b, c, d]) => Protection {
                min_rest: u16::from_le_bytes([a, b]),
                max_run: u16::from_le_bytes([c, d]),
            },
            None => Protection::NONE,
        }
    }

    /// The step of a ring that starts at `at` in the table.
    #[doc(hidden)]
    #[inline(never)]
    pub fn step(&self, at: usize) -> Option<wire::Step> {
        wire::Step::read(self, at)
    }
}

/// The body, and the bytes after it, which from version 2 on are its extension.
#[inline(never)]
fn parse(sealed: &[u8]) -> Option<(Body<'_>, &[u8])> {
    postcard::take_from_bytes(envelope::body(sealed)).ok()
}
