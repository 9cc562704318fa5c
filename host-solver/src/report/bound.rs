//! What any schedule could give at best, worked out without a search.

use crate::demand::rates::Rates;
use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::Problem;
use crate::schedule::{ArmOutcome, Outcome};

pub(crate) struct Bound {
    /// It is solved if the problem has curves, or if an ε asks for it.
    pub(crate) lp: Option<Relaxation>,
    /// The ε of the paper's LP, if that was solved.
    pub(crate) epsilon: Option<f64>,
    /// Each arm's share and rate, and how full they make k and the groups. It has no gaps.
    pub(crate) outcome: Outcome,
    pub(crate) warnings: Vec<String>,
}

impl Bound {
    pub(crate) fn of(problem: &Problem, epsilon: Option<f64>) -> Result<Self> {
        let rates = Rates::solve(problem)?;
        let wants_lp = problem.has_curves() || epsilon.is_some();
        let lp = wants_lp.then(|| Relaxation::solve(problem, epsilon)).transpose()?;
        let shares_in_lp: Vec<_> = lp.iter().flat_map(Relaxation::shares).collect();
        let mut outcome = Outcome::new(false, 0);
        for (at, (arm, due)) in problem.arms.iter().zip(&rates.arms).enumerate() {
            let share = if rates.is_for_payoff[at] {
                shares_in_lp[at]
            } else {
                rates.due(at) * f64::from(arm.duration)
            };
            let (rate, asked_rate) =
                (share / f64::from(arm.duration), due.and_then(|due| due.asked));
            outcome.arms.push(ArmOutcome { share, rate, asked_rate, ..ArmOutcome::default() });
        }
        outcome.fill_in_fullness(problem);
        Ok(Self { lp, epsilon, outcome, warnings: rates.warnings })
    }
}
