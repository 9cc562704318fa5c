//! A draft as a sheet that reads back as the same problem.

use crate::input::fields::{Draft, Field, Fields, Value};
use crate::input::vocabulary::{ARM_KEYS, GROUP_COLUMNS, TOP_KEYS};
use crate::text::csv_row;
use std::collections::HashMap;

/// A row for each arm, with the problem's own keys on the first, and then one for each group.
pub(in crate::input) fn to_csv(draft: &Draft) -> String {
    let mut rows: Vec<_> = draft.arms.iter().map(cells).collect();
    if let Some(first) = rows.first_mut() {
        first.extend(cells(&draft.top));
    }
    for group in &draft.groups {
        let as_column = |(key, text)| match key {
            "name" => ("group", text),
            "k" => ("group_k", text),
            key => (key, text),
        };
        rows.extend(
            (group.fields.len() > 1).then(|| cells(group).into_iter().map(as_column).collect()),
        );
    }
    let keys = ARM_KEYS.into_iter().chain(GROUP_COLUMNS).chain(TOP_KEYS);
    let keys: Vec<_> = keys.filter(|key| rows.iter().any(|row| row.contains_key(key))).collect();
    let line = |row: &HashMap<_, String>| {
        csv_row(keys.iter().map(|key| row.get(key).map_or("", |cell| cell)))
    };
    csv_row(&keys) + &rows.iter().map(line).collect::<String>()
}

fn cells(fields: &Fields) -> HashMap<&str, String> {
    let text = |Field { key, value, .. }: &Field| match value {
        Value::List(list) => list.iter().map(f64::to_string).collect::<Vec<_>>().join(" "),
        // A plain number there is not read beside periods that have units.
        value if key == "offset" && value.number().is_ok() => format!("{} ticks", value.text()),
        value => value.text(),
    };
    fields.fields.iter().map(|field| (field.key.as_str(), text(field))).collect()
}
