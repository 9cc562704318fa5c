//! What every search method takes and gives.

use crate::demand::Demand;
use crate::demand::rates::Rates;
use crate::error::Result;
use crate::judge::{self, Candidate, Misses};
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{Design, Mixed};
use mlsd_core::Policy;
use rand_core::SeedableRng;

pub(crate) struct Method {
    /// What the user is told while it runs.
    pub(crate) stage: &'static str,
    /// Whether it is worth running.
    pub(crate) applies: fn(&Task<'_>) -> bool,
    pub(crate) run: fn(&Task<'_>) -> Result<Findings>,
}

pub(crate) struct Task<'a> {
    pub(crate) demand: &'a Demand<'a>,
    /// With the seed, the work budget, and the policy that the caller or the file asks for.
    pub(crate) options: &'a Options,
    /// Schedules to start from: those that were not seen to break a limit first, by payoff.
    pub(crate) starts: Vec<&'a Candidate>,
    /// Of the periods and rings that the searches for rates have found, the best that are proved.
    pub(crate) best_for_rates: Option<&'a Candidate>,
    /// Those searches have found nothing that keeps the promises and lets every arm play.
    pub(crate) is_stuck: bool,
    /// An optimal plan is in hand.
    pub(crate) is_settled: bool,
}

impl<'a> Task<'a> {
    pub(crate) fn problem(&self) -> &'a Problem {
        self.demand.problem
    }

    pub(crate) fn rates(&self) -> &'a Rates {
        self.demand.rates.as_ref().expect("a search for rates runs only where there are rates")
    }

    /// Whether there is no plan yet, or the best leaves an arm short of its rate.
    pub(crate) fn lacks_rates(&self) -> bool {
        self.best_for_rates.is_none_or(|best| !best.misses.are_none())
    }

    /// As [`Self::lacks_rates`], or its gaps are uneven, or arms play more than their limits need.
    pub(crate) fn lacks_evenness(&self) -> bool {
        let is_uneven = |best: &Candidate| {
            best.jitter() > judge::SAME_JITTER || best.misses.extra > Misses::FEW_EXTRA_PLAYS
        };
        self.lacks_rates() || self.best_for_rates.is_some_and(is_uneven)
    }

    /// Whether the plan may hold nothing but rings, so that every arm must be reserved.
    pub(crate) fn only_rings(&self) -> bool {
        self.options.only_rings()
    }

    /// For each arm, whether it has an offset, or a promise that no bound proves if it is paced.
    pub(crate) fn needs_reserving(&self) -> Vec<bool> {
        judge::needs_reserving(self.problem(), self.rates())
    }

    /// Whether the searches for payoff have all the arms to themselves.
    pub(crate) fn is_for_payoff_alone(&self) -> bool {
        self.demand.is_for_payoff && !self.problem().is_owed_plays()
    }

    /// The most that a schedule so far earns while it keeps the limits.
    pub(crate) fn best_payoff(&self) -> Option<f64> {
        self.starts.iter().find(|start| start.is_proved()).map(|start| start.outcome.payoff)
    }

    /// The best index policy so far.
    pub(crate) fn best_index(&self) -> Option<&Candidate> {
        self.starts.iter().copied().find(|start| start.policy == Policy::Index)
    }

    pub(crate) fn allows_version_2(&self) -> bool {
        self.options.format_version != Some(1)
    }

    /// Whether scores beside a timetable or paces could be shipped.
    pub(crate) fn wants_roles_and_scores(&self) -> bool {
        self.demand.is_for_payoff
            && self.allows_version_2()
            && !matches!(self.options.policy, Some(Policy::Paper | Policy::Mirror))
    }

    /// Whether rings could be shipped, or could keep the promises of another plan.
    pub(crate) fn wants_rings(&self) -> bool {
        let problem = self.demand.problem;
        match self.options.policy {
            _ if !self.is_for_payoff_alone() => self.is_stuck,
            None | Some(Policy::Mirror) => true,
            _ => self.wants_roles_and_scores() && problem.has_promises(),
        }
    }
}

#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) proposals: Vec<Proposal>,
    /// The method went through all schedules, and none earns more than this.
    pub(crate) best_possible: Option<f64>,
    /// The method went through all schedules, and none keeps the limits.
    pub(crate) impossible: bool,
}

impl Findings {
    /// Designs from a search for rates, in which the arms that have no rate have no role.
    pub(crate) fn of_roles(designs: Vec<Mixed>, source: &'static str) -> Self {
        designs.into_iter().map(|design| Proposal::new(Design::Mixed(design), source)).collect()
    }
}

impl FromIterator<Proposal> for Findings {
    fn from_iter<I: IntoIterator<Item = Proposal>>(proposals: I) -> Self {
        Self { proposals: proposals.into_iter().collect(), ..Self::default() }
    }
}

/// A design for the judge.
pub(crate) struct Proposal {
    pub(crate) design: Design,
    /// Where it came from, in words that follow "found by".
    pub(crate) source: &'static str,
    /// It is one of the peers of `mlsd compare`, which the plan that ships must not be behind.
    pub(crate) is_peer: bool,
}

impl Proposal {
    pub(crate) fn new(design: Design, source: &'static str) -> Self {
        Self { design, source, is_peer: false }
    }
}

pub(crate) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// The generator of one job, so that jobs give the same result in any order.
pub(crate) fn random(seed: u64, job: u64) -> Random {
    Random::seed_from_u64(seed ^ job.wrapping_mul(0xd6e8_feb8_6659_fd93))
}
