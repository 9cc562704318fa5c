//! Changes to a refused problem for which a plan was in fact found.

use super::offsets;
use super::pool::Pool;
use crate::demand::Demand;
use crate::options::Options;
use crate::problem::{Aim, ArmSpec, MAX_PERIOD, Problem, Source};
use crate::text::{number, quoted, some_of};
use mlsd_core::MAX_SPAN;

/// How many times more room, or looser limits, to try beyond what is needed on average.
const MARGINS: [f64; 6] = [1.02, 1.1, 1.25, 1.5, 2.0, 3.0];

/// The arms with promises, those that need most first.
pub(super) fn by_need(problem: &Problem) -> Vec<usize> {
    let arms = &problem.arms;
    let mut needy: Vec<_> = (0..arms.len()).filter(|&arm| arms[arm].limits.has_promise()).collect();
    needy.sort_by(|&a, &b| arms[b].least_share().total_cmp(&arms[a].least_share()));
    needy
}

/// The end of a refusal, with each change on a line of its own.
pub(super) fn what_fits(problem: &Problem, options: &Options, culprits: &[usize]) -> String {
    let options = Options { seed: options.seed, effort: 0.1, ..Options::default() };
    let fits = |changed: &Problem| {
        // Payoffs and weights never stand in the way of a plan, and only slow the search.
        let bare = |arm: &ArmSpec| match arm.is_owed_plays() {
            true => arm.clone(),
            false => arm.with_other_aim(Aim::LimitsOnly, 1.0),
        };
        let changed = changed.with_arms(changed.arms.iter().map(bare).collect());
        let Ok(demand) = Demand::of(&changed, None) else { return false };
        offsets::check(&demand).is_ok()
            && Pool::gather(&demand, &options).is_ok_and(|pool| pool.chosen().is_some())
    };
    if culprits.is_empty() {
        return String::new();
    }
    let (resources, needs) = (problem.resources(), needs(problem));
    let fullness = |at: usize| needs[at] / f64::from(resources.list[at].capacity);
    let fullest =
        (0..needs.len()).rev().max_by(|&a, &b| fullness(a).total_cmp(&fullness(b))).unwrap_or(0);
    let fixes = [
        more_room(problem, resources.list[fullest].source, needs[fullest], fits),
        looser_limits(problem, culprits, fullness(fullest).max(1.0), fits),
    ];
    match fixes.into_iter().flatten().collect::<Vec<_>>() {
        fixes if fixes.is_empty() && fullest == 0 => " Raise k, or loosen the limits.".into(),
        fixes if fixes.is_empty() => " Raise the groups' limits, or loosen the arms'.".into(),
        fixes => format!("\nA plan exists with {}.", fixes.join(",\nor with ")),
    }
}

/// What the limits need of each resource on average.
fn needs(problem: &Problem) -> Vec<f64> {
    let resources = problem.resources();
    let mut needs = vec![0.0; resources.list.len()];
    for (arm, uses) in problem.arms.iter().zip(&resources.uses) {
        uses.iter()
            .for_each(|used| needs[used.resource] += f64::from(used.amount) * arm.least_share());
    }
    needs
}

/// A higher k, for the problem or for a group, or a higher `max_load`.
fn more_room(
    problem: &Problem,
    source: Source,
    need: f64,
    fits: impl Fn(&Problem) -> bool,
) -> Option<String> {
    (0..3).find_map(|step| {
        let higher = |k: usize| {
            let least = (k + 1).max((need - 1e-9).ceil() as usize);
            [least, least + 1, 2 * least][step].min(problem.arms.len())
        };
        let mut changed = problem.clone();
        let change = match source {
            Source::Slots => {
                changed.k = higher(problem.k);
                format!("k = {}", changed.k)
            }
            Source::GroupK { group } => {
                let group = &mut changed.groups[group];
                group.k = group.k.map(higher);
                format!("k = {} for {}", group.k?, group.label())
            }
            Source::GroupLoad { group, unit } => {
                let group = &mut changed.groups[group];
                let units = need.max(group.max_load? / unit) * [1.1, 1.5, 2.0][step];
                group.max_load = number(units.ceil() * unit).parse().ok();
                format!("max_load = {} for {}", number(group.max_load?), group.label())
            }
        };
        fits(&changed).then_some(change)
    })
}

/// A longer `max_gap` and a lower `min_share` for each culprit, all by the same factor.
fn looser_limits(
    problem: &Problem,
    culprits: &[usize],
    overload: f64,
    fits: impl Fn(&Problem) -> bool,
) -> Option<String> {
    MARGINS.into_iter().map(|margin| margin * overload).find_map(|factor| {
        let (mut changed, mut changes) = (problem.clone(), Vec::new());
        for &arm in culprits {
            let limits = &mut changed.arms[arm].limits;
            let before = limits.settings();
            let has_table = matches!(problem.arms[arm].aim, Aim::Curve | Aim::Cost(_));
            let longest = if has_table { MAX_SPAN.into() } else { MAX_PERIOD };
            if let Some(gap) = limits.max_gap_ticks() {
                limits.set_max_gap((f64::from(gap) * factor).round().min(longest) as u32);
            }
            limits.min_share = limits.min_share.map(|share| {
                let steps = if share / factor >= 0.05 { 100.0 } else { 1e4 };
                (share / factor * steps).floor() / steps
            });
            let settings =
                limits.settings().into_iter().filter(|setting| !before.contains(setting));
            let name = quoted(&problem.arms[arm].name);
            changes.extend(settings.map(|setting| format!("{setting} for {name}")));
        }
        let of_all = (changes.len() > 8).then(|| format!(" (each {factor:.2} times looser)"));
        (!changes.is_empty() && fits(&changed))
            .then(|| some_of(changes) + &of_all.unwrap_or_default())
    })
}
