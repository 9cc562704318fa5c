//! Fills in a C file that is written for the prefix `bus`.
//!
//! `@name@` stands for a value. The lines from `//if name` or `//if not name` to `//end` are kept
//! or left out, so that a file holds only the code that its plan needs.

/// Keeps the sections whose names are `wanted`, and then puts in the prefix and the values.
///
/// The values go in last and in one pass, so nothing in a user's text is ever replaced.
pub(super) fn fill(
    template: &str,
    prefix: &str,
    wanted: &[(&str, bool)],
    values: &[(&str, String)],
) -> String {
    let (mut kept, mut open_sections) = (String::new(), Vec::new());
    for line in template.lines() {
        if let Some(name) = line.trim().strip_prefix("//if not ") {
            open_sections.push(!look_up(wanted, name));
        } else if let Some(name) = line.trim().strip_prefix("//if ") {
            open_sections.push(*look_up(wanted, name));
        } else if line.trim() == "//end" {
            open_sections.pop();
        } else if open_sections.iter().all(|&is_kept| is_kept) {
            kept.extend([line, "\n"]);
        }
    }
    let (upper, lower) = (format!("{prefix}_"), format!("{}_", prefix.to_lowercase()));
    let piece = |(at, piece): (usize, &str)| match at % 2 {
        0 => piece.replace("BUS_", &upper).replace("bus_", &lower),
        _ => look_up(values, piece).clone(),
    };
    kept.split('@').enumerate().map(piece).collect()
}

fn look_up<'a, T>(pairs: &'a [(&str, T)], name: &str) -> &'a T {
    let pair = pairs.iter().find(|(known, _)| *known == name);
    &pair.unwrap_or_else(|| panic!("the template asks for {name}, which was not given")).1
}
