//! The words, strings and marks of a DBC or LDF file, with their places and without its comments.

use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// A string keeps its quotes.
    pub(super) text: &'a str,
    pub(super) start: usize,
    pub(super) line: usize,
}

impl Token<'_> {
    pub(super) fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

/// `text` must be ASCII.
pub(super) fn split(text: &str) -> Result<Vec<Token<'_>>> {
    let is_in_word = |letter: char| letter.is_ascii_alphanumeric() || "_.+-".contains(letter);
    let (mut tokens, mut start, mut line) = (Vec::new(), 0, 1);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let never_ends = |what| cut_short(&format!("a {what} starts here and never ends")).at(line);
        let (len, is_kept) = if let Some(comment) = rest.strip_prefix("/*") {
            (comment.find("*/").ok_or_else(|| never_ends("comment"))? + 4, false)
        } else if rest.starts_with("//") {
            (rest.find(['\n', '\r']).unwrap_or(rest.len()), false)
        } else if first == '"' {
            let mut quotes = rest.match_indices('"').skip(1);
            let closing = quotes.find(|(at, _)| !rest[..*at].ends_with('\\'));
            (closing.ok_or_else(|| never_ends("string"))?.0 + 1, true)
        } else if is_in_word(first) {
            (rest.find(|letter| !is_in_word(letter)).unwrap_or(rest.len()), true)
        } else {
            (1, !first.is_whitespace())
        };
        tokens.extend(is_kept.then_some(Token { text: &rest[..len], start, line }));
        line += rest[..len].matches('\n').count();
        start += len;
    }
    Ok(tokens)
}

pub(super) fn cut_short(sign: &str) -> Error {
    Error::input(format!("{sign}; if the file was cut short, get the whole of it"))
}

/// The spaces and tabs before a token, if it is the first on its line.
pub(super) fn indent<'a>(text: &'a str, token: &Token<'_>) -> Option<&'a str> {
    let before = text[..token.start].trim_end_matches([' ', '\t']);
    before.ends_with(['\n', '\r']).then(|| &text[before.len()..token.start])
}
