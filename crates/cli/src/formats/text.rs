//! Text as people save it: any byte-order mark, UTF-16, any line ending.

use anyhow::{Result, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{BufRead, BufReader, Cursor, Read};

/// The longest line or table row, in bytes.
pub const MAX_LINE: usize = 1 << 20;

/// Turns UTF-16 into UTF-8, and drops a byte-order mark. Other bytes pass as they are: what we
/// read of them is ASCII, and what we copy stays in the user's own code page.
pub fn decode(mut source: impl Read) -> Result<impl Read> {
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start)?;
    let refusal = match start[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => "it is UTF-32; save it as UTF-8",
        [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => "it is a workbook or a ZIP archive, not text",
        [0x1f, 0x8b, ..] => "it is compressed; pipe it through zcat",
        [0, 0, 0x27, 0x0a] | [b'S', b'Q', b'L', b'i'] => "it is a shapefile or a GeoPackage; convert it with ogr2ogr",
        _ => "",
    };
    ensure!(refusal.is_empty(), refusal);
    let unmarked = match start[..] {
        [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    Ok(builder.encoding(unmarked).utf8_passthru(true).strip_bom(true).build(Cursor::new(start).chain(source)))
}

/// Reads lines that end in LF, CRLF or CR.
pub struct Lines<R> {
    source: BufReader<R>,
    /// Of the line last read, from 1.
    pub number: u64,
    /// What ended the line before it.
    pub parted_by: &'static [u8],
    after_return: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(source: R) -> Self {
        Self { source: BufReader::with_capacity(1 << 16, source), number: 0, parted_by: b"", after_return: false }
    }

    /// Puts the next line, without its ending, in `line`. False at the end.
    pub fn read(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        line.clear();
        self.number += 1;
        self.parted_by = if self.after_return { b"\r" } else { b"\n" };
        if std::mem::take(&mut self.after_return) && self.source.fill_buf()?.starts_with(b"\n") {
            self.parted_by = b"\r\n";
            self.source.consume(1);
        }
        loop {
            let buffer = self.source.fill_buf()?;
            let (end, is_over) = (memchr::memchr2(b'\n', b'\r', buffer), buffer.is_empty());
            line.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            ensure!(line.len() <= MAX_LINE, "line {} is longer than the limit of 1 MiB", self.number);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.source.consume(used);
            if end.is_some() || is_over {
                // DOS ends a file with Ctrl-Z.
                line.pop_if(|last| is_over && *last == 0x1a);
                return Ok(!is_over || !line.is_empty());
            }
        }
    }

    /// Whether the next line may have to be waited for.
    pub fn is_drained(&self) -> bool {
        self.source.buffer().len() <= usize::from(self.after_return)
    }
}

/// Appends a finite number, with the fewest digits that read back the same.
pub fn push_number(text: &mut Vec<u8>, number: f64) {
    let mut buffer = zmij::Buffer::new();
    // Adding 0 turns −0 into 0.
    let digits = buffer.format_finite(number + 0.0);
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}
