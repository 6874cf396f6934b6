//! The fields of one row, read and written as in RFC 4180.

use crate::formats::text::MAX_LINE;
use csv_core::{ReadRecordResult, ReaderBuilder};

pub struct Fields {
    separator: u8,
    parser: Box<csv_core::Reader>,
    /// The fields end to end, unquoted. Both of these are longer than what they hold.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    size: usize,
    count: usize,
}

impl Fields {
    /// A space as the separator stands for any run of blanks.
    pub fn new(separator: u8) -> Self {
        let parser = Box::new(ReaderBuilder::new().delimiter(separator).build());
        Self { separator, parser, bytes: Vec::new(), ends: Vec::new(), size: 0, count: 0 }
    }

    /// Begins a row. False if a quoted field runs on into the next line.
    pub fn start(&mut self, line: &[u8]) -> bool {
        (self.size, self.count) = (0, 0);
        let line = if self.separator == b' ' { line.trim_ascii() } else { line };
        line.is_empty() || self.resume(line)
    }

    /// Goes on with the next line.
    pub fn resume(&mut self, line: &[u8]) -> bool {
        self.bytes.resize(self.bytes.len().max(self.size + line.len() + 2), 0);
        self.ends.resize(self.ends.len().max(self.count + line.len() + 2), 0);
        let mut result = ReadRecordResult::InputEmpty;
        // To the parser, no input means the end of the file.
        for part in [line, b"\n"].into_iter().filter(|part| !part.is_empty()) {
            let (size, count);
            (result, _, size, count) =
                self.parser.read_record(part, &mut self.bytes[self.size..], &mut self.ends[self.count..]);
            (self.size, self.count) = (self.size + size, self.count + count);
        }
        let is_whole = result == ReadRecordResult::Record;
        if is_whole && self.separator == b' ' {
            self.ends.truncate(self.count);
            self.ends.dedup();
            self.count = self.ends.len();
        }
        is_whole
    }

    pub fn has_room_for(&self, line: &[u8]) -> bool {
        self.size + self.count + line.len() <= MAX_LINE
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// How many fields there are, less blank ones at the end.
    pub fn used(&self) -> usize {
        (0..self.count).rposition(|index| !self.get(index).trim_ascii().is_empty()).map_or(0, |last| last + 1)
    }

    /// Empty past the end.
    pub fn get(&self, index: usize) -> &[u8] {
        if index >= self.count {
            return b"";
        }
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }
}

/// The first word, and what follows it.
pub fn first_word(text: &[u8]) -> (&[u8], &[u8]) {
    let text = text.trim_ascii_start();
    text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()))
}

/// Appends a field, quoted if need be. With `guard`, one that a spreadsheet would run as a
/// formula gets an apostrophe in front; the result says whether it did.
pub fn push_field(text: &mut Vec<u8>, field: &[u8], separator: u8, guard: bool) -> bool {
    let is_guarded = guard && is_formula(field);
    let is_quoted = field.iter().any(|&byte| byte == separator || matches!(byte, b'"' | b'\n'))
        || (field.is_empty() && separator == b' ');
    text.extend(is_quoted.then_some(b'"'));
    text.extend(is_guarded.then_some(b'\''));
    for part in field.split_inclusive(|&byte| byte == b'"') {
        text.extend_from_slice(part);
        text.extend(part.ends_with(b"\"").then_some(b'"'));
    }
    text.extend(is_quoted.then_some(b'"'));
    is_guarded
}

/// Signed numbers, angles and telephone numbers are not.
fn is_formula(field: &[u8]) -> bool {
    match field.trim_ascii_start() {
        [b'=' | b'@', _, ..] => true,
        [b'+' | b'-', rest @ ..] => {
            rest.iter().any(u8::is_ascii_alphabetic) && rest.iter().any(|byte| b"(|!".contains(byte))
        }
        _ => false,
    }
}
