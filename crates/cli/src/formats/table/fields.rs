//! The fields of one row, as in RFC 4180. Each keeps the bytes that it was written with, which a
//! CSV parser would not give back.

use super::lines::Line;
use std::borrow::Cow;
use std::ops::Range;

/// In the order in which they are tried.
pub const SEPARATORS: [u8; 5] = *b"\t;,| ";

/// A delimited table.
#[derive(Clone, Debug)]
pub struct Layout {
    /// A space stands for any run of blanks.
    pub separator: u8,
    /// As it was written.
    pub header: Option<Vec<Vec<u8>>>,
    /// How many fields a row has.
    pub width: usize,
}

impl Layout {
    /// The headers without their quotes.
    pub fn names(&self) -> impl Iterator<Item = Cow<'_, [u8]>> {
        self.header.iter().flatten().map(|field| value(field))
    }
}

impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        (self.separator, self.width) == (other.separator, other.width) && self.names().eq(other.names())
    }
}

pub struct Fields {
    separator: u8,
    text: Vec<u8>,
    spans: Vec<Range<usize>>,
    /// The start of a field whose quote is still open.
    open: Option<usize>,
}

impl Fields {
    /// A space as the separator stands for any run of blanks.
    pub fn new(separator: u8) -> Self {
        Self { separator, text: Vec::new(), spans: Vec::new(), open: None }
    }

    /// Begins a row. False if a quoted field runs on into the next line.
    pub fn start(&mut self, line: &[u8]) -> bool {
        self.text.clear();
        self.spans.clear();
        self.open = None;
        self.split(line)
    }

    /// Goes on with the next line.
    pub fn resume(&mut self, line: &Line) -> bool {
        self.text.extend_from_slice(line.previous_ending);
        self.split(&line.text)
    }

    fn split(&mut self, line: &[u8]) -> bool {
        let mut at = self.text.len();
        self.text.extend_from_slice(line);
        let (text, separator) = (&self.text[..], self.separator);
        while at <= text.len() {
            if self.open.is_none() && text.get(at) == Some(&b'"') {
                self.open = Some(at);
                at += 1;
            }
            let start = self.open.unwrap_or(at);
            if self.open.is_some() {
                let Some(length) = past_quote(&text[at..]) else { return false };
                (at, self.open) = (at + length, None);
            }
            let length = match separator {
                b' ' => text[at..].iter().position(u8::is_ascii_whitespace),
                _ => text[at..].iter().position(|&byte| byte == separator),
            };
            let end = length.map_or(text.len(), |length| at + length);
            if separator != b' ' || end > start {
                self.spans.push(start..end);
            }
            at = end + 1;
        }
        true
    }

    /// How many bytes the row has.
    pub fn size(&self) -> usize {
        self.text.len()
    }

    pub fn count(&self) -> usize {
        self.spans.len()
    }

    /// How many fields there are, less blank ones at the end.
    pub fn used(&self) -> usize {
        (0..self.count()).rposition(|index| !self.get(index).is_empty()).map_or(0, |last| last + 1)
    }

    /// A field as it was written. Empty past the end.
    #[inline]
    pub fn raw(&self, index: usize) -> &[u8] {
        self.spans.get(index).map_or(b"", |span| &self.text[span.clone()])
    }

    /// A field without its quotes and outer blanks.
    #[inline]
    pub fn get(&self, index: usize) -> Cow<'_, [u8]> {
        value(self.raw(index))
    }

    pub fn to_vec(&self) -> Vec<Vec<u8>> {
        (0..self.count()).map(|index| self.raw(index).into()).collect()
    }
}

/// The fields of a line, as they were written.
pub fn split(line: &[u8], separator: u8) -> Vec<Vec<u8>> {
    let mut fields = Fields::new(separator);
    fields.start(line);
    fields.to_vec()
}

/// A header's fields as its cells. Between blanks, brackets belong to the word before them,
/// and a comment's mark to the one after.
pub fn header_cells(fields: Vec<Vec<u8>>, separator: u8) -> Vec<Vec<u8>> {
    if separator != b' ' {
        return fields;
    }
    let (mut cells, mut in_brackets, mut follows_mark): (Vec<Vec<u8>>, _, _) = (Vec::new(), false, false);
    for field in fields {
        let is_joined = in_brackets || follows_mark || b"([".contains(&field[0]);
        follows_mark = cells.is_empty() && field.iter().all(|byte| b"#%/!;".contains(byte));
        let bracket = field.iter().rfind(|byte| b"([)]".contains(byte)).filter(|_| field[0] != b'"');
        in_brackets = bracket.map_or(in_brackets, |byte| b"([".contains(byte));
        match cells.last_mut().filter(|_| is_joined) {
            Some(last) => last.extend([b' '].into_iter().chain(field)),
            None => cells.push(field),
        }
    }
    cells
}

/// How far it is to the end of the closing quote.
fn past_quote(text: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr(b'"', &text[at..])? + 1;
        if text.get(at) != Some(&b'"') {
            return Some(at);
        }
        at += 1;
    }
}

/// A field without its quotes and outer blanks.
#[inline]
pub fn value(raw: &[u8]) -> Cow<'_, [u8]> {
    match raw {
        [b'"', inner @ .., b'"'] if !inner.contains(&b'"') => inner.trim_ascii().into(),
        [b'"', ..] => unquote(raw).trim_ascii().to_vec().into(),
        _ => raw.trim_ascii().into(),
    }
}

/// A field without its quotes.
pub fn unquote(raw: &[u8]) -> Vec<u8> {
    let Some(text) = raw.strip_prefix(b"\"") else { return raw.into() };
    let (quoted, rest) = text.split_at(past_quote(text).unwrap_or(0));
    // Of each pair of quotes the second is kept, and so the closing one is not.
    let mut is_second = true;
    let mut is_kept = |byte: &u8| {
        is_second ^= *byte == b'"';
        is_second
    };
    quoted.iter().filter(|byte| is_kept(byte)).chain(rest).copied().collect()
}

/// The first word, and what follows it.
pub fn first_word(text: &[u8]) -> (&[u8], &[u8]) {
    let text = text.trim_ascii_start();
    text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()))
}

/// The first two words, and what follows them.
#[inline]
pub fn two_words(text: &[u8]) -> ([&[u8]; 2], &[u8]) {
    let (first, rest) = first_word(text);
    let (second, rest) = first_word(rest);
    ([first, second], rest)
}

/// Appends a field as it was written. With `guard`, one that a spreadsheet would run as a formula
/// gets an apostrophe in front; the result says whether it did.
pub fn push_field(text: &mut Vec<u8>, raw: &[u8], separator: u8, guard: bool) -> bool {
    if !(guard && !raw.first().is_some_and(u8::is_ascii_alphanumeric) && is_formula(&value(raw))) {
        text.extend_from_slice(if raw.is_empty() && separator == b' ' { b"\"\"" } else { raw });
        return false;
    }
    let field = unquote(raw);
    let is_quoted = field.iter().any(|byte| [separator, b'"', b'\n', b'\r', b'\t'].contains(byte));
    text.extend(is_quoted.then_some(b'"'));
    text.push(b'\'');
    for part in field.split_inclusive(|&byte| byte == b'"') {
        text.extend_from_slice(part);
        text.extend(part.ends_with(b"\"").then_some(b'"'));
    }
    text.extend(is_quoted.then_some(b'"'));
    true
}

/// Signed numbers, angles and telephone numbers are not formulas.
fn is_formula(field: &[u8]) -> bool {
    match field {
        [b'=' | b'@', _, ..] => true,
        [b'+' | b'-', rest @ ..] => {
            rest.iter().any(u8::is_ascii_alphabetic) && rest.iter().any(|byte| b"(|!".contains(byte))
        }
        _ => false,
    }
}
