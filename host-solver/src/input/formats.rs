//! Tells what kind of file some bytes are, and has the reader for that kind make a draft.

use super::fields::{Draft, Field, Fields, Value};
use super::sheet::{self, Origin};
use super::workbook::{self, Pick};
use super::{ReadOptions, decode, toml_file};
use crate::buses::{self, Bus, Settings};
use crate::error::{Error, Result, refuse};
use crate::text::duration;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Toml,
    Csv,
    Workbook,
    Bus(buses::Format),
}

/// `ending` is that of the file's name, in lower case.
pub(super) fn read(
    bytes: &[u8],
    ending: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Draft> {
    // TOML is read under any name, so the name is believed only where the text is not that.
    let is_toml = || {
        let text = decode::text(bytes, options.encoding.as_deref(), &mut Vec::new());
        text.and_then(|text| toml_file::read(&text)).is_ok_and(|draft| !draft.arms.is_empty())
    };
    let named_bus = match ending {
        "yaml" | "yml" | "json" | "xml" | "arxml" | "kcd" | "dbc" | "ldf" if is_toml() => None,
        "yaml" | "yml" => return Err(not_read("YAML")),
        "json" => return Err(not_read("JSON")),
        "xml" | "arxml" | "kcd" => return Err(not_read("XML")),
        "dbc" => Some(buses::Format::Dbc),
        "ldf" => Some(buses::Format::Ldf),
        _ => None,
    };
    if workbook::is_workbook(bytes) {
        let rate = |head: &str| sheet::rate_head(head, &options.columns);
        let pick = options.sheet.as_deref().map_or(Pick::Best(&rate), Pick::Named);
        let csv = workbook::as_shown(bytes, pick, notes)?;
        return read_text(&csv, Format::Workbook, options, notes);
    }
    if let Some(bus) = buses::Format::of(bytes).filter(|_| ending != "toml").or(named_bus) {
        return read_text(&decode::only_ascii(bytes)?, Format::Bus(bus), options, notes);
    }
    let text = decode::text(bytes, options.encoding.as_deref(), notes)?;
    let format = match ending {
        "csv" | "tsv" | "xlsx" | "xlsm" | "ods" => Format::Csv,
        _ if ending == "toml" || text.contains("[[") || text.contains(" = ") => Format::Toml,
        _ => Format::Csv,
    };
    read_text(&text, format, options, notes)
        .map_err(|error| other_format(&text).map_or(error, not_read))
}

pub(super) fn read_text(
    text: &str,
    format: Format,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Draft> {
    refuse_idle_options(format, options)?;
    match format {
        Format::Toml => toml_file::read(text),
        Format::Csv => sheet::read(text, Origin::Text, &options.columns, notes),
        Format::Workbook => sheet::read(text, Origin::Workbook, &options.columns, notes),
        Format::Bus(bus) => {
            let settings = Settings {
                bitrate: options.bitrate,
                assumes_bitrate: options.is_for_editing,
                data_bitrate: options.data_bitrate,
                sender: options.sender.as_deref(),
                table: options.table.as_deref(),
                tick: options.tick,
            };
            bus.read(text.as_bytes(), settings, notes).map(draft_of)
        }
    }
}

/// An option that does nothing for this file is most likely meant for another.
fn refuse_idle_options(format: Format, options: &ReadOptions) -> Result<()> {
    let [is_dbc, is_ldf] =
        [buses::Format::Dbc, buses::Format::Ldf].map(|bus| format == Format::Bus(bus));
    let is_sheet = matches!(format, Format::Csv | Format::Workbook);
    for (option, is_given, applies, kind) in [
        ("--column", !options.columns.is_empty(), is_sheet, "a sheet"),
        ("--bitrate", options.bitrate.is_some(), is_dbc || is_ldf, "a DBC or LDF file"),
        ("--data-bitrate", options.data_bitrate.is_some(), is_dbc, "a DBC file"),
        ("--sender", options.sender.is_some(), is_dbc, "a DBC file"),
        ("--table", options.table.is_some(), is_ldf, "an LDF file"),
    ] {
        if is_given && !applies {
            refuse!("{option} is for {kind}, which this is not; leave it out");
        }
    }
    if options.bitrate == Some(0) || options.data_bitrate == Some(0) {
        refuse!("a bit rate is 0; give one such as 500000");
    }
    Ok(())
}

fn draft_of(bus: Bus) -> Draft {
    let fields = |line, values: &[(&str, Option<String>)]| {
        let field = |(key, text): &(&str, Option<String>)| {
            Some(Field { key: (*key).into(), value: Value::Text(text.clone()?), line })
        };
        Fields { line, fields: values.iter().filter_map(field).collect() }
    };
    let arm = |frame: buses::Frame| {
        let (period, time) = (format!("{}ms", frame.period_millis), duration(frame.duration));
        fields(
            frame.line,
            &[("name", Some(frame.name)), ("period", Some(period)), ("duration", Some(time))],
        )
    };
    let top = fields(1, &[("tick", bus.tick.map(duration)), ("k", Some(bus.k.to_string()))]);
    Draft { top, arms: bus.frames.into_iter().map(arm).collect(), ..Draft::default() }
}

/// The format that a text which could not be read seems to be in.
fn other_format(text: &str) -> Option<&'static str> {
    let mut lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let first = lines.next()?;
    let is_yaml = |line: &str| line.starts_with("- ") || line.ends_with(':') || line.contains(": ");
    let is_word =
        |text: &str| text.chars().all(|letter| letter.is_alphanumeric() || "_- ".contains(letter));
    match first {
        _ if first.starts_with('{') || first.starts_with("[{") || first == "[" => Some("JSON"),
        _ if first.starts_with('<') => Some("XML"),
        "---" => Some("YAML"),
        _ => (is_word(first.split_once(':')?.0) && is_yaml(lines.next()?)).then_some("YAML"),
    }
}

fn not_read(format: &str) -> Error {
    Error::input(format!(
        "this is {format}, which mlsd does not read; put the names and periods in a CSV or TOML \
         file, such as `mlsd init` writes"
    ))
}
