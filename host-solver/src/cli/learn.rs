//! The commands that learn.

use super::args::{Learn, LearnerName, Source};
use super::{json, load, print, printed, progress, spare, tell, tell_notes};
use crate::error::{Error, Result, refuse};
use crate::files;
use crate::input::ReadOptions;
use crate::learning::{self, Learner, Memory};
use crate::lp::longest_run;
use crate::planner::{self, Options};
use crate::problem::Problem;
use crate::report::terminal;
use crate::text::counted;
use mlsd_core::Arm;
use mlsd_core::internal::Protection;
use mlsd_core::learn::{Config, Method};
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

const SAVE_EVERY: Duration = Duration::from_secs(10);

pub(super) fn configure(args: &Learn, problem: Option<&Problem>) -> Config {
    let mut config =
        problem.map_or(Config::new(args.arms.map_or(1, usize::from), 1, 1, 1), learning::shape);
    config.k = args.k.map_or(config.k, |k| k as usize);
    config.rested = args.rested.map_or(config.rested, usize::from);
    config.repeated = args.repeated.map_or(config.repeated, usize::from);
    config.method = match args.learner {
        LearnerName::Optimistic => Method::Optimistic,
        LearnerName::Paper => Method::Paper,
    };
    config.steps_per_tick = args.steps.unwrap_or(config.steps_per_tick);
    config.lookahead = args.lookahead.unwrap_or(config.lookahead);
    config.follows_change = !args.never_forget;
    (config.seed, config.horizon, config.longest_run) =
        (args.seed, args.horizon, longest_run(args.epsilon));
    config
}

fn check_problem(problem: &Problem, method: Method, path: &Path) -> Result<()> {
    let warnings = learning::check_problem(problem, method).map_err(|error| error.in_file(path))?;
    warnings.iter().for_each(|warning| tell("warning", warning));
    Ok(())
}

fn tell_change(arm: Arm, line: usize, problem: Option<&Problem>) {
    let label = problem.map_or(format!("arm {arm}"), |problem| problem.arms[arm.index()].label());
    tell("note", &format!("line {line}: the payoffs of {label} have changed; learning them again"));
}

pub(super) fn read_options(args: &Learn) -> ReadOptions {
    ReadOptions { k: args.k.map(|k| k as usize), has_short_rests: true, ..ReadOptions::default() }
}

pub(super) fn learn(args: &Learn) -> Result<()> {
    let problem = args.from.as_deref().map(|path| load(path, &read_options(args))).transpose()?;
    let (config, mut memory) = (configure(args, problem.as_ref()), Memory::default());
    if let Some((problem, path)) = problem.as_ref().zip(args.from.as_ref()) {
        check_problem(problem, config.method, path)?;
    }
    let mut learner = memory.learner(config, problem.as_ref().map_or(&[], Problem::arms))?;
    if let Some(path) = args.state.as_ref().filter(|path| path.exists()) {
        learner.restore(&files::read(path)?).map_err(|error| {
            let fix = "give the same --arms, --rested and --repeated as before, or another --state";
            Error::input(format!("not a usable state: {error}; {fix}")).in_file(path)
        })?;
        // A run that was killed has played on since it last saved.
        if problem.iter().flat_map(Problem::arms).any(|arm| arm.protection() != Protection::NONE) {
            learner.rest_all();
        }
    } else if let Some((problem, path)) = problem.as_ref().zip(args.from.as_ref()) {
        learning::start_from(&mut learner, &config, problem, args.trust)
            .map_err(|error| error.in_file(path))?;
    }
    let save = |learner: &Learner<'_>| {
        let Some(path) = &args.state else { return Ok(()) };
        let mut buffer = vec![0; config.saved_len()];
        files::write(
            path,
            learner.save(&mut buffer).expect("the buffer has the length that it asks for"),
        )
    };
    // Find out now, and not after hours, that a result cannot be written.
    save(&learner)?;
    if let Some(output) = &args.output {
        args.state.iter().chain(&args.from).try_for_each(|input| spare(input, output))?;
        files::check_writable(output)?;
    }

    let mut saved = Instant::now();
    let after_tick = |learner: &Learner<'_>, line: usize| {
        learner.changed().for_each(|arm| tell_change(arm, line, problem.as_ref()));
        if saved.elapsed() > SAVE_EVERY {
            save(learner).unwrap_or_else(|error| tell("warning", &error));
            saved = Instant::now();
        }
    };
    let warn = |error| {
        tell(
            "error",
            &format!("{error}. The line was left out, and nothing that was learned is lost"),
        )
    };
    let served = learning::serve(
        &mut learner,
        config.arms,
        (io::stdin().lock(), io::stdout().lock()),
        warn,
        after_tick,
    );
    let saved = save(&learner);
    if let Some(output) = &args.output {
        let fitted = learning::learned(&learner, &config, problem.as_ref())?;
        fitted.save(output)?;
        tell_notes(&fitted.notes);
    }
    match saved.and(printed(served))? {
        0 => Ok(()),
        bad => refuse!("{} of the input had to be left out", counted(bad, "line")),
    }
}

pub(super) fn simulate(source: &Source, ticks: u64, seed: u64, as_json: bool) -> Result<()> {
    let reading = ReadOptions { has_short_rests: true, ..source.reading.options() };
    let problem = load(&source.problem, &reading)?;
    check_problem(&problem, Method::Optimistic, &source.problem)?;
    let powers =
        (2..20).filter_map(|power| 10u64.checked_pow(power)).take_while(|&tick| tick < ticks);
    let checkpoints: Vec<_> = powers.chain([ticks]).collect();
    let results = progress::during(|| {
        let planned = planner::plan(
            &problem,
            &Options { seed, progress: Some(progress::stage), ..Options::default() },
        )?;
        progress::stage("simulating");
        Ok((learning::simulate(&problem, &planned, &checkpoints, seed)?, planned.bound))
    });
    let (runs, bound) = results.map_err(source.blame())?;
    print(&if as_json {
        json::simulated(&runs, &checkpoints, bound)
    } else {
        terminal::simulated(&runs, &checkpoints, bound)
    })
}
