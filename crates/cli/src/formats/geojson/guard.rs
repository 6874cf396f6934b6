//! Watches JSON go by, and stops it at once if it nests too deep, even inside properties.

use std::io::{Error, ErrorKind, Read, Result};

const MAX_DEPTH: usize = 100;

/// It also blanks the record separators of a GeoJSON sequence (RFC 8142).
pub struct Guard<R> {
    source: R,
    depth: usize,
    in_string: bool,
    is_escaped: bool,
    is_too_deep: bool,
}

impl<R> Guard<R> {
    pub fn new(source: R) -> Self {
        Self { source, depth: 0, in_string: false, is_escaped: false, is_too_deep: false }
    }
}

impl<R: Read> Read for Guard<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.is_too_deep {
            let cause = format!("the JSON nests deeper than the limit of {MAX_DEPTH}");
            return Err(Error::new(ErrorKind::InvalidData, cause));
        }
        let count = self.source.read(buffer)?;
        for (index, byte) in buffer[..count].iter_mut().enumerate() {
            if self.in_string {
                self.in_string = self.is_escaped || *byte != b'"';
                self.is_escaped = !self.is_escaped && *byte == b'\\';
                continue;
            }
            match byte {
                b'"' => self.in_string = true,
                b'[' | b'{' if self.depth == MAX_DEPTH => {
                    // The parser gets this far, so that it names the place.
                    self.is_too_deep = true;
                    return Ok(index + 1);
                }
                b'[' | b'{' => self.depth += 1,
                b']' | b'}' => self.depth = self.depth.saturating_sub(1),
                0x1a | 0x1e if self.depth == 0 => *byte = b' ',
                _ => {}
            }
        }
        Ok(count)
    }
}
