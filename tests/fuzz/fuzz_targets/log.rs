#![no_main]

/// Longer text is only slower. A workbook's XML needs more bytes for as many rows.
const LONGEST_TEXT: usize = 400;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_xml = bytes.starts_with(b"<");
    let len = if is_xml { bytes.len() } else { bytes.len().min(LONGEST_TEXT) };
    mlsd_tests::exercise::log(&bytes[..len]);
});
