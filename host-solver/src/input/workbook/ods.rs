//! The cells of an OpenDocument workbook, one at a time.
//!
//! calamine would hold every sheet in memory with its repeats expanded, gigabytes for some small
//! files, and does not say which numbers are percentages. So this walks the XML itself.

use super::{Visitor, clock_text, damaged, number_text};
use crate::error::Result;
use quick_xml::XmlVersion;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use std::io::{BufRead, BufReader, Read};

/// Neighbouring cells of one row that hold the same text.
struct Repeated {
    first_column: usize,
    count: usize,
    text: String,
}

pub(super) fn read(content: impl Read, sheets: &mut dyn Visitor) -> Result<()> {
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
                let cells = read_row(&mut xml)?;
                for row in (row..end).take_while(|_| !cells.is_empty()) {
                    for Repeated { first_column, count, text } in &cells {
                        for column in *first_column..first_column.saturating_add(*count) {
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
fn read_row(xml: &mut quick_xml::Reader<impl BufRead>) -> Result<Vec<Repeated>> {
    let (mut buffer, mut cells, mut column) = (Vec::new(), Vec::new(), 0usize);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => {
                let count = repeats(&tag, "table:number-columns-repeated")?;
                let shown = read_shown_text(xml)?;
                let text = value_text(&tag)?.unwrap_or(shown);
                if !text.is_empty() {
                    cells.push(Repeated { first_column: column, count, text });
                }
                column = column.saturating_add(count);
            }
            Event::End(_) | Event::Eof => return Ok(cells),
            _ => {}
        }
    }
}

/// The text of a cell's own paragraphs, without its comments, up to the end of the cell.
fn read_shown_text(xml: &mut quick_xml::Reader<impl BufRead>) -> Result<String> {
    let (mut buffer, mut text) = (Vec::new(), String::new());
    let (mut depth, mut in_paragraph) = (0usize, false);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => {
                let name = tag.name();
                in_paragraph |= depth == 0 && name.as_ref() == "text:p";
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
            Event::End(_) | Event::Eof => return Ok(text),
            _ => {}
        }
    }
}

/// A cell's number, date or time, whatever format and language it is shown in.
fn value_text(cell: &BytesStart<'_>) -> Result<Option<String>> {
    let kind = attribute(cell, "office:value-type")?.unwrap_or_default();
    Ok(match kind.as_str() {
        "float" | "currency" | "percentage" => attribute(cell, "office:value")?
            .and_then(|value| Some(number_text(value.parse().ok()?, kind == "percentage"))),
        "date" => attribute(cell, "office:date-value")?,
        "time" => attribute(cell, "office:time-value")?.and_then(|value| {
            Some(clock_text(value.parse::<jiff::SignedDuration>().ok()?.as_secs_f64()))
        }),
        "boolean" => attribute(cell, "office:boolean-value")?,
        _ => None,
    })
}

fn repeats(tag: &BytesStart<'_>, name: &str) -> Result<usize> {
    let count = attribute(tag, name)?.map_or(Ok(1), |count| count.parse().map_err(damaged))?;
    Ok(count.max(1))
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Result<Option<String>> {
    let Some(found) = tag.try_get_attribute(name).map_err(damaged)? else { return Ok(None) };
    Ok(Some(found.normalized_value(XmlVersion::Explicit1_0).map_err(damaged)?.into_owned()))
}
