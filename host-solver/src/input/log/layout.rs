//! Which columns of a log name its signals, and which hold their readings.

use super::clock::Clock;
use super::columns::Bookkeeping;
use super::keys::{self, Split, TimedRow};
use super::select::Selection;
use super::survey::Log;
use crate::error::{Result, refuse};
use crate::input::ReadOptions;
use std::collections::BTreeMap;

pub(crate) struct Layout {
    /// The columns that say whose reading a row holds. The wide form has none.
    pub(crate) keys: Vec<usize>,
    pub(crate) values: Vec<usize>,
}

impl Layout {
    pub(crate) fn find(
        log: &Log,
        clock: &Clock,
        options: &ReadOptions,
        selection: &mut Selection<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (clock_columns, mut reader) = (clock.columns(), clock.clone());
        let timed = |row| Some(TimedRow { time: reader.seconds(row)?, row });
        let rows: Vec<_> = log.sample.iter().filter_map(timed).collect();
        let mut columns: Vec<_> =
            (0..log.titles.len()).filter(|at| !clock_columns.contains(at)).collect();
        let mut bookkeeping: BTreeMap<_, _> = columns
            .iter()
            .filter_map(|&column| Some((column, Bookkeeping::of_column(log, &rows, column)?)))
            .collect();

        let stated_value = options
            .value_column
            .as_ref()
            .map(|name| log.column(name, "--value-column"))
            .transpose()?;
        let value = stated_value.or_else(|| value_column(log, &columns));
        let whole = Split::whole(rows);
        let split = match &options.name_columns[..] {
            [] => {
                let free: Vec<_> =
                    columns.iter().copied().filter(|at| !bookkeeping.contains_key(at)).collect();
                keys::find(log, whole, &free, value, clock.has_dates())
            }
            [none] if none == "none" => whole,
            names => log
                .columns(names, "--name-column")?
                .into_iter()
                .fold(whole, |split, at| split.by(at)),
        };
        let value = value.filter(|_| stated_value.is_some() || !split.keys.is_empty());

        columns.retain(|column| !split.keys.contains(column));
        check_stamps(log, clock, &split, options)?;
        for &column in columns.iter().filter(|_| value.is_none()) {
            let why = bookkeeping.get(&column).copied();
            let why = why.or_else(|| Bookkeeping::within_series(log, &split, column));
            bookkeeping.extend(why.map(|why| (column, why)));
        }
        let signals = columns.iter().copied().filter(|column| !bookkeeping.contains_key(column));
        let value = value.or_else(|| only_number(log, &split.keys, signals));

        let (mut values, mut left_out) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for column in columns {
            let why = match value {
                Some(value) => (column != value).then_some(Bookkeeping::BesideTheValue),
                None => bookkeeping.remove(&column),
            };
            match why.filter(|_| !selection.asks_for(&log.title(column))) {
                None => values.push(column),
                Some(why) => {
                    // Dropping what is left out anyway is no mistake.
                    selection.wants(&[&log.title(column)]);
                    let is_blank =
                        log.titles[column].is_empty() && log.filled(column).next().is_none();
                    left_out.entry(why).or_default().extend((!is_blank).then_some(column));
                }
            }
        }
        for (why, columns) in left_out.into_iter().filter(|(_, columns)| !columns.is_empty()) {
            notes.push(format!("left out as {}: {}", why.words(), log.listed(columns)));
        }
        if values.is_empty() {
            refuse!("no column beside the time holds a signal; add one, or name one with --keep");
        }
        let mut keys = split.keys;
        keys.sort_unstable();
        Ok(Self { keys, values })
    }
}

/// Refuses a clock that is a guess in every way: in its name, in its unit, and in the times of most
/// rows. It is more likely a slow counter, such as the days since a service.
fn check_stamps(log: &Log, clock: &Clock, split: &Split<'_>, options: &ReadOptions) -> Result<()> {
    let column = clock.columns()[0];
    let name = &log.names[column];
    let is_named = name.is_clock() || name.is("uptime elapsed") || !options.time_columns.is_empty();
    if clock.is_unit_guessed() && !is_named && 4 * split.shared_stamps() > 3 * split.rows() {
        refuse!(
            "{} is the only column that looks like the time, but it stands still for many rows; \
             name the clock with --time-column, and give its unit with --time-unit",
            log.listed([column])
        );
    }
    Ok(())
}

/// Where `keys` name single signals, a row holds one reading: its only number, if it has just one.
fn only_number(log: &Log, keys: &[usize], columns: impl Iterator<Item = usize>) -> Option<usize> {
    let names_signals = keys.iter().any(|&key| !log.names[key].is_of_devices());
    let mut numbers = columns.filter(|&column| keys::holds_numbers(log, column));
    numbers.next().filter(|_| names_signals && numbers.next().is_none())
}

/// The column that is named as the reading. Home Assistant calls it the state.
fn value_column(log: &Log, columns: &[usize]) -> Option<usize> {
    let has_entities = log.names.iter().any(|name| name.is("entity_id"));
    let is_value =
        |&at: &usize| log.names[at].is_value() || has_entities && log.names[at].is("state");
    columns.iter().copied().find(is_value)
}
