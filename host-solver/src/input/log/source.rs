//! A log's text, which can be read from its start several times and is never held in memory.

use crate::error::{Result, refuse};
use crate::files::cannot;
use crate::input::decode::{self, Decoded, read_failure};
use crate::input::workbook::{self, Pick};
use crate::input::{Progress, ReadOptions};
use encoding_rs::{Encoding, UTF_8};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

const MAX_LOG_BYTES: u64 = 1 << 30;
/// A workbook's texts are held in memory, where they take more room than in the file.
const MAX_WORKBOOK_BYTES: u64 = 128 << 20;

pub(super) struct Source {
    file: File,
    /// The length when it was opened. What a running logger adds later is not read.
    len: u64,
    encoding: &'static Encoding,
    progress: Option<Progress>,
}

impl Source {
    pub(super) fn open(
        path: &Path,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (file, len) = open_seekable(path).map_err(read_failure)?;
        if len > MAX_LOG_BYTES {
            refuse!("the log is larger than the limit of 1 GiB; use a part of it");
        }
        let mut source = Self { file, len, encoding: UTF_8, progress: options.progress };
        let mut start = Vec::new();
        source.bytes("opening")?.take(4).read_to_end(&mut start).map_err(read_failure)?;
        if workbook::is_workbook(&start) {
            return source
                .unpacked(options.sheet.as_deref().map_or(Pick::Fullest, Pick::Named), notes);
        }
        let label = options.encoding.as_deref();
        let encoding = decode::encoding(source.bytes("opening")?, label, notes)?;
        source.encoding = encoding;
        Ok(source)
    }

    /// A temporary file with a sheet of this workbook as CSV.
    fn unpacked(self, sheet: Pick<'_>, notes: &mut Vec<String>) -> Result<Self> {
        let failure = |error| cannot("unpack", &error);
        let mut file = tempfile::tempfile().map_err(failure)?;
        let mut csv = BufWriter::new(&file);
        workbook::to_csv(BufReader::new(&self.file), sheet, MAX_WORKBOOK_BYTES, &mut csv, notes)?;
        csv.flush().map_err(failure)?;
        drop(csv);
        let len = file.stream_position().map_err(failure)?;
        Ok(Self { file, len, ..self })
    }

    /// The text from its start. Progress through it is reported under the name `stage`.
    pub(super) fn text(&self, stage: &'static str) -> Result<impl Read> {
        Ok(Decoded::new(self.bytes(stage)?, self.encoding))
    }

    fn bytes(&self, stage: &'static str) -> Result<Watched<'_>> {
        (&self.file).rewind().map_err(read_failure)?;
        Ok(Watched { source: self, stage, done: 0 })
    }
}

/// A file and its length. A pipe can be read only once, so it is copied to a temporary file.
fn open_seekable(path: &Path) -> io::Result<(File, u64)> {
    let file = File::open(path)?;
    let facts = file.metadata()?;
    if facts.is_file() {
        return Ok((file, facts.len()));
    }
    let mut copy = tempfile::tempfile()?;
    let len = io::copy(&mut file.take(MAX_LOG_BYTES + 1), &mut copy)?;
    Ok((copy, len))
}

struct Watched<'a> {
    source: &'a Source,
    stage: &'static str,
    done: u64,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Source { file, len, progress, .. } = self.source;
        let count = file.take(len - self.done).read(buffer)?;
        self.done += count as u64;
        if let Some(progress) = progress {
            progress(self.stage, self.done as f64 / (*len).max(1) as f64);
        }
        Ok(count)
    }
}
