//! Monotone curves from noisy samples, by isotonic regression.

use super::rounded;
use crate::problem::{Limits, comment, toml_list, toml_string};
use crate::text::{counted, quoted, some_of};

/// A state with fewer samples than this is thin.
pub(super) const ENOUGH: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) count: f64,
    pub(crate) sum: f64,
}

impl Tally {
    pub(super) fn add(&mut self, other: Self) {
        (self.count, self.sum) = (self.count + other.count, self.sum + other.sum);
    }

    fn mean(&self) -> f64 {
        self.sum / self.count
    }
}

/// The rising sequence nearest to the means, by pooling adjacent violators.
///
/// A place with no samples takes the value below it, which is the least that it can be worth.
pub(super) fn isotonic(tallies: &[Tally]) -> Vec<f64> {
    let mut pools: Vec<(usize, Tally)> = Vec::new();
    for (at, &tally) in tallies.iter().enumerate().filter(|(_, tally)| tally.count > 0.0) {
        let mut pool = (at, tally);
        while let Some((start, below)) = pools.pop_if(|below| below.1.mean() > pool.1.mean()) {
            pool.0 = start;
            pool.1.add(below);
        }
        pools.push(pool);
    }
    let mut fitted = vec![0.0; tallies.len()];
    for (at, (start, pool)) in pools.iter().enumerate() {
        let end = pools.get(at + 1).map_or(tallies.len(), |next| next.0);
        fitted[*start..end].fill(rounded(pool.mean().max(0.0)));
    }
    fitted
}

/// One arm's samples by state.
#[derive(Clone, Debug, Default)]
pub(crate) struct Samples {
    pub(crate) name: String,
    pub(crate) rested: Vec<Tally>,
    pub(crate) repeated: Vec<Tally>,
    pub(crate) limits: Limits,
}

impl Samples {
    /// The arm's part of a problem file. Where the data was thin goes in a comment and in `notes`.
    pub(crate) fn to_toml(&self, notes: &mut Vec<String>) -> String {
        let mut tallies: Vec<_> = self.repeated.iter().rev().chain(&self.rested).copied().collect();
        let mut repeated = isotonic(&tallies);
        let rested = repeated.split_off(self.repeated.len());
        repeated.reverse();

        let total = tallies.iter().map(|tally| tally.count).sum::<f64>() as usize;
        let mut text = format!("\n[[arm]]\nname = {}\n", toml_string(&self.name));
        text += &comment(&format!("From {}.", counted(total, "payoff")));
        let rested_tallies = tallies.split_off(self.repeated.len());
        let thin: Vec<_> = thin('+', &rested_tallies).chain(thin('-', &self.repeated)).collect();
        if !thin.is_empty() {
            let thin = format!("under {ENOUGH} payoffs in states {}", some_of(thin));
            text += &comment(&format!("Thin: {thin}. A state with none has the value below it."));
            notes.push(format!("thin data for {}: {thin}", quoted(&self.name)));
        }
        text += &toml_list("rested", &rested);
        text += &toml_list("repeated", &repeated);
        text.extend(self.limits.settings().into_iter().map(|setting| setting + "\n"));
        text
    }
}

/// The stretches of thin states on one side, in words.
fn thin(sign: char, side: &[Tally]) -> impl Iterator<Item = String> {
    let mut end = 0;
    side.chunk_by(|a, b| (a.count < ENOUGH) == (b.count < ENOUGH)).filter_map(move |stretch| {
        let start = end + 1;
        end += stretch.len();
        let words = if start == end {
            format!("{sign}{end}")
        } else {
            format!("{sign}{start} to {sign}{end}")
        };
        (stretch[0].count < ENOUGH).then_some(words)
    })
}
