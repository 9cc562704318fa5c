//! Reads every row of a log into a series for each signal, in bounded memory.

use super::series::{Reading, Series};
use crate::error::{Result, refuse};
use crate::input::ReadOptions;
use crate::input::log::{CellReader, Clock, Layout, Log, Selection, Value};
use crate::input::records::Record;
use crate::problem::MAX_ARMS;
use crate::text::{percent, shortened};
use rustc_hash::FxHashMap;
use std::collections::HashSet;
use std::time::Duration;

/// The most readings that are kept, at 24 bytes each.
const MAX_READINGS: usize = 2 << 20;
const MAX_NAME_BYTES: usize = 500;

pub(super) struct Gathered {
    pub(super) series: Vec<Series>,
    pub(super) rows: usize,
    /// From the earliest row to the latest.
    pub(super) seconds: f64,
}

struct Gatherer<'a> {
    log: &'a Log,
    layout: &'a Layout,
    options: &'a ReadOptions,
    selection: Selection<'a>,
    /// For each value of the key columns, its first slot. It has one for each column of values.
    first_slots: FxHashMap<String, usize>,
    /// `None` where the signal is not wanted.
    slots: Vec<Option<(Series, CellReader<'a>)>>,
    kept: usize,
}

pub(super) fn read<'a>(
    log: &'a Log,
    clock: &Clock,
    layout: &'a Layout,
    tick: Duration,
    options: &'a ReadOptions,
    selection: Selection<'a>,
    notes: &mut Vec<String>,
) -> Result<Gathered> {
    let (first_slots, slots) = (FxHashMap::default(), Vec::new());
    let mut gatherer = Gatherer { log, layout, options, selection, first_slots, slots, kept: 0 };
    let (mut clock, mut key) = (clock.clone(), String::new());
    let (mut origin, mut earliest, mut latest) = (None, f64::MAX, f64::MIN);
    let take = |time: f64, row: &Record| {
        (earliest, latest) = (earliest.min(time), latest.max(time));
        key.clear();
        for cell in layout.keys.iter().map(|&at| row.cell(at)).filter(|cell| !cell.is_empty()) {
            key.extend([if key.is_empty() { "" } else { " " }, cell]);
        }
        let micros = ((time - *origin.get_or_insert(time)) * 1e6).round();
        gatherer.take(&key, micros / 1e6 / tick.as_secs_f64(), row)
    };
    let rows = log.each_row(|row| clock.time(row), notes, take)?;
    Ok(Gathered { series: gatherer.finish(notes)?, rows, seconds: latest - earliest })
}

impl Gatherer<'_> {
    fn take(&mut self, key: &str, time: f64, row: &Record) -> Result<()> {
        let first = match self.first_slots.get(key) {
            Some(&first) => first,
            None => self.add_slots(key)?,
        };
        for (slot, &column) in self.slots[first..].iter_mut().zip(&self.layout.values) {
            let cell = row.cell(column);
            let Some((series, reader)) = slot.as_mut().filter(|_| !cell.is_empty()) else {
                continue;
            };
            let value = reader.read(cell)?;
            if let Value::Text(_) = value {
                series.facts.first_text.get_or_insert_with(|| shortened(cell, 20));
            }
            self.kept += usize::from(series.offer(Reading { time, value }));
        }
        while self.kept > MAX_READINGS {
            self.thin_the_longest();
        }
        Ok(())
    }

    fn add_slots(&mut self, key: &str) -> Result<usize> {
        let (first, Layout { keys, values }) = (self.slots.len(), self.layout);
        if first + values.len() > MAX_ARMS || key.len() > MAX_NAME_BYTES {
            refuse!(
                "{} would name over {MAX_ARMS} signals, or holds long text; give the column of \
                 names with --name-column, or --name-column none",
                self.log.listed(keys.iter().copied())
            );
        }
        for &column in values {
            let title = self.log.title(column);
            let name = match (key, values.len()) {
                ("", _) => title.clone(),
                (_, 1) => key.to_owned(),
                _ => format!("{key} {title}"),
            };
            let is_wanted = self.selection.wants(&[&name, key, &title]);
            let reader = CellReader::new(self.log.decimal, self.options.missing.as_deref());
            self.slots.push(is_wanted.then(|| (Series::new(name), reader)));
        }
        self.first_slots.insert(key.into(), first);
        Ok(first)
    }

    /// Halves every series that is over half as long as the mean, so slow signals stay whole.
    fn thin_the_longest(&mut self) {
        let long = self.kept / self.slots.iter().flatten().count() / 2;
        self.kept = 0;
        for (series, _) in self.slots.iter_mut().flatten() {
            if series.readings.len() > long {
                series.halve();
            }
            self.kept += series.readings.len();
        }
    }

    fn finish(self, notes: &mut Vec<String>) -> Result<Vec<Series>> {
        self.selection.check()?;
        let (mut all, mut names) = (Vec::new(), HashSet::new());
        for (slot, &column) in self.slots.into_iter().zip(self.layout.values.iter().cycle()) {
            let Some((mut series, reader)) = slot else { continue };
            while !names.insert(series.facts.name.clone()) {
                series.facts.name += &format!(" (column {})", column + 1);
            }
            series.facts.unit = reader.unit;
            let is_blank = series.facts.cells == 0 && self.log.titles[column].is_empty();
            all.extend((!is_blank).then_some(series));
        }
        if all.iter().any(Series::is_sampled) {
            let cells: usize = all.iter().map(|series| series.facts.cells).sum();
            notes.push(format!(
                "the log is long, so the fit is to {} of its readings, in stretches spread over all of it",
                percent(self.kept as f64, cells as f64)
            ));
        }
        Ok(all)
    }
}
