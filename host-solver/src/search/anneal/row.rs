//! The ticks that one arm holds in a cycle, and what adding or dropping a play would gain.
//!
//! An arm's payoff is a sum over its rests and runs, so a play is priced from its neighbours alone.

use super::FINE;
use crate::problem::{ArmSpec, Problem};
use crate::search::periods::allowed_plays;
use mlsd_core::State;

/// What each tick held costs, in units of the largest payoff: enough to drop plays that earn
/// nothing.
const TOLL: f64 = 1e-10;

pub(super) struct Row {
    period: usize,
    /// A bit for each tick of two periods, so that no scan has to wrap.
    bits: Vec<u64>,
    /// The worth of a rest and of a run, by its ticks. A whole period means for ever.
    worth: Vec<[f64; 2]>,
    /// Its plays, and the fewest and the most that keep its shares.
    plays: usize,
    fewest: usize,
    most: usize,
    fine: f64,
}

/// Ticks in a row that are all held, or all not.
struct Stretch {
    is_held: bool,
    len: usize,
}

impl Row {
    /// Rows with no plays.
    pub(super) fn of_each_arm(problem: &Problem, period: usize) -> Vec<Self> {
        let scale = problem.scale();
        problem.arms.iter().map(|arm| Self::new(arm, period, scale)).collect()
    }

    fn new(arm: &ArmSpec, period: usize, scale: f64) -> Self {
        let (bounds, duration, fine) = (arm.bounds(), usize::from(arm.duration), FINE * scale);
        let fine_for = |len: usize, least: u16, most: Option<u16>| {
            let over = most.map_or(0, |most| len.saturating_sub(most.into()));
            // A stretch that is too short is fined by the ticks that it lacks, or by about its own
            // length if that is less. So growing it and removing it can both lower the fine.
            fine * (over + usize::from(least).saturating_sub(len).min(len + 1)) as f64
        };
        let mut worth = vec![[0.0; 2]; period + 1];
        for (rest, [worth, _]) in worth.iter_mut().enumerate().skip(1) {
            let payoff = arm.payoff(State::rested(rest as u16));
            *worth = payoff - fine_for(rest, bounds.min_rest, bounds.max_rest);
        }
        let mut repeats = 0.0;
        for (plays, [_, worth]) in worth.iter_mut().step_by(duration).enumerate().skip(1) {
            let toll = TOLL * scale * (plays * duration) as f64;
            *worth = repeats - toll - fine_for(plays, bounds.min_run, bounds.max_run);
            repeats += arm.payoff(State::repeated(plays as u16));
        }
        let endless = |len: usize, most: Option<u16>| {
            most.map_or(0.0, |most| fine_for(len, 0, Some(most)) + 2.0 * fine)
        };
        let plays = period / duration;
        let always = arm.payoff(State::repeated(u16::MAX)) * plays as f64;
        worth[period] =
            [-endless(period, bounds.max_rest), always - endless(plays, bounds.max_run)];
        let (fewest, most) = allowed_plays(arm, period).into_inner();
        Self { period, bits: vec![0; period / 32 + 2], worth, plays: 0, fewest, most, fine }
    }

    /// Whether it holds a tick of the first two periods.
    pub(super) fn holds(&self, tick: usize) -> bool {
        self.bits[tick / 64] >> (tick % 64) & 1 == 1
    }

    /// Adds or drops the play of `duration` ticks from `start`.
    #[inline(always)]
    pub(super) fn flip(&mut self, start: usize, duration: usize) {
        self.plays = if self.holds(start) { self.plays - 1 } else { self.plays + 1 };
        for tick in start..start + duration {
            let twin = if tick < self.period { tick + self.period } else { tick - self.period };
            for tick in [tick, twin] {
                self.bits[tick / 64] ^= 1 << (tick % 64);
            }
        }
    }

    /// The stretch that begins on `first` and runs forward or back, up to `longest` ticks of it.
    #[inline(always)]
    fn stretch<const FORWARD: bool>(&self, first: usize, longest: usize) -> Stretch {
        let (is_held, mut len) = (self.holds(first), 0);
        while len < longest {
            let at = if FORWARD { first + len } else { first - len };
            let changes = self.bits[at / 64] ^ u64::from(is_held).wrapping_neg();
            let (same, left_in_word) = match FORWARD {
                true => ((changes >> (at % 64)).trailing_zeros() as usize, 64 - at % 64),
                false => ((changes << (63 - at % 64)).leading_zeros() as usize, at % 64 + 1),
            };
            len += same.min(left_in_word);
            if same < left_in_word {
                break;
            }
        }
        Stretch { is_held, len: len.min(longest) }
    }

    /// What [`Self::flip`] would gain. The play must be shorter than the period.
    #[inline(always)]
    pub(super) fn gain(&self, start: usize, duration: usize) -> f64 {
        let others = self.period - duration;
        let before = self.stretch::<false>(start + self.period - 1, others);
        let after = self.stretch::<true>(start + duration, others);
        let like_before = |len: usize| self.worth[len][usize::from(before.is_held)];
        let unlike_before = |len: usize| self.worth[len][usize::from(!before.is_held)];
        // The gain if these ticks match the tick before them (both held, or both not), over their
        // differing from it.
        let joining = if before.len == others {
            like_before(self.period) - like_before(before.len) - unlike_before(duration)
        } else if before.is_held == after.is_held {
            like_before(before.len + duration + after.len)
                - like_before(before.len)
                - unlike_before(duration)
                - like_before(after.len)
        } else {
            like_before(before.len + duration) + unlike_before(after.len)
                - like_before(before.len)
                - unlike_before(after.len + duration)
        };
        let drops = self.holds(start);
        let (mends_share, harms_share) = match drops {
            true => (self.plays > self.most, self.plays <= self.fewest),
            false => (self.plays < self.fewest, self.plays >= self.most),
        };
        let share = self.fine * f64::from(i8::from(mends_share) - i8::from(harms_share));
        share + if drops == before.is_held { -joining } else { joining }
    }
}
