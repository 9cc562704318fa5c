//! The cells of an Excel workbook, one at a time.

use super::{Visitor, clock_text, damaged, number_text};
use crate::error::Result;
use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Style, Xlsx};
use std::io::{Read, Seek};

pub(super) fn read(file: impl Read + Seek, sheets: &mut dyn Visitor) -> Result<()> {
    let mut workbook = Xlsx::new(file).map_err(damaged)?;
    for sheet in workbook.sheets_metadata().to_vec() {
        let is_visible = sheet.visible == SheetVisible::Visible;
        if sheet.typ != SheetType::WorkSheet || !sheets.begin(&sheet.name, is_visible) {
            continue;
        }
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        let percent_styles: Vec<bool> = cells.styles().iter().map(shows_percent).collect();
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let (row, column) = cell.get_position();
            let text = cell_text(cell.get_value(), percent_styles.get(style) == Some(&true));
            if !text.is_empty() {
                sheets.cell(row as usize, column as usize, &text)?;
            }
        }
    }
    Ok(())
}

/// A `%` in a format multiplies by 100, unless it is in quotes or after a backslash.
fn shows_percent(style: &Style) -> bool {
    style.number_format.as_ref().is_some_and(|format| {
        format.format_code.replace("\\%", "").split('"').step_by(2).any(|part| part.contains('%'))
    })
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
