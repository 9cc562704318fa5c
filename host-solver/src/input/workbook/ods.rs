//! The cells of an OpenDocument workbook, one at a time.
//!
//! calamine would hold every sheet in memory with its repeats expanded, gigabytes for some small
//! files, and does not say which numbers are percentages. So this walks the XML itself.

use super::{Detail, Visitor, clock_text, damaged, number_text, with_unit};
use crate::error::Result;
use crate::input::table::UNSAVED_FORMULA;
use quick_xml::XmlVersion;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use std::io::{BufRead, BufReader, Read};

/// Neighbouring cells of one row that hold the same text.
struct Repeated {
    first_column: usize,
    count: usize,
    /// The rows that each is merged over, with its own.
    rows: usize,
    text: String,
}

pub(super) fn read(content: impl Read, detail: Detail, sheets: &mut dyn Visitor) -> Result<()> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(content));
    xml.config_mut().expand_empty_elements = true;
    let (mut buffer, mut hidden_styles, mut style) = (Vec::new(), Vec::new(), None);
    let (mut is_wanted, mut row) = (false, 0usize);
    loop {
        buffer.clear();
        let tag = match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => tag,
            Event::Eof => return Ok(()),
            _ => continue,
        };
        match tag.name().as_ref() {
            "style:style" => style = attribute(&tag, "style:name")?,
            "style:table-properties" => {
                let is_hidden = attribute(&tag, "table:display")?.as_deref() == Some("false");
                hidden_styles.extend(style.take().filter(|_| is_hidden));
            }
            "table:table" => {
                let style = attribute(&tag, "table:style-name")?.unwrap_or_default();
                let name = attribute(&tag, "table:name")?.unwrap_or_default();
                (is_wanted, row) = (sheets.begin(&name, !hidden_styles.contains(&style)), 0);
            }
            "table:table-row" if is_wanted => {
                let end = row.saturating_add(repeats(&tag, "table:number-rows-repeated")?);
                let cells = read_row(&mut xml, detail)?;
                for row in (row..end).take_while(|_| !cells.is_empty()) {
                    for Repeated { first_column, count, rows, text } in &cells {
                        for column in *first_column..first_column.saturating_add(*count) {
                            if *rows > 1 && detail == Detail::AsShown {
                                sheets.merge(row, column, row.saturating_add(rows - 1));
                            }
                            sheets.cell(row, column, text)?;
                        }
                    }
                }
                row = end;
            }
            _ => {}
        }
    }
}

/// The cells that are not empty, up to the end of the row.
fn read_row(xml: &mut quick_xml::Reader<impl BufRead>, detail: Detail) -> Result<Vec<Repeated>> {
    let (mut buffer, mut cells, mut column) = (Vec::new(), Vec::new(), 0usize);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => {
                let count = repeats(&tag, "table:number-columns-repeated")?;
                let shown = read_shown_text(xml)?;
                let text = cell_text(&tag, shown, detail)?;
                if !text.is_empty() {
                    let rows = repeats(&tag, "table:number-rows-spanned")?;
                    cells.push(Repeated { first_column: column, count, rows, text });
                }
                column = column.saturating_add(count);
            }
            Event::End(_) | Event::Eof => return Ok(cells),
            _ => {}
        }
    }
}

/// The text of a cell's own paragraphs if it has any, without its comments, up to the cell's end.
fn read_shown_text(xml: &mut quick_xml::Reader<impl BufRead>) -> Result<Option<String>> {
    let (mut buffer, mut text) = (Vec::new(), String::new());
    let (mut depth, mut in_paragraph, mut has_paragraph) = (0usize, false, false);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => {
                let name = tag.name();
                in_paragraph |= depth == 0 && name.as_ref() == "text:p";
                has_paragraph |= in_paragraph;
                let is_space = ["text:p", "text:s", "text:tab", "text:line-break"];
                if in_paragraph && !text.is_empty() && is_space.contains(&name.as_ref()) {
                    text.push(' ');
                }
                depth += 1;
            }
            Event::Text(part) if in_paragraph => text += &part.xml10_content(),
            Event::GeneralRef(entity) if in_paragraph => {
                text += &unescape(&format!("&{};", entity.xml10_content())).map_err(damaged)?;
            }
            Event::End(_) if depth > 0 => {
                depth -= 1;
                in_paragraph &= depth > 0;
            }
            Event::End(_) | Event::Eof => return Ok(has_paragraph.then_some(text)),
            _ => {}
        }
    }
}

/// A cell's number, date or time, whatever format and language it is shown in, or else its text.
fn cell_text(cell: &BytesStart<'_>, shown: Option<String>, detail: Detail) -> Result<String> {
    let kind = attribute(cell, "office:value-type")?.unwrap_or_default();
    let number = |is_percent| -> Result<_> {
        let value = attribute(cell, "office:value")?;
        Ok(value.and_then(|value| Some(number_text(value.parse().ok()?, is_percent))))
    };
    let value = match kind.as_str() {
        "float" if detail == Detail::AsShown => {
            let suffix = shown.as_ref().and_then(|text| text.rsplit(char::is_numeric).next());
            number(false)?.map(|number| with_unit(number, suffix.unwrap_or_default()))
        }
        "float" | "currency" | "percentage" => number(kind == "percentage")?,
        "date" => attribute(cell, "office:date-value")?,
        "time" => attribute(cell, "office:time-value")?.and_then(|it| seconds(&it)).map(clock_text),
        "boolean" => attribute(cell, "office:boolean-value")?,
        // A formula whose result is empty text has no type either, but it has a paragraph.
        "" if detail == Detail::AsShown && shown.is_none() => {
            attribute(cell, "table:formula")?.map(|_| UNSAVED_FORMULA.into())
        }
        _ => None,
    };
    Ok(value.or(shown).unwrap_or_default())
}

/// The seconds in a duration such as `PT01H30M00.5S`.
fn seconds(text: &str) -> Option<f64> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (days, time) = text.strip_prefix('P')?.split_once('T')?;
    let part = |part: &str| {
        let units = [('D', 86_400.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        let read = |(unit, seconds)| Some(part.strip_suffix(unit)?.parse::<f64>().ok()? * seconds);
        units.into_iter().find_map(read)
    };
    let parts = days.split_inclusive('D').chain(time.split_inclusive(['H', 'M', 'S']));
    Some(sign * parts.map(part).sum::<Option<f64>>()?)
}

fn repeats(tag: &BytesStart<'_>, name: &str) -> Result<usize> {
    let count = attribute(tag, name)?.map_or(Ok(1), |count| count.parse().map_err(damaged))?;
    Ok(count.max(1))
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Result<Option<String>> {
    let Some(found) = tag.try_get_attribute(name).map_err(damaged)? else { return Ok(None) };
    Ok(Some(found.normalized_value(XmlVersion::Explicit1_0).map_err(damaged)?.into_owned()))
}
