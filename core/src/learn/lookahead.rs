//! Judges a tick's plays by imagining the ticks that follow.
//!
//! Scores come from solving each arm alone, so they cannot see two arms that are about to want the
//! same tick. A tick's *loss* is what the arms would gain if all could play as they wish, less the
//! scores of those that do play. A schedule earns the LP's bound less the sum of its losses, so of
//! two choices the better one has the lower sum.

use super::memory::Status;
use super::{Learner, optimistic};
use crate::State;
use crate::top::{self, Bid};
use heapless::Vec;

/// An arm on the tick that is being imagined.
#[derive(Clone, Copy, Debug)]
pub(super) struct Imagined {
    pub(super) state: State,
    /// The phase of its deadline, if it has one.
    pub(super) phase: u16,
    pub(super) plays: bool,
}

impl<const K: usize> Learner<'_, K> {
    /// Gives the weakest play's slot to the best arm that was left out, if that loses less.
    pub(super) fn reconsider(&mut self, runner_up: Bid) {
        let Some(&weakest) = self.plays.iter().min() else { return };
        // A plan that is spread over ticks has their time, and its scores are only half made.
        let has_time = self.config.lookahead > 0 && self.planner.is_done();
        if !has_time || weakest.score() > optimistic::TOP_SCORE {
            return;
        }
        let loss = self.loss_with(weakest, runner_up);
        if self.loss_with(runner_up, weakest) < loss {
            self.plays.iter_mut().filter(|bid| **bid == weakest).for_each(|bid| *bid = runner_up);
        } else {
            self.prefer(weakest, runner_up);
        }
    }

    fn prefer(&mut self, playing: Bid, resting: Bid) {
        self.set_status(playing.arm(), Status::Playing);
        self.set_status(resting.arm(), Status::Resting);
    }

    /// Lets one of two arms play now, and returns the loss if the scores decide from then on.
    ///
    /// Each tick counts a little less than the one before, so that the result does not hang on
    /// what happens to fall on the last.
    fn loss_with(&mut self, playing: Bid, resting: Bid) -> i64 {
        self.prefer(playing, resting);
        for arm in self.arms.iter_mut() {
            let (phase, plays) = (arm.phase(self.ticks), arm.status == Status::Playing);
            arm.imagined = Imagined { state: arm.state, phase, plays };
        }
        let (mut so_far, mut loss) = (-i64::from(playing.score()), 0);
        for _ in 0..self.config.lookahead {
            loss += so_far;
            so_far += self.imagine_tick();
        }
        loss + so_far
    }

    /// Moves the imagined states on, lets the best bids play, and returns that tick's loss.
    fn imagine_tick(&mut self) -> i64 {
        let (mut plays, mut left_out) = (Vec::<Bid, K>::new(), None);
        let (break_even, mut wished) = (self.planner.break_even(), 0u32);
        for (arm, memory) in self.arms.iter_mut().enumerate() {
            let Imagined { state, phase, plays: has_played } = memory.imagined;
            let state = state.after(has_played);
            let phase = memory.deadline.as_ref().map_or(0, |deadline| deadline.later(phase, 1));
            memory.imagined = Imagined { state, phase, plays: false };
            let score = self.table.score(arm, state);
            let score_now = optimistic::score_now(memory, state, score, phase);
            if score_now > 0 {
                wished += u32::from(score.saturating_sub(break_even));
                let bid = Bid::new(score_now, arm);
                if left_out.is_none_or(|left_out| bid > left_out) {
                    left_out = top::offer(&mut plays, self.config.k, bid);
                }
            }
        }
        let mut earned = 0u32;
        for arm in plays.iter().map(|bid| bid.arm().index()) {
            let Some(memory) = self.arms.get_mut(arm) else { continue };
            memory.imagined.plays = true;
            earned += u32::from(self.table.score(arm, memory.imagined.state));
        }
        i64::from(wished) - i64::from(earned)
    }
}
