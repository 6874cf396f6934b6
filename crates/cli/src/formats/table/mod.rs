//! Tables of points: `cs2cs`-style lines, or delimited columns. `docs/tables.md` has the rules.
//!
//! `layout` finds the header, `heading` reads what each of its cells says, `columns` makes a plan
//! of that, and `point` follows the plan on each row.

mod columns;
mod comment;
mod coordinate;
mod doubts;
mod fields;
mod heading;
mod layout;
mod notes;
mod number;
mod point;
mod source;
mod wkt;
mod words;

pub use columns::Columns;
pub use comment::has_a_say;
pub use coordinate::Frame;
pub use fields::{Fields, push_field};
pub use layout::Layout;

use super::text::MAX_LINE;
use anyhow::{Context, Result, ensure};
use doubts::{Doubt, Neighbours, Totals};
use fields::first_word;
use layout::{Found, Search};
use number::looks_numeric;
use point::Points;
use source::{Line, Source};
use std::io::Read;
use std::ops::Range;

/// How many bytes of comments and titles are searched for what they say of the points.
pub const MOST_PROSE: usize = 1 << 18;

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
    /// What the user should be told at this row, be it good or bad.
    pub warnings: &'a [String],
    points: &'a Points,
    /// In `cs2cs`-style lines, the line.
    text: Option<&'a [u8]>,
}

impl Row<'_> {
    /// What the last digit of a map point's x and y is worth, in map units.
    pub fn last_digits(&self) -> [f64; 2] {
        let pair = self.points.plan.pair();
        let cells = pair.map(|column| self.fields.get(column));
        let numbers = match (self.text, wkt::point(&cells[0])) {
            (Some(text), _) => pair.map(|column| two_words(text).0[column]),
            (None, Some(wkt::Point { numbers: [x, y, _], .. })) => [x, y],
            (None, None) => [&cells[0][..], &cells[1]],
        };
        self.points.last_digits(numbers, self.fields)
    }
}

pub struct Reader<R> {
    source: Source<R>,
    /// `None` for `cs2cs`-style lines.
    pub layout: Option<Layout>,
    /// The numbers of the header's lines.
    header: Range<u64>,
    frame: Frame,
    points: Points,
    totals: Totals,
    neighbours: Neighbours,
    /// The line of the latest header, if it is another than the first.
    other_header: Option<u64>,
    /// The line at which the layout became known.
    first_point: u64,
    /// The bytes of comments and titles so far.
    prose: usize,
    line: Line,
    fields: Fields,
    warnings: Vec<String>,
}

impl<R: Read> Reader<R> {
    /// Reads as far as it takes to know the layout.
    pub fn new(text: R, columns: &Columns, frame: Frame) -> Result<Self> {
        let mut source = Source::new(text);
        let Found { layout, plan, header } = Search { frame: &frame, columns }.run(&mut source)?;
        Ok(Self {
            first_point: source.ahead.back().map_or(0, |line| line.number),
            prose: 0,
            source,
            fields: Fields::new(layout.as_ref().map_or(b' ', |layout| layout.separator)),
            layout,
            header,
            frame,
            points: Points::new(plan, columns.decimal_comma),
            totals: Totals::default(),
            neighbours: Neighbours::default(),
            other_header: None,
            line: Line::default(),
            warnings: Vec::new(),
        })
    }

    /// Whether the next row may have to be waited for.
    pub fn is_drained(&self) -> bool {
        self.source.is_drained()
    }

    /// Whether the file has shown that it writes decimals with a comma.
    pub fn has_decimal_comma(&self) -> bool {
        self.points.numbers.has_decimal_comma
    }

    pub fn next_row(&mut self) -> Result<Option<Row<'_>>> {
        if !self.source.read(&mut self.line)? {
            return Ok(None);
        }
        let line = self.line.number;
        let read = if self.layout.is_some() { self.read_fields().map(|kind| (kind, 0)) } else { self.read_words() };
        let (mut kind, mut rest) = read.with_context(|| format!("line {line}"))?;
        match (&kind, self.other_header) {
            (Kind::Point(..), Some(other)) => {
                (kind, rest) =
                    (Kind::Bad(format!("its header, at line {other}, differs from the first; split the file")), 0);
            }
            // Words in place of a point may be a header, or speak of units.
            (Kind::Bad(_), _) if self.may_be_words() => self.heed_words(line),
            _ => {}
        }
        self.warnings.clear();
        if !self.points.plan.warnings.is_empty() && line >= self.header.start {
            self.warnings.append(&mut self.points.plan.warnings);
        }
        Ok(Some(Row {
            line,
            kind,
            fields: &self.fields,
            rest: self.line.text[rest..].trim_ascii(),
            warnings: &self.warnings,
            points: &self.points,
            text: self.layout.is_none().then_some(&self.line.text),
        }))
    }

    /// The kind of a `cs2cs`-style line, and where its coordinates end.
    fn read_words(&mut self) -> Result<(Kind, usize)> {
        let text = &self.line.text;
        let (words @ [first, second], mut rest) = two_words(text);
        if first.is_empty() || first.starts_with(b"#") {
            return Ok((self.read_prose(Kind::Remark)?, 0));
        } else if (first, second) == (b"*", b"*") {
            return Ok((Kind::Empty, text.len() - rest.len()));
        } else if self.line.number < self.first_point && !first.iter().chain(second.first()).any(u8::is_ascii_digit) {
            return Ok((self.read_prose(Kind::Title)?, 0));
        }
        // A third word that starts like a number is meant as one; any other is a label.
        let (third, after) = first_word(rest);
        let third = Some(third).filter(|word| self.frame.is_3d && looks_numeric(word));
        if third.is_some() {
            rest = after;
        }
        let is_first = !self.points.has_begun;
        let kind = self.points.read(self.points.plan.pair().map(|column| words[column]), third, &self.fields);
        if matches!(kind, Kind::Bad(_)) {
            return Ok((kind, 0));
        } else if is_first {
            doubts::look_at_label(&mut self.points, rest);
        }
        Ok((kind, text.len() - rest.len()))
    }

    /// Whether a bad row is more than a faulty number, or the like of "NA,NA".
    fn may_be_words(&self) -> bool {
        let cells = self.points.plan.pair().map(|column| self.fields.get(column));
        let [x, y] = if self.layout.is_some() { [&*cells[0], &*cells[1]] } else { two_words(&self.line.text).0 };
        !looks_numeric(x) && (x != y || x.is_empty() || self.points.plan.is_wkt())
    }

    /// Of a comment or a bad row that has come after the header. Points under a header that differs
    /// from the first are bad rows: they would be misread, or else be copied under the wrong names.
    fn heed_words(&mut self, line: u64) {
        let (text, plan) = (self.line.text.trim_ascii(), &self.points.plan);
        let as_row =
            self.layout.as_ref().and_then(|layout| comment::row_differs(&self.fields, &self.frame, layout, plan));
        let has_names = self.layout.as_ref().is_some_and(|layout| layout.header.is_some());
        let differs = if has_names { as_row } else { as_row.or_else(|| comment::differs(text, &self.frame, plan)) };
        if let Some(differs) = differs {
            self.other_header = differs.then_some(line);
        } else if let Some(warning) = notes::unheeded(text, plan) {
            self.points.warn(Doubt::Prose, || warning);
        }
    }

    /// Of a comment or a title, which is `kind` unless it is a row of units.
    fn read_prose(&mut self, kind: Kind) -> Result<Kind> {
        let (number, text) = (self.line.number, self.line.text.trim_ascii());
        self.prose = self.prose.saturating_add(text.len());
        if text.is_empty() || self.prose > MOST_PROSE || self.header.contains(&number) {
            return Ok(kind);
        } else if self.points.has_begun {
            self.heed_words(number);
            return Ok(kind);
        }
        let separator = self.layout.as_ref().map_or(b' ', |layout| layout.separator);
        if number >= self.header.end && self.points.read_commented_units(text, separator)? {
            return Ok(Kind::Remark);
        } else if let Some(warning) = notes::unheeded(text, &self.points.plan) {
            self.points.warn(Doubt::Prose, || warning);
        }
        Ok(kind)
    }

    fn read_fields(&mut self) -> Result<Kind> {
        if self.line.number < self.header.end {
            return self.read_prose(Kind::Remark);
        }
        let is_commented = self.line.text.starts_with(b"#");
        let mut is_whole = self.fields.start(&self.line.text);
        while !is_whole {
            let has_more = self.source.read(&mut self.line)? && self.fields.size() + self.line.text.len() <= MAX_LINE;
            ensure!(has_more, "a quote is not closed before the end, or within the limit of 1 MiB");
            is_whole = self.fields.resume(&self.line);
        }
        let Some(layout) = &self.layout else { unreachable!("only a delimited table has fields") };
        let (fields, plan) = (&self.fields, &self.points.plan);
        let (used, pair) = (fields.used(), plan.pair());
        let (x, y) = (fields.get(pair[0]), fields.get(pair[1]));
        let third = plan.has_third.then(|| fields.get(plan.coordinates[2].column));
        if used == 0 {
            return Ok(Kind::Remark);
        } else if is_commented && !(looks_numeric(&x) && looks_numeric(&y)) && wkt::point(&x).is_none() {
            return self.read_prose(Kind::Remark);
        } else if used > layout.width && layout.header.is_some() {
            // A stray separator may have moved the coordinates.
            return Ok(Kind::Bad(format!("it has {used} fields, and the header {}", layout.width)));
        } else if fields.count() <= pair[0].max(pair[1]) {
            return Ok(Kind::Bad(format!("it has {} of the {} fields", fields.count(), layout.width)));
        }
        let is_first = !self.points.has_begun;
        let kind = if x.is_empty() && y.is_empty() && !is_first {
            return Ok(Kind::Empty);
        } else if plan.is_wkt() {
            wkt::read(&x, third.as_deref(), &self.frame, &mut self.points, fields)
        } else {
            self.points.read([&x, &y], third.as_deref(), fields)
        };
        if matches!(kind, Kind::Bad(_)) {
            let is_units = self.points.read_units(&|column| fields.get(column))?;
            return Ok(if is_units { Kind::Empty } else { kind });
        }
        if matches!(kind, Kind::Point(..)) {
            self.neighbours.look(&mut self.points, fields, layout);
        }
        Ok(self.totals.screen(kind, || fields.get(0)))
    }
}

/// The first two words, and what follows them.
#[inline]
fn two_words(text: &[u8]) -> ([&[u8]; 2], &[u8]) {
    let (first, rest) = first_word(text);
    let (second, rest) = first_word(rest);
    ([first, second], rest)
}
