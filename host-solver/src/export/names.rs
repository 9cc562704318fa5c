//! Users' names as identifiers, literals and comments of C and Rust.

use crate::text::shortened;
use mlsd_core::Plan;
use std::collections::HashSet;
use std::path::Path;

/// The letters of a name that a comment shows, which keeps a row of a table on one line.
const LETTERS_IN_A_COMMENT: usize = 40;

/// The name's ASCII letters and digits in capitals, or else the arm's position.
fn identifier(name: &str, arm: usize) -> String {
    let words =
        name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    match words.collect::<Vec<_>>().join("_").to_ascii_uppercase() {
        words if words.is_empty() => format!("ARM_{arm}"),
        words if words.starts_with(|first: char| first.is_ascii_digit()) => format!("ARM_{words}"),
        words => words,
    }
}

/// An identifier for each arm, in the form that `adjust` gives it, and unlike any that is taken.
fn identifiers(
    plan: &Plan<'_>,
    mut taken: HashSet<String>,
    adjust: impl Fn(&str) -> &str,
) -> Vec<String> {
    let mut names = plan.names();
    let distinct = |arm| {
        let mut name = adjust(&identifier(names.next().unwrap_or_default(), arm)).to_owned();
        while !taken.insert(name.clone()) {
            name += &format!("_{arm}");
        }
        name
    };
    (0..plan.arms()).map(distinct).collect()
}

/// Each arm's name, or its position if the plan has no names, fit for a comment in C or Rust.
pub(super) fn in_comments(plan: &Plan<'_>) -> Vec<String> {
    let mut names = plan.names();
    let shown = |arm| match names.next() {
        // These pairs would open a comment, close one, or start a trigraph.
        Some(name) => shortened(name, LETTERS_IN_A_COMMENT)
            .replace("/*", "/ *")
            .replace("*/", "* /")
            .replace("??", "? ? "),
        None => format!("arm {arm}"),
    };
    (0..plan.arms()).map(shown).collect()
}

/// A Rust module `arm` with a constant for each arm, and the list of their names.
pub(super) fn rust_module(plan: &Plan<'_>) -> String {
    let constant = |(arm, name)| {
        format!(
            "    /// The arm at position {arm}.\n    pub const {name}: Arm = Arm::new({arm});\n"
        )
    };
    let constants = identifiers(plan, HashSet::from(["NAMES".to_owned()]), |name| name);
    let mut items: String = constants.iter().enumerate().map(constant).collect();
    let literals: String = plan.names().map(|name| format!("        {name:?},\n")).collect();
    if !literals.is_empty() {
        items += &format!(
            "    /// The names, by position.\n    pub const NAMES: &[&str] = &[\n{literals}    ];\n"
        );
    }
    format!(
        "/// Each arm, by its name in the problem.
#[allow(dead_code)]
#[rustfmt::skip]
pub mod arm {{
    use mlsd_core::Arm;
{items}}}
"
    )
}

/// `PUMPS` for `pumps.h`, and `PLAN` for a name that is no header's or no identifier.
pub(super) fn c_prefix(file: &Path) -> String {
    own_prefix(file).filter(|_| file.extension().is_some()).unwrap_or_else(|| "PLAN".into())
}

/// Two headers with one prefix cannot both be included, so the user must know of this one.
pub(super) fn prefix_note(file: &Path) -> Option<String> {
    own_prefix(file).is_none().then(|| {
        "the header's names start with plan_; for names like the file's, start that with a letter, \
         and not with mlsd"
            .into()
    })
}

fn own_prefix(file: &Path) -> Option<String> {
    let stem = file.file_stem()?.to_str()?;
    let is_usable = stem.starts_with(|first: char| first.is_ascii_alphabetic());
    // MLSD_ is the library's own.
    Some(identifier(stem, 0)).filter(|name| is_usable && !name.starts_with("MLSD"))
}

/// Each arm's enumerator in C.
pub(super) fn c_arms(plan: &Plan<'_>, prefix: &str) -> Vec<String> {
    let names = identifiers(plan, HashSet::new(), |name| name.strip_prefix("ARM_").unwrap_or(name));
    names.iter().map(|name| format!("{prefix}_ARM_{name}")).collect()
}

/// The lines of a C enum of the arms.
pub(super) fn c_enumerators(plan: &Plan<'_>, prefix: &str) -> String {
    let line = |(arm, name)| format!("    {name} = {arm}");
    c_arms(plan, prefix).iter().enumerate().map(line).collect::<Vec<_>>().join(",\n")
}

/// The text as a string literal of C, in UTF-8.
pub(super) fn c_literal(text: &str) -> String {
    let escape = |byte: u8| match byte {
        // A question mark could start a trigraph.
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        // Octal escapes end after three digits. Hexadecimal ones would swallow the next letter.
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}
