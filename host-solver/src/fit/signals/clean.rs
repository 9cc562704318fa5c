//! Puts each series in order of time, and takes out what is not a reading.

use super::series::{Reading, Series, median_above_zero};
use crate::error::{Result, refuse};
use crate::input::log::{Value, missing_codes, missing_note};
use crate::text::{counted, number, quoted, some_of};
use std::collections::BTreeMap;

/// A lone reading this many times the usual range away from the rest is a glitch.
const GLITCH_RANGES: f64 = 10.0;

/// With `guess_missing`, codes and glitches are taken as missing. Empty series are left out.
pub(super) fn all(
    all: &mut Vec<Series>,
    guess_missing: bool,
    notes: &mut Vec<String>,
) -> Result<()> {
    let times = || all.iter().flat_map(|series| &series.readings).map(|reading| reading.time);
    let span = times().fold(0.0, f64::max) - times().fold(0.0, f64::min);
    let (mut restarts, mut shares_stamps) = (0, false);
    let (mut strays, mut glitches) = (Vec::new(), Vec::new());
    // For each code, by its bits: its cells, and the signals that have it.
    let mut codes: BTreeMap<u64, (usize, Vec<String>)> = BTreeMap::new();
    for series in all.iter_mut() {
        let name = series.facts.name.clone();
        restarts = restarts.max(put_in_order(&mut series.readings, span));
        if let stray @ 1.. = settle_kind(series) {
            let first = quoted(series.facts.first_text.as_deref().unwrap_or_default());
            strays.push(format!(
                "{} of {} (such as {first})",
                counted(stray, "cell"),
                quoted(&name)
            ));
        }
        if guess_missing {
            for code in missing_codes(numbers(&series.readings)) {
                let (cells, names) = codes.entry(code.to_bits()).or_default();
                *cells += erase(&mut series.readings, |value| value == Value::Number(code));
                names.push(name.clone());
            }
            let erased = erase_glitches(&mut series.readings);
            glitches
                .extend(erased.first().map(|&far| format!("{} in {}", number(far), quoted(&name))));
        }
        drop_placeholders(series);
        shares_stamps |= spread_stamps(series);
    }

    for (code, (cells, names)) in codes {
        notes.push(missing_note(f64::from_bits(code), cells, names.iter().map(String::as_str)));
    }
    if !strays.is_empty() {
        notes.push(format!("text among numbers was taken as missing: {}", some_of(strays)));
    }
    if !glitches.is_empty() {
        notes.push(format!(
            "lone readings far from all others were taken as missing: {}; to keep them, give --missing none",
            some_of(glitches)
        ));
    }
    let of_devices = "if the rows are of several devices, give --name-column";
    if restarts > 0 {
        let times = counted(restarts, "time");
        notes.push(format!(
            "the clock goes back {times}, which was read as a fresh start; {of_devices}"
        ));
    }
    if shares_stamps {
        notes.push(format!(
            "rows that share a stamp were spread evenly up to the next; {of_devices}"
        ));
    }
    leave_out_empty(all, notes)
}

fn leave_out_empty(all: &mut Vec<Series>, notes: &mut Vec<String>) -> Result<()> {
    let empty: Vec<_> = all.extract_if(.., |series| series.readings.is_empty()).collect();
    if all.is_empty() {
        refuse!("no signal has a reading; check the log, and any --keep, --drop or --missing");
    } else if !empty.is_empty() {
        let names = some_of(empty.iter().map(|series| quoted(&series.facts.name)));
        notes.push(format!("left out as empty: {names}"));
    }
    Ok(())
}

fn numbers(readings: &[Reading]) -> impl Iterator<Item = f64> {
    readings.iter().filter_map(|reading| match reading.value {
        Value::Number(number) => Some(number),
        _ => None,
    })
}

fn steps(readings: &[Reading]) -> Vec<f64> {
    readings.windows(2).map(|pair| pair[1].time - pair[0].time).collect()
}

/// Makes some values missing, and returns how many.
fn erase(readings: &mut [Reading], is_erased: impl Fn(Value) -> bool) -> usize {
    let erased = readings.iter_mut().filter(|reading| is_erased(reading.value));
    erased.map(|reading| reading.value = Value::Missing).count()
}

/// Sorts by time, and returns how often the clock started over.
///
/// After a reboot or the end of summer time, sorting alone would shuffle two stretches together.
/// So each fresh start is moved past the `span` of the whole log.
fn put_in_order(readings: &mut [Reading], span: f64) -> usize {
    let count = |steps: &[f64], way: f64| steps.iter().filter(|&&step| step * way > 0.0).count();
    let mut steps_in_file = steps(readings);
    if count(&steps_in_file, -1.0) > count(&steps_in_file, 1.0) {
        readings.reverse();
        steps_in_file = steps(readings);
    }
    let mut restarts = 0;
    if 10 * count(&steps_in_file, -1.0) < count(&steps_in_file, 1.0) {
        let far = 3.0 * median_above_zero(&mut steps_in_file.clone());
        for (at, reading) in readings.iter_mut().enumerate().skip(1) {
            // A row that is merely late or early has a long step forward beside its step back.
            let nearby = &steps_in_file[at.saturating_sub(2)..steps_in_file.len().min(at + 1)];
            let step = steps_in_file[at - 1];
            restarts += usize::from(step < -far && nearby.iter().sum::<f64>() < step / 4.0);
            reading.time += restarts as f64 * (2.0 * span + 1e4);
        }
    }
    if !readings.is_sorted_by(|a, b| a.time <= b.time) {
        readings.sort_by(|a, b| a.time.total_cmp(&b.time));
    }
    restarts
}

/// Decides between numbers and text, and returns how many cells of text were among numbers.
fn settle_kind(series: &mut Series) -> usize {
    let is_text = |value| matches!(value, Value::Text(_));
    let texts = series.readings.iter().filter(|reading| is_text(reading.value)).count();
    series.facts.is_text = texts > numbers(&series.readings).count();
    if !series.facts.is_text {
        return erase(&mut series.readings, is_text);
    }
    for reading in &mut series.readings {
        if let Value::Number(number) = reading.value {
            reading.value = Value::Text(number.to_bits());
        }
    }
    0
}

/// One wild reading would be nearly all of a signal's variance. Returns those that were erased.
fn erase_glitches(readings: &mut [Reading]) -> Vec<f64> {
    let mut sorted: Vec<f64> = numbers(readings).collect();
    if sorted.len() < 30 {
        return Vec::new();
    }
    sorted.sort_unstable_by(f64::total_cmp);
    let outer = 2 + sorted.len() / 200;
    let (least, most) = (sorted[outer], sorted[sorted.len() - 1 - outer]);
    let margin = GLITCH_RANGES * (most - least);
    let wild = |reading: &Reading| match reading.value {
        Value::Number(number)
            if margin > 0.0 && !(least - margin..most + margin).contains(&number) =>
        {
            Some(number)
        }
        _ => None,
    };
    let mut erased = Vec::new();
    for run in readings.chunk_by_mut(|a, b| wild(a).is_some() == wild(b).is_some()) {
        if let [lone] = run
            && let Some(number) = wild(lone)
        {
            erased.push(number);
            lone.value = Value::Missing;
        }
    }
    erased
}

/// Where most cells are missing, they only fill the rows of other signals, as empty cells do.
fn drop_placeholders(series: &mut Series) {
    let is_known = |reading: &Reading| reading.value != Value::Missing;
    let (count, known) =
        (series.readings.len(), series.readings.iter().filter(|at| is_known(at)).count());
    series.facts.missing = 1.0 - known as f64 / count.max(1) as f64;
    let neighbours = series.readings.windows(2).filter(|pair| pair.iter().all(is_known)).count();
    if known == 0 || 4 * neighbours < known {
        series.readings.retain(is_known);
    }
}

/// Spreads readings that share a stamp, and finds the step. Returns whether many shared one.
fn spread_stamps(series: &mut Series) -> bool {
    let usual = median_above_zero(&mut steps(&series.readings));
    let (mut next_stamp, mut stamps) = (f64::MAX, 0);
    for run in series.readings.chunk_by_mut(|a, b| a.time == b.time).rev() {
        let stamp = run[0].time;
        let each = usual.min(next_stamp - stamp) / run.len() as f64;
        run.iter_mut().enumerate().for_each(|(at, reading)| reading.time += at as f64 * each);
        (next_stamp, stamps) = (stamp, stamps + 1);
    }
    series.step = median_above_zero(&mut steps(&series.readings));
    series.readings.len() > 8 && 4 * stamps < 3 * series.readings.len()
}
