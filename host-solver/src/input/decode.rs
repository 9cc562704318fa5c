//! The one place where bytes become text.

use crate::error::{Error, Result, refuse};
use crate::text::quoted;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Decodes a file, and makes every line end in `\n`.
pub(super) fn text(bytes: &[u8], label: Option<&str>, notes: &mut Vec<String>) -> Result<String> {
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        refuse!("this is an .xls or password-protected workbook; save it as .xlsx or CSV");
    }
    if bytes.starts_with(&mlsd_core::internal::PLAN_MAGIC) && bytes.contains(&0) {
        refuse!("this is a plan; give the problem file that it was made from");
    }
    let (encoding, mark) = match (Encoding::for_bom(bytes), label) {
        (Some(marked), _) => marked,
        (None, Some(label)) => match Encoding::for_label(label.as_bytes()) {
            Some(encoding) => (encoding, 0),
            None => refuse!("{} is not an encoding; try utf-8 or windows-1252", quoted(label)),
        },
        (None, None) => (detect(bytes, notes), 0),
    };
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if let Some(at) = text.find(|letter| letter == '\0' || damaged && letter == '\u{fffd}') {
        let message =
            format!("this is not {} text; save it as UTF-8, or give --encoding", encoding.name());
        return Err(Error::input(message).at(text[..at].matches('\n').count() + 1));
    }
    Ok(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').to_owned())
}

fn detect(bytes: &[u8], notes: &mut Vec<String>) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(1024)];
    let zeros = |from: usize| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(0).max(zeros(1)) > head.len() / 8 {
        return if zeros(0) > zeros(1) { UTF_16BE } else { UTF_16LE };
    }
    // A few stray bytes among sound letters are damage, which has a place, and not a code page.
    let sound: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().matches(|c: char| !c.is_ascii()).count())
        .sum();
    if 2 * bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count() <= sound {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    notes.push(format!(
        "the file is not UTF-8, and was read as {}; if names look wrong, give --encoding",
        guess.name()
    ));
    guess
}
