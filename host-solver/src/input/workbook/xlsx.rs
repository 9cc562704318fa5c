//! The cells of an Excel workbook, one at a time.

use super::{Detail, File, Visitor, clock_text, damaged, number_text, with_unit};
use crate::error::Result;
use crate::input::table::UNSAVED_FORMULA;
use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Style, Xlsx};
use std::collections::HashSet;

pub(super) fn read(file: &mut dyn File, detail: Detail, sheets: &mut dyn Visitor) -> Result<()> {
    let mut workbook = Xlsx::new(file).map_err(damaged)?;
    for sheet in workbook.sheets_metadata().to_vec() {
        let is_visible = sheet.visible == SheetVisible::Visible;
        if sheet.typ != SheetType::WorkSheet || !sheets.begin(&sheet.name, is_visible) {
            continue;
        }
        let mut unsaved = HashSet::new();
        if detail == Detail::AsShown {
            for merged in workbook.merge_cells_by_sheet_name(&sheet.name).map_err(damaged)? {
                sheets.merge(
                    merged.start.0 as usize,
                    merged.start.1 as usize,
                    merged.end.0 as usize,
                );
            }
            unsaved = unsaved_formulas(&mut workbook, &sheet.name)?;
        }
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        let formats: Vec<_> = cells.styles().iter().map(Format::of).collect();
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let ((row, column), value) = (cell.get_position(), cell.get_value());
            let format = formats.get(style);
            let text = cell_text(value, format.is_some_and(|format| format.is_percent));
            let text = match (value, format, detail) {
                (DataRef::Int(_) | DataRef::Float(_), Some(format), Detail::AsShown) => {
                    with_unit(text, &format.suffix)
                }
                (DataRef::Empty, ..) if unsaved.contains(&(row, column)) => UNSAVED_FORMULA.into(),
                _ => text,
            };
            if !text.is_empty() {
                sheets.cell(row as usize, column as usize, &text)?;
            }
        }
    }
    Ok(())
}

/// The rows and columns of formulas with no result, as programs other than spreadsheets write them.
fn unsaved_formulas(
    workbook: &mut Xlsx<&mut dyn File>,
    sheet: &str,
) -> Result<HashSet<(u32, u32)>> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut unsaved = HashSet::new();
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        unsaved
            .extend((cell.formula.is_some() && cell.value == DataRef::Empty).then_some(cell.pos));
    }
    Ok(unsaved)
}

/// What a number's format adds to it.
struct Format {
    is_percent: bool,
    /// The text that follows the digits, such as `ms` in `0.0 "ms"`.
    suffix: String,
}

impl Format {
    fn of(style: &Style) -> Self {
        let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
        // A `%` multiplies by 100, unless it is in quotes or after a backslash.
        let is_percent =
            code.replace("\\%", "").split('"').step_by(2).any(|part| part.contains('%'));
        let positive = code.split(';').next().unwrap_or_default().replace("General", "0");
        let after_digits = positive.rsplit(['0', '#', '?']).next().unwrap_or_default();
        Self { is_percent, suffix: after_digits.replace(['"', '\\'], "") }
    }
}

fn cell_text(value: &DataRef<'_>, is_percent: bool) -> String {
    match value {
        DataRef::Int(number) => number_text(*number as f64, is_percent),
        DataRef::Float(number) => number_text(*number, is_percent),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

fn time_text(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    // Nothing is dated January 1900: that is a clock which ran past midnight.
    if time.is_duration() || days < 32.0 {
        return clock_text(days * 86_400.0);
    }
    let (year, month, day, hours, minutes, seconds, millis) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let since_midnight = 3600.0 * f64::from(hours)
        + 60.0 * f64::from(minutes)
        + f64::from(seconds)
        + f64::from(millis) / 1e3;
    if since_midnight == 0.0 { date } else { format!("{date} {}", clock_text(since_midnight)) }
}
