//! Text as people save it: any byte-order mark, and UTF-16.

use anyhow::{Result, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{Cursor, Read};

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

/// Appends a finite number, with the fewest digits that read back the same.
pub fn push_number(text: &mut Vec<u8>, number: f64) {
    let mut buffer = zmij::Buffer::new();
    // Adding 0 turns −0 into 0.
    let digits = buffer.format_finite(number + 0.0);
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}
