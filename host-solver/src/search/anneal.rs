//! Simulated annealing on a cycle: swap the plays of nearby ticks, or give a slot to another arm.
//!
//! An arm's payoff is a sum over its rests and runs, so a move is priced from its neighbours alone.
//! A broken limit costs more than any play earns.

use super::Random;
use super::periods::owed;
use crate::problem::{ArmSpec, Problem};
use crate::schedule::Cycle;
use mlsd_core::State;
use mlsd_core::internal::uniform;
use rand_core::Rng;

/// The cost of missing a limit by one tick, in units of the largest payoff.
const FINE: f64 = 2.0;
/// The temperature at which broken limits come and go, in the same unit.
pub(crate) const THAW: f64 = 0.3 * FINE;
/// What each play costs, in the same unit: just enough to drop those that earn nothing.
const TOLL: f64 = 1e-10;
const STAGES: usize = 64;

/// Cools from `heat`, a payoff, over `moves` moves. The result may break limits.
pub(crate) fn improve(
    problem: &Problem,
    start: &Cycle,
    heat: f64,
    moves: usize,
    random: &mut Random,
) -> Cycle {
    let (period, k) = (start.period, problem.k);
    let fine = FINE * problem.scale();
    let mut rows: Vec<_> = problem.arms.iter().map(|arm| Row::new(arm, period, fine)).collect();
    let mut seats: Vec<Option<u16>> = vec![None; period * k];
    for (arm, ticks) in start.plays.iter().enumerate() {
        for &tick in ticks {
            rows[arm].flip(tick);
            if let Some(seat) = seats[tick * k..][..k].iter_mut().find(|seat| seat.is_none()) {
                *seat = Some(arm as u16);
            }
        }
    }
    let (mut total, mut best) = (0.0, (0.0, seats.clone()));
    for stage in 0..STAGES {
        // It cools to a tenth, and the last stages take only gains.
        let temperature = if stage + 2 < STAGES {
            heat * libm::pow(0.1, stage as f64 / STAGES as f64)
        } else {
            0.0
        };
        // Drawing the losses that will be accepted ahead of time keeps the logarithm out of the loop.
        let allowed: Vec<f64> =
            (0..256).map(|_| temperature * libm::log(1.0 - uniform(random))).collect();
        for _ in 0..moves / STAGES {
            let draw = random.next_u64();
            let pick = |shift: u32, end: usize| (((draw >> shift) & 0xffff) as usize * end) >> 16;
            let tick = pick(0, period);
            let (here, least) = (tick * k + pick(16, k), allowed[(draw >> 48) as usize & 0xff]);
            let kind = (draw >> 56) as usize;
            if kind < 32 {
                let (old, new) =
                    (seats[here], Some(pick(32, rows.len() + 1)).filter(|&arm| arm < rows.len()));
                if new.is_some_and(|arm| rows[arm].plays(tick)) {
                    continue;
                }
                let arms = [old.map(usize::from), new].into_iter().flatten();
                let gain: f64 = arms.clone().map(|arm| rows[arm].gain(tick)).sum();
                if gain >= least {
                    arms.for_each(|arm| rows[arm].flip(tick));
                    (seats[here], total) = (new.map(|arm| arm as u16), total + gain);
                }
                continue;
            }
            let other = (tick + [1, 1, 1, 1, 2, 2, 3, 1 + kind / 16][kind % 8]) % period;
            let there = other * k + pick(32, k);
            let moved = [(seats[here], tick, other), (seats[there], other, tick)];
            let moved =
                moved.into_iter().filter_map(|(arm, from, to)| Some((usize::from(arm?), from, to)));
            if moved.clone().any(|(arm, _, to)| rows[arm].plays(to)) {
                continue;
            }
            let gain: f64 =
                moved.clone().map(|(arm, from, to)| rows[arm].gain_of_move(from, to)).sum();
            if gain >= least {
                for (arm, from, to) in moved {
                    rows[arm].flip(from);
                    rows[arm].flip(to);
                }
                seats.swap(here, there);
                total += gain;
            }
        }
        if total > best.0 {
            best = (total, seats.clone());
        }
    }
    let mut plays = vec![Vec::new(); rows.len()];
    for (seat, arm) in best.1.into_iter().enumerate() {
        arm.into_iter().for_each(|arm| plays[usize::from(arm)].push(seat / k));
    }
    Cycle { period, plays }
}

/// One arm's plays, and the worth of each stretch of them.
struct Row {
    period: usize,
    /// A bit for each tick of two periods, so that no scan has to wrap.
    bits: Vec<u64>,
    /// The worth of a rest and of a run, by length. A whole period means for ever.
    worth: Vec<[f64; 2]>,
    /// Plays beyond those that `min_share` asks for.
    spare: isize,
    fine: f64,
}

impl Row {
    fn new(arm: &ArmSpec, period: usize, fine: f64) -> Self {
        let bounds = arm.limits.bounds();
        let missed = |len: usize, least: u16, most: Option<u16>| {
            let over = most.map_or(0, |most| len.saturating_sub(most.into()));
            // Short stretches are fined from both ends, so that they can grow or vanish.
            fine * (over + usize::from(least).saturating_sub(len).min(len + 1)) as f64
        };
        let (mut worth, mut repeats) = (vec![[0.0; 2]; period + 1], 0.0);
        for (len, worth) in worth.iter_mut().enumerate().skip(1) {
            let rest = arm.payoff(State::rested(len as u16))
                - missed(len, bounds.min_rest, bounds.max_rest);
            *worth = [
                rest,
                repeats
                    - TOLL * fine / FINE * len as f64
                    - missed(len, bounds.min_run, bounds.max_run),
            ];
            repeats += arm.payoff(State::repeated(len as u16));
        }
        let endless =
            |most: Option<u16>| most.map_or(0.0, |most| missed(period, 0, Some(most)) + 2.0 * fine);
        let always = arm.payoff(State::repeated(u16::MAX)) * period as f64;
        worth[period] = [-endless(bounds.max_rest), always - endless(bounds.max_run)];
        Self {
            period,
            bits: vec![0; period / 32 + 2],
            worth,
            spare: -(owed(arm, period) as isize),
            fine,
        }
    }

    fn plays(&self, tick: usize) -> bool {
        self.bits[tick / 64] >> (tick % 64) & 1 == 1
    }

    fn flip(&mut self, tick: usize) {
        self.spare += if self.plays(tick) { -1 } else { 1 };
        for tick in [tick, tick + self.period] {
            self.bits[tick / 64] ^= 1 << (tick % 64);
        }
    }

    /// Whether the tick next to this one plays, and for how many ticks that goes on.
    #[inline(always)]
    fn stretch<const FORWARD: bool>(&self, tick: usize) -> (usize, usize) {
        let start = if FORWARD { tick + 1 } else { tick + self.period - 1 };
        let (kind, mut len) = (self.plays(start), 0);
        while len < self.period - 1 {
            let at = if FORWARD { start + len } else { start - len };
            let changes = self.bits[at / 64] ^ u64::from(kind).wrapping_neg();
            let (same, room) = match FORWARD {
                true => ((changes >> (at % 64)).trailing_zeros() as usize, 64 - at % 64),
                false => ((changes << (63 - at % 64)).leading_zeros() as usize, at % 64 + 1),
            };
            len += same.min(room);
            if same < room {
                break;
            }
        }
        (kind.into(), len.min(self.period - 1))
    }

    /// What flipping this tick would gain.
    #[inline(always)]
    fn gain(&self, tick: usize) -> f64 {
        let ((left, before), (right, after)) =
            (self.stretch::<false>(tick), self.stretch::<true>(tick));
        let worth = |kind: usize, len: usize| self.worth[len][kind];
        // What it gains for this tick to be like the one before it, and not unlike.
        let like = if before == self.period - 1 {
            worth(left, self.period) - worth(left, before) - worth(1 - left, 1)
        } else if left == right {
            worth(left, before + 1 + after)
                - worth(left, before)
                - worth(1 - left, 1)
                - worth(left, after)
        } else {
            worth(left, before + 1) + worth(right, after)
                - worth(left, before)
                - worth(right, after + 1)
        };
        let plays = self.plays(tick);
        let share = match (plays, self.spare) {
            (true, ..=0) => -self.fine,
            (false, ..0) => self.fine,
            _ => 0.0,
        };
        share + if usize::from(plays) == left { -like } else { like }
    }

    fn gain_of_move(&mut self, from: usize, to: usize) -> f64 {
        let leaving = self.gain(from);
        self.flip(from);
        let arriving = self.gain(to);
        self.flip(from);
        leaving + arriving
    }
}
