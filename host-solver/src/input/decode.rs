//! The one place where bytes become text, a piece at a time.

use crate::error::{Error, Result, refuse};
use crate::text::quoted;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::{self, Read};

const PIECE_BYTES: u64 = 64 << 10;
/// An encoding is guessed from about this many bytes that are not plain ASCII.
const EVIDENCE_BYTES: usize = 1 << 20;

/// Decodes a file, and makes every line end in `\n`.
pub(super) fn text(bytes: &[u8], label: Option<&str>, notes: &mut Vec<String>) -> Result<String> {
    let mut text = String::new();
    Decoded::new(bytes, encoding(bytes, label, notes)?)
        .read_to_string(&mut text)
        .map_err(read_failure)?;
    Ok(text)
}

/// Decodes a file in which only the ASCII matters, so that a stray byte in a comment does no harm.
pub(super) fn only_ascii(bytes: &[u8]) -> Result<String> {
    let encoding = encoding(bytes, None, &mut Vec::new())?;
    let text = encoding.decode_with_bom_removal(bytes).0;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The encoding that a file marks, or else the one named by `label`, or else a guess.
pub(super) fn encoding(
    mut file: impl Read,
    label: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<&'static Encoding> {
    let mut evidence = next_piece(&mut file).map_err(read_failure)?;
    if evidence.starts_with(b"\xd0\xcf\x11\xe0") {
        refuse!("this is an .xls or password-protected workbook; save it as .xlsx or CSV");
    } else if evidence.starts_with(b"\x1f\x8b") {
        refuse!("this file is compressed; unpack it first");
    } else if evidence.starts_with(&mlsd_core::internal::PLAN_MAGIC) && evidence.contains(&0) {
        refuse!("this is a plan; give the problem file that it was made from");
    }
    if let Some((marked, _)) = Encoding::for_bom(&evidence) {
        return Ok(marked);
    }
    if let Some(label) = label {
        let Some(named) = Encoding::for_label(label.as_bytes()) else {
            refuse!("{} is not an encoding; try utf-8 or windows-1252", quoted(label));
        };
        return Ok(named);
    }
    let wide = unmarked_utf16(&evidence);
    if is_binary(&evidence, wide) {
        refuse!("this is a binary file, not text; export it as CSV from the program that made it");
    } else if let Some(wide) = wide {
        return Ok(wide);
    }
    while evidence.len() < EVIDENCE_BYTES {
        let piece = next_piece(&mut file).map_err(read_failure)?;
        if piece.is_empty() {
            break;
        } else if !piece.is_ascii() {
            evidence.extend(piece);
        }
    }
    Ok(guess(&evidence, notes))
}

fn next_piece(file: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut piece = Vec::with_capacity(PIECE_BYTES as usize);
    file.take(PIECE_BYTES).read_to_end(&mut piece)?;
    Ok(piece)
}

/// In UTF-16, every second byte of plain text is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(1024)];
    let zeros = |from: usize| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.abs_diff(odd) > head.len() / 8).then_some(if even > odd { UTF_16BE } else { UTF_16LE })
}

/// An eighth of random bytes are control codes. Text has next to none, but for its padding.
fn is_binary(bytes: &[u8], wide: Option<&'static Encoding>) -> bool {
    let head = &bytes[..bytes.len().min(4096)];
    let text = wide.unwrap_or(UTF_8).decode_without_bom_handling(head).0;
    let is_code =
        |letter: char| letter.is_ascii_control() && !"\t\n\r\x0c\x1a\x1b".contains(letter);
    // A run of zeros counts once, since a power cut leaves one in a text too.
    let runs_of_zeros =
        text.trim_end_matches('\0').split('\0').skip(1).filter(|run| !run.is_empty());
    let codes =
        text.matches(|letter| letter != '\0' && is_code(letter)).count() + runs_of_zeros.count();
    codes > 2 && codes > text.chars().count() / 25
}

fn guess(bytes: &[u8], notes: &mut Vec<String>) -> &'static Encoding {
    // A few stray bytes among sound letters are damage, which has a place, and not a code page.
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().matches(|letter: char| !letter.is_ascii()).count();
        stray += usize::from(!chunk.invalid().is_empty());
    }
    if 2 * stray <= sound {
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

/// The refusal inside an error of [`Decoded`], or else the failure of the disk.
pub(super) fn read_failure(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(|error| crate::files::cannot("read", &error))
}

/// Reads a file as UTF-8 whose lines end in `\n`.
pub(super) struct Decoded<R> {
    file: R,
    /// `None` once the file has ended.
    decoder: Option<Decoder>,
    ready: io::Cursor<String>,
    line: usize,
    is_at_start: bool,
    is_after_return: bool,
    /// A power cut pads a file with zeros, and DOS ends one with Ctrl-Z. Only more may follow.
    is_in_padding: bool,
}

impl<R: Read> Decoded<R> {
    pub(super) fn new(file: R, encoding: &'static Encoding) -> Self {
        Self {
            file,
            decoder: Some(encoding.new_decoder_without_bom_handling()),
            ready: io::Cursor::default(),
            line: 1,
            is_at_start: true,
            is_after_return: false,
            is_in_padding: false,
        }
    }

    fn decode_piece(&mut self, mut decoder: Decoder) -> io::Result<String> {
        let piece = next_piece(&mut self.file)?;
        let mut decoded = String::with_capacity(3 * piece.len() + 16);
        let (result, _) =
            decoder.decode_to_string_without_replacement(&piece, &mut decoded, piece.is_empty());

        let mut text = decoded.as_str();
        if std::mem::take(&mut self.is_at_start) {
            text = text.trim_start_matches('\u{feff}');
        }
        if std::mem::replace(&mut self.is_after_return, text.ends_with('\r')) {
            text = text.strip_prefix('\n').unwrap_or(text);
        }
        let unpadded = text.trim_end_matches(['\0', '\u{1a}']);
        let lines = if unpadded.contains('\r') {
            unpadded.replace("\r\n", "\n").replace('\r', "\n")
        } else {
            unpadded.to_owned()
        };
        let zero_at =
            if self.is_in_padding && !lines.is_empty() { Some(0) } else { lines.find('\0') };
        self.is_in_padding |= unpadded.len() < text.len();
        let sound = &lines[..zero_at.unwrap_or(lines.len())];
        self.line += sound.bytes().filter(|&byte| byte == b'\n').count();

        if zero_at.is_some() || result != DecoderResult::InputEmpty {
            let name = decoder.encoding().name();
            let message = format!("this is not {name} text; save it as UTF-8, or give --encoding");
            return Err(io::Error::other(Error::input(message).at(self.line)));
        }
        self.decoder = (!piece.is_empty()).then_some(decoder);
        Ok(lines)
    }
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64
            && let Some(decoder) = self.decoder.take()
        {
            self.ready = io::Cursor::new(self.decode_piece(decoder)?);
        }
        self.ready.read(buffer)
    }
}
