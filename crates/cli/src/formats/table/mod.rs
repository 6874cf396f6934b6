//! Tables of points: `cs2cs`-style lines, or delimited columns. `docs/command.md` has the rules.

mod fields;
mod layout;
mod number;

pub use fields::{Fields, push_field};
pub use layout::{Columns, Layout};

use super::text::Lines;
use anyhow::{Context, Result};
use fields::first_word;
use number::{Numbers, Quantity};
use std::collections::VecDeque;
use std::io::Read;

/// What a row holds.
#[derive(Debug, PartialEq)]
pub enum Kind {
    /// Two coordinates, and in 3D perhaps a third.
    Point([f64; 2], Option<f64>),
    /// No coordinates, as for a point that an earlier run found hidden, or a row of units.
    Empty,
    /// A blank line or a comment.
    Remark,
    /// Words before the first point.
    Title,
    /// With the reason.
    Bad(String),
}

pub struct Row<'a> {
    pub line: u64,
    pub kind: Kind,
    /// In a delimited table, its fields.
    pub fields: &'a Fields,
    /// In `cs2cs`-style lines, what follows the coordinates; or all of the line, if it has none.
    pub rest: &'a [u8],
}

pub struct Reader<R> {
    source: Source<R>,
    /// `None` for `cs2cs`-style lines.
    pub layout: Option<Layout>,
    numbers: Numbers,
    totals: Totals,
    quantities: [Quantity; 3],
    is_3d: bool,
    /// The line of the first point.
    first_point: u64,
    line: Vec<u8>,
    fields: Fields,
}

/// Lines, after those that were read ahead to find the layout.
struct Source<R> {
    lines: Lines<R>,
    ahead: VecDeque<(u64, Vec<u8>)>,
}

impl<R: Read> Source<R> {
    /// The number of the line that it has put in `line`.
    fn next(&mut self, line: &mut Vec<u8>) -> Result<Option<u64>> {
        if let Some((number, text)) = self.ahead.pop_front() {
            *line = text;
            return Ok(Some(number));
        }
        Ok(self.lines.read(line)?.then_some(self.lines.number))
    }
}

impl<R: Read> Reader<R> {
    /// Reads as far as it takes to know the layout.
    pub fn open(text: R, columns: &Columns, is_inverse: bool, is_3d: bool) -> Result<Self> {
        let quantities = if is_inverse {
            [Quantity::Length; 3]
        } else {
            [Quantity::Longitude, Quantity::Latitude, Quantity::Length]
        };
        let mut lines = Lines::new(text);
        let (layout, ahead) = layout::find(&mut lines, columns, is_inverse, is_3d)?;
        Ok(Self {
            first_point: lines.number,
            source: Source { lines, ahead },
            fields: Fields::new(layout.as_ref().map_or(b' ', |layout| layout.separator)),
            layout,
            numbers: Numbers::new(columns.decimal_comma),
            totals: Totals::default(),
            quantities,
            is_3d,
            line: Vec::new(),
        })
    }

    /// Whether the next row may have to be waited for.
    pub fn is_drained(&self) -> bool {
        self.source.ahead.is_empty() && self.source.lines.is_drained()
    }

    /// Whether the file has shown that it writes decimals with a comma.
    pub fn has_decimal_comma(&self) -> bool {
        self.numbers.has_decimal_comma
    }

    pub fn next_row(&mut self) -> Result<Option<Row<'_>>> {
        let Some(line) = self.source.next(&mut self.line)? else {
            return Ok(None);
        };
        let (kind, rest) = if self.layout.is_some() { (self.read_fields(line)?, 0) } else { self.read_words(line) };
        Ok(Some(Row { line, kind, fields: &self.fields, rest: self.line[rest..].trim_ascii() }))
    }

    /// The kind of a `cs2cs`-style line, and where its coordinates end.
    fn read_words(&mut self, line: u64) -> (Kind, usize) {
        let (first, rest) = first_word(&self.line);
        let (second, mut rest) = first_word(rest);
        if first.is_empty() || first.starts_with(b"#") {
            return (Kind::Remark, 0);
        } else if (first, second) == (b"*", b"*") {
            return (Kind::Empty, self.line.len() - rest.len());
        } else if line < self.first_point && !first.iter().chain(second.first()).any(u8::is_ascii_digit) {
            return (Kind::Title, 0);
        }
        // A third word that starts like a number is meant as one; any other is a label.
        let (third, after) = first_word(rest);
        let third = Some(third).filter(|word| self.is_3d && number::looks_numeric(word));
        if third.is_some() {
            rest = after;
        }
        match self.numbers.point(self.quantities, [first, second], third) {
            bad @ Kind::Bad(_) => (bad, 0),
            point => (point, self.line.len() - rest.len()),
        }
    }

    fn read_fields(&mut self, line: u64) -> Result<Kind> {
        let mut is_whole = self.fields.start(&self.line);
        while !is_whole {
            let more = self.source.next(&mut self.line)?.filter(|_| self.fields.has_room_for(&self.line));
            more.with_context(|| {
                format!("line {line}: a quote is not closed before the end, or within the limit of 1 MiB")
            })?;
            is_whole = self.fields.resume(&self.line);
        }
        let Some(layout) = &self.layout else { unreachable!("only a delimited table has fields") };
        let (used, cell) = (self.fields.used(), |column: usize| self.fields.get(column).trim_ascii());
        let pair = layout.pair.map(cell);
        Ok(if used == 0 || (self.line.starts_with(b"#") && !pair.iter().all(|cell| number::looks_numeric(cell))) {
            Kind::Remark
        } else if used > layout.width && layout.header.is_some() {
            // A stray separator may have moved the coordinates.
            Kind::Bad(format!("it has {used} fields, and the header {}", layout.width))
        } else if self.fields.len() <= layout.pair[0].max(layout.pair[1]) {
            Kind::Bad(format!("it has {} of the {} fields", self.fields.len(), layout.width))
        } else if pair.iter().all(|cell| number::is_placeholder(cell)) {
            Kind::Empty
        } else {
            let kind = self.numbers.point(self.quantities, pair, layout.third.map(cell));
            self.totals.screen(kind, cell(0))
        })
    }
}

/// The sums of the coordinates so far.
#[derive(Default)]
struct Totals([f64; 2]);

impl Totals {
    /// A spreadsheet's row of totals is no place. The label alone does not tell: it may be a name.
    fn screen(&mut self, kind: Kind, label: &[u8]) -> Kind {
        let Kind::Point(pair, _) = kind else {
            return kind;
        };
        let is_sum = |axis: usize| self.0[axis] != 0.0 && (pair[axis] / self.0[axis] - 1.0).abs() < 1e-3;
        if is_sum(0)
            && is_sum(1)
            && [&b"total"[..], b"totals", b"sum"].iter().any(|word| label.eq_ignore_ascii_case(word))
        {
            return Kind::Bad("it is a row of totals".into());
        }
        self.0 = [self.0[0] + pair[0], self.0[1] + pair[1]];
        kind
    }
}
