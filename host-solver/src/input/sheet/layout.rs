//! Which column of a sheet becomes which key.

use super::column::{self, Column, Naming, is_span, says_no_rate};
use super::names;
use crate::error::{Error, Result, refuse};
use crate::input::numbers::is_missing;
use crate::input::table::{REMARKS, Row};
use crate::input::vocabulary::{self, Title};
use crate::text::{quoted, some_of};
use std::cmp::Reverse;
use std::collections::HashMap;

/// The rows by which columns are judged, so that a huge sheet takes no longer than a large one.
const SAMPLE_ROWS: usize = 10_000;

pub(super) struct Layout<'a> {
    pub(super) columns: Vec<Column<'a>>,
    /// The rows below the header and its units.
    pub(super) rows: Vec<Row<'a>>,
    /// Rows with the same name are one arm, as those of a message's signals are.
    pub(super) joins_rows: bool,
}

impl<'a> Layout<'a> {
    /// `given` holds pairs of a key and the title or number of the column to read it from.
    pub(super) fn find(
        header: Row<'a>,
        rows: Vec<Row<'a>>,
        given: &[(String, String)],
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let mut columns = Column::all(header, usize::MAX, given);
        check_given(&columns, &rows, given)?;
        let width = rows.iter().map(|row| row.cells().len()).max().unwrap_or(0);
        columns.extend((columns.len()..width).map(|at| Column::titled((at, ""))));
        let mut layout = Self { columns, rows, joins_rows: false };
        layout.leave_out_rivals();
        let runners_up = layout.search_by_words()?;
        notes.extend(layout.take_row_of_units()?);
        layout.take_columns_of_units();
        layout.leave_out_namesakes(notes);
        layout.check_units_of_words()?;
        let sample = &layout.rows[..layout.rows.len().min(SAMPLE_ROWS)];
        layout.joins_rows = names::choose(&mut layout.columns, sample)?;
        let mut hints = runners_up;
        let left_out = layout.check_left_out(&mut hints)?;
        layout.columns.retain(|column| column.key().is_some());
        notes.extend(layout.note(left_out).into_iter().chain(hints));
        Ok(layout)
    }

    pub(super) fn column(&self, key: &str) -> Option<&Column<'a>> {
        self.columns.iter().find(|column| column.key() == Some(key))
    }

    pub(super) fn sample(&self) -> &[Row<'a>] {
        &self.rows[..self.rows.len().min(SAMPLE_ROWS)]
    }

    pub(super) fn asks_for_plays(&self) -> bool {
        let others = ["weight", "max_gap", "min_share", "on_demand", "after"];
        self.columns.iter().any(Column::is_pace)
            || others.iter().any(|key| self.column(key).is_some())
    }

    /// Of the columns for one key, only those that are named most clearly are read. So "Frequency"
    /// beside "Period" is a radio's, and not a rate.
    fn leave_out_rivals(&mut self) {
        let keyed: Vec<_> = self.columns.iter().filter(|it| it.key().is_some()).cloned().collect();
        let mut strongest = HashMap::new();
        for column in &keyed {
            let key = if column.is_period_or_rate() { "period" } else { &column.title.key };
            let naming = strongest.entry(key).or_insert(column.naming);
            *naming = column.naming.max(*naming);
        }
        for column in &keyed {
            let is_duty = column.key() == Some("share") && column.naming == Naming::Synonym;
            let rivals = [
                strongest.get(&*column.title.key),
                strongest.get("period").filter(|_| column.is_period_or_rate() || is_duty),
            ];
            if rivals.into_iter().flatten().any(|&rival| rival > column.naming) {
                self.columns[column.at].naming = Naming::None;
            }
        }
    }

    /// In a table that was written for another purpose, finds the periods and the durations by
    /// the words in their titles. Returns a note for each column that came second.
    fn search_by_words(&mut self) -> Result<Vec<String>> {
        let says_how_often = |column: &Column<'_>| {
            let is_own_aim = matches!(column.key(), Some("weight" | "max_gap" | "min_share"));
            match column.naming {
                Naming::Given => column.is_pace(),
                _ => (column.is_pace() || is_own_aim) && column.support(self.sample()) > 0,
            }
        };
        let mut notes = Vec::new();
        if !self.columns.iter().any(says_how_often)
            && let Some(pace) = self.best_by_words(Column::is_period_or_rate, &mut notes)?
        {
            // Here "Rate (l/min)" is a flow, and "Count" a number of registers.
            for column in self.columns.iter_mut().filter(|column| column.naming < Naming::Given) {
                if column.is_pace() || column.key() == Some("count") {
                    column.naming = Naming::None;
                }
            }
            let at = pace.at;
            self.columns[at] = pace;
        }
        let is_foreign = |column: &Column<'_>| {
            column.is_pace() && matches!(column.naming, Naming::Words | Naming::Given)
        };
        if self.columns.iter().any(is_foreign)
            && self.column("duration").is_none()
            && let Some(duration) = self.best_by_words(|it| !it.is_pace(), &mut notes)?
        {
            let at = duration.at;
            self.columns[at] = duration;
        }
        Ok(notes)
    }

    /// The one that has a unit, then the fewest words in its title, and then the most support.
    /// A further word makes a special case, as in "Cycle Time Fast".
    fn best_by_words(
        &self,
        is_wanted: impl Fn(&Column<'a>) -> bool,
        notes: &mut Vec<String>,
    ) -> Result<Option<Column<'a>>> {
        let rows = self.sample();
        let rated = |column: &Column<'a>| {
            let read = column.by_words(rows).filter(&is_wanted)?;
            let (has_unit, support) = (read.has_time_unit(rows), read.support(rows));
            let is_enough = support > 0 && (has_unit || read.is_pace() && !self.asks_for_plays());
            is_enough.then(|| ((has_unit, Reverse(column.words().count()), support), read))
        };
        let mut rated: Vec<_> = self.columns.iter().filter_map(rated).collect();
        rated.sort_by_key(|(merit, _)| Reverse(*merit));
        if let [(best, first), (next, second), ..] = &rated[..] {
            let (key, one, other) = (&first.title.key, first.label(), second.label());
            if best == next {
                refuse!(
                    "{one} and {other} could each be the {key}; choose, as in --column {key}={one}"
                );
            } else if next.0 {
                notes.push(format!("the {key} is read from {one}, and not from {other}"));
            }
        }
        Ok(rated.into_iter().next().map(|(_, column)| column))
    }

    /// Many tables have an "Offset", a "Delay" or an "After" that means something else, such as
    /// what is added to a reading. Each is read only where it can mean what the key does.
    fn leave_out_namesakes(&mut self, notes: &mut Vec<String>) {
        for key in ["after", "delay", "offset"] {
            let Some(column) = self.column(key) else { continue };
            let rows = self.sample();
            let is_meant = match key {
                "after" => self.names_leaders(column, notes),
                "delay" => self.column("after").is_some(),
                _ => self.columns.iter().filter(|it| it.is_period_or_rate()).any(|period| {
                    column.has_time_unit(rows)
                        || column.title.unit.is_none() && !period.has_time_unit(rows)
                }),
            };
            if !is_meant && column.naming != Naming::Given {
                let at = column.at;
                self.columns[at].naming = Naming::None;
            }
        }
    }

    /// Whether this column has a name on a row with no period, as a follower has none.
    fn names_leaders(&self, after: &Column<'_>, notes: &mut Vec<String>) -> bool {
        let is_name =
            |cell: &str| !(is_missing(cell) || is_span(cell) || cell.parse::<f64>().is_ok());
        let has_period = |row: &Row<'_>| {
            let periods = self.columns.iter().filter(|column| column.is_period_or_rate());
            periods.map(|it| row.cell(it.at)).any(|cell| !cell.is_empty() && !says_no_rate(cell))
        };
        let named: Vec<_> =
            self.sample().iter().filter(|row| is_name(row.cell(after.at))).collect();
        let has_follower = named.iter().any(|row| !has_period(row));
        if let Some(row) = named.first().filter(|_| !has_follower && after.naming != Naming::Given)
        {
            notes.push(format!(
                "{} is not read, since line {} has a period; to make that arm a follower, clear it",
                after.label(),
                row.line()
            ));
        }
        has_follower
    }
}

fn check_given(columns: &[Column<'_>], rows: &[Row<'_>], given: &[(String, String)]) -> Result<()> {
    let is_there =
        |column: &Column<'_>| !column.text.is_empty() || column.cells(rows).next().is_some();
    for (key, wanted) in given {
        let title = Title::read(key);
        if !title.is_known() && !REMARKS.contains(&title.key.as_str()) {
            let keys: Vec<_> = vocabulary::all_keys().collect();
            return Err(vocabulary::unknown_key(&title.key, &keys).about("--column"));
        } else if !column::find(columns, wanted)
            .and_then(|at| columns.get(at))
            .is_some_and(is_there)
        {
            let titles = some_of(columns.iter().map(Column::label));
            let message =
                format!("there is no column {}; give a number, or one of {titles}", quoted(wanted));
            return Err(Error::input(message).about("--column"));
        }
    }
    Ok(())
}
