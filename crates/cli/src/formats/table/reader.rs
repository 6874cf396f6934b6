//! Reads a table row by row, and reports what is wrong with each.

use super::checks::{check_label, check_thousands};
use super::comment::{line_differs, row_differs};
use super::coordinate::CoordinateSystem;
use super::fields::{Fields, Layout, first_word, two_words};
use super::header::{ColumnFlags, Request};
use super::lines::{Line, Lines};
use super::notes::{read_commented_units, warn_of_prose};
use super::number::looks_numeric;
use super::point::{PointReader, RowKind};
use super::{search, wkt};
use anyhow::{Context, Result, ensure};
use std::borrow::Cow;
use std::io::Read;

/// How many bytes of comments and titles are searched for what they say of the points.
pub const MAX_PROSE: usize = 1 << 18;

/// Past this many, bad rows are counted but not named.
const MAX_NAMED: u64 = 100;

pub struct Reader<'a> {
    /// The line at which the latest row begins.
    pub number: u64,
    /// In a delimited table, that row's fields.
    pub fields: Fields,
    pub good_rows: u64,
    pub bad_rows: u64,
    pub(super) points: PointReader,
    lines: Lines<'a>,
    line: Line,
    /// In a `cs2cs`-style line, where the coordinates end.
    rest: usize,
    /// The line of the latest header, if it is another than the first.
    other_header: Option<u64>,
    /// The bytes of comments and titles so far.
    prose: usize,
}

impl<'a> Reader<'a> {
    /// Reads as far as it takes to know the layout.
    pub fn new(text: impl Read + 'a, flags: &ColumnFlags, system: CoordinateSystem) -> Result<Self> {
        let mut lines = Lines::new(Box::new(text), if system.has_shapes { 64 << 20 } else { 1 << 20 });
        let schema = search::find_schema(Request { system: &system, flags }, &mut lines)?;
        let fields = Fields::new(schema.layout.as_ref().map_or(b' ', |layout| layout.separator));
        let points = PointReader::new(system, schema, flags.decimal_comma);
        let (number, good_rows, bad_rows, line, rest, other_header, prose) = Default::default();
        Ok(Self { number, fields, good_rows, bad_rows, points, lines, line, rest, other_header, prose })
    }

    /// `None` for `cs2cs`-style lines.
    pub fn layout(&self) -> Option<&Layout> {
        self.points.schema.layout.as_ref()
    }

    /// Whether the next row may have to be waited for.
    pub fn is_drained(&self) -> bool {
        self.lines.is_drained()
    }

    /// Whether the file has shown that it writes decimals with a comma.
    pub fn has_decimal_comma(&self) -> bool {
        self.points.numbers.has_decimal_comma
    }

    /// In `cs2cs`-style lines, what follows the coordinates; or all of the line, if it has none.
    pub fn rest(&self) -> &[u8] {
        self.line.text[self.rest..].trim_ascii()
    }

    /// What the last digit of a map point's x and y is worth, in map units.
    pub fn last_digits(&self) -> [f64; 2] {
        let [x, y] = self.points.schema.pair().map(|column| self.cell(column));
        let numbers = wkt::point(&x).map_or([&*x, &*y], |(_, [x, y, _])| [x, y]);
        self.points.last_digits(numbers, &self.fields)
    }

    fn cell(&self, column: usize) -> Cow<'_, [u8]> {
        if self.layout().is_some() { self.fields.get(column) } else { two_words(&self.line.text).0[column].into() }
    }

    /// `report` is told of warnings and bad rows.
    pub fn next_row(&mut self, report: impl Fn(String)) -> Result<Option<RowKind>> {
        if !self.lines.read(&mut self.line)? {
            return Ok(None);
        }
        let line = self.line.number;
        (self.number, self.rest) = (line, 0);
        let kind = if self.layout().is_some() { self.read_fields() } else { self.read_words() };
        let mut kind = kind.with_context(|| format!("line {line}"))?;
        match (&kind, self.other_header) {
            (RowKind::Point(..) | RowKind::Shape(..), None) => self.good_rows += 1,
            (RowKind::Point(..) | RowKind::Shape(..), Some(other)) => {
                kind = RowKind::Bad(format!("its header, at line {other}, differs from the first; split the file"));
            }
            (RowKind::Bad(_), _) if self.may_be_words() => self.check_for_header(),
            _ => {}
        }
        let schema = &mut self.points.schema;
        if !schema.warnings.is_empty() && line >= schema.header_lines.start {
            schema.warnings.drain(..).for_each(|warning| report(format!("line {line}: {warning}")));
        }
        if let RowKind::Bad(problem) = &kind {
            (self.bad_rows, self.rest) = (self.bad_rows + 1, 0);
            if self.bad_rows <= MAX_NAMED {
                report(format!("line {line}: {problem}"));
            }
        } else if matches!(kind, RowKind::Title) {
            report(format!("line {line}: no coordinates; taken for a title"));
        }
        Ok(Some(kind))
    }

    /// Reads a `cs2cs`-style line.
    fn read_words(&mut self) -> Result<RowKind> {
        let text = &self.line.text;
        let (words @ [first, second], rest) = two_words(text);
        if first.is_empty() || first.starts_with(b"#") {
            return self.read_prose(RowKind::Remark);
        } else if (first, second) == (b"*", b"*") {
            self.rest = text.len() - rest.len();
            return Ok(RowKind::Empty);
        } else if !self.lines.ahead.is_empty() && !first.iter().chain(second.first()).any(u8::is_ascii_digit) {
            return self.read_prose(RowKind::Title);
        }
        // A third word that starts like a number is meant as one; any other is a label.
        let third = Some(first_word(rest)).filter(|(word, _)| self.points.system.is_3d && looks_numeric(word));
        let (label, is_first) = (third.map_or(rest, |third| third.1), !self.points.has_begun);
        self.rest = text.len() - label.len();
        let pair = self.points.schema.pair().map(|column| words[column]);
        let kind = self.points.read(pair, third.map(|third| third.0), &self.fields);
        if is_first && self.points.has_begun {
            check_label(&mut self.points.schema, label);
        }
        if !label.is_empty() || second.starts_with(b"0") {
            check_thousands(
                &mut self.points.schema,
                [first, second, first_word(rest).0, first_word(label).0],
                third.is_some(),
            );
        }
        Ok(kind)
    }

    /// Whether a bad row is more than a faulty number, or the like of "NA,NA".
    fn may_be_words(&self) -> bool {
        let [x, y] = if self.layout().is_some() { self.points.schema.pair() } else { [0, 1] }.map(|at| self.cell(at));
        !looks_numeric(&x) && (x != y || x.is_empty() || self.points.schema.is_wkt())
    }

    /// A comment or a bad row among the points may be a header, or speak of units. Points under a header
    /// that differs from the first are bad rows: they would be misread, or be copied under the wrong names.
    fn check_for_header(&mut self) {
        let (text, schema) = (self.line.text.trim_ascii(), &mut self.points.schema);
        let has_names = schema.layout.as_ref().is_some_and(|layout| layout.header.is_some());
        let as_row = row_differs(&self.fields, &self.points.system, schema);
        match if has_names { as_row } else { as_row.or_else(|| line_differs(text, &self.points.system, schema)) } {
            Some(differs) => self.other_header = differs.then_some(self.number),
            None => warn_of_prose(schema, text),
        }
    }

    /// Reads a comment or a title, which may be a header or a row of units.
    fn read_prose(&mut self, kind: RowKind) -> Result<RowKind> {
        let (text, schema) = (self.line.text.trim_ascii(), &mut self.points.schema);
        self.prose = self.prose.saturating_add(text.len());
        let is_examined =
            !text.is_empty() && self.prose <= MAX_PROSE && !schema.header_lines.contains(&self.line.number);
        if is_examined && self.points.has_begun {
            self.check_for_header();
        } else if is_examined {
            if self.line.number >= schema.header_lines.end && read_commented_units(schema, text)? {
                return Ok(RowKind::Remark);
            }
            warn_of_prose(schema, text);
        }
        Ok(kind)
    }

    /// Reads a delimited row.
    fn read_fields(&mut self) -> Result<RowKind> {
        if self.number < self.points.schema.header_lines.end {
            return self.read_prose(RowKind::Remark);
        }
        let (is_commented, limit) = (self.line.text.starts_with(b"#"), self.lines.limit);
        let mut is_whole = self.fields.start(&self.line.text);
        while !is_whole {
            let has_more = self.lines.read(&mut self.line)? && self.fields.size() + self.line.text.len() <= limit;
            ensure!(has_more, "a quote is not closed before the end, or within the limit of {} MiB", limit >> 20);
            is_whole = self.fields.resume(&self.line);
        }
        let (fields, schema) = (&self.fields, &self.points.schema);
        let Layout { width, header, .. } = self.layout().expect("only a delimited table has fields");
        let (used, pair, has_shapes) = (fields.used(), schema.pair(), self.points.system.has_shapes);
        let (x, y) = (fields.get(pair[0]), fields.get(pair[1]));
        let third = schema.has_third.then(|| fields.get(schema.coordinates[2].column));
        if used == 0 {
            return Ok(RowKind::Remark);
        } else if is_commented && !(looks_numeric(&x) && looks_numeric(&y)) && !wkt::is_wkt(&x, has_shapes) {
            return self.read_prose(RowKind::Remark);
        } else if used > *width && header.is_some() {
            // A stray separator may have moved the coordinates.
            return Ok(RowKind::Bad(format!("it has {used} fields, and the header {width}")));
        } else if fields.count() <= pair[0].max(pair[1]) {
            return Ok(RowKind::Bad(format!("it has {} of the {width} fields", fields.count())));
        }
        self.points.read_row([&x, &y], third.as_deref(), fields)
    }
}
