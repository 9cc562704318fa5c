//! The line protocol: print a tick's arms, read their payoffs, and repeat.

use super::Learner;
use crate::error::{Error, Result, refuse};
use crate::text::{counted, quoted};
use mlsd_core::Arm;
use std::io::{self, BufRead, Read, Write};

/// Far more than the longest sound line, which keeps an endless one out of memory.
const MAX_LINE: u64 = 1 << 20;

/// What a line says of one play.
#[derive(Clone, Copy)]
enum Report {
    Payoff(f64),
    Missing,
    Failed,
}

/// Runs until the input ends, and returns how many lines were bad. It calls `after_tick` with
/// each line's number.
pub(crate) fn serve(
    learner: &mut Learner<'_>,
    arms: usize,
    (mut input, mut output): (impl BufRead, impl Write),
    mut warn: impl FnMut(Error),
    mut after_tick: impl FnMut(&Learner<'_>, usize),
) -> io::Result<usize> {
    let (mut bytes, mut number, mut bad) = (Vec::new(), 0, 0);
    loop {
        let mut played: Vec<Arm> = learner.tick().collect();
        played.sort_unstable();
        let words: Vec<_> = played.iter().map(Arm::to_string).collect();
        output.write_all((words.join(" ") + "\n").as_bytes())?;
        output.flush()?;

        bytes.clear();
        if input.by_ref().take(MAX_LINE).read_until(b'\n', &mut bytes)? == 0 {
            return Ok(bad);
        }
        if !bytes.ends_with(b"\n") && bytes.len() as u64 == MAX_LINE {
            input.skip_until(b'\n')?;
            bytes = b"(a line of over 1 MiB)".into();
        }
        number += 1;
        let line = String::from_utf8_lossy(&bytes);
        if let Err(error) = take(learner, arms, &played, line.trim_start_matches('\u{feff}')) {
            bad += 1;
            warn(error.at(number));
        }
        after_tick(learner, number);
    }
}

/// Acts on a line only if all of it is sound, since one wrong word may shift the others.
fn take(learner: &mut Learner<'_>, arms: usize, played: &[Arm], line: &str) -> Result<()> {
    let (mut reports, mut marks) = (Vec::new(), Vec::new());
    for word in line.split_whitespace() {
        match (word.split_once('='), word) {
            (Some((mark @ ("on" | "off"), arm)), _) => match arm.parse::<u16>() {
                Ok(arm) if usize::from(arm) < arms => marks.push((Arm::new(arm), mark == "on")),
                _ => {
                    refuse!("{} names no arm; give a position from 0 to {}", quoted(word), arms - 1)
                }
            },
            (_, "-") => reports.push(Report::Missing),
            (_, "failed") => reports.push(Report::Failed),
            _ => match word.parse() {
                Ok(payoff @ 0.0..=1.0) => reports.push(Report::Payoff(payoff)),
                _ => refuse!(
                    "{} is not a payoff; give a number from 0 to 1, or - for none",
                    quoted(word)
                ),
            },
        }
    }
    if reports.len() != played.len() {
        refuse!(
            "{} for {}; give one for each, in order",
            counted(reports.len(), "payoff"),
            counted(played.len(), "arm")
        );
    }
    for (&arm, report) in played.iter().zip(reports) {
        match report {
            Report::Payoff(payoff) => {
                learner.observe(arm, payoff).map_err(|error| Error::input(error.to_string()))?
            }
            Report::Missing => {}
            // The tick is over, so no stand-in can play either.
            Report::Failed => {
                std::iter::successors(Some(arm), |&arm| learner.failed(arm)).for_each(drop)
            }
        }
    }
    marks.into_iter().for_each(|(arm, available)| learner.set_available(arm, available));
    Ok(())
}
