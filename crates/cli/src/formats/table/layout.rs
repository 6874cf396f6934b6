//! Finds out how a table is laid out, from its first lines.

use super::columns::{Columns, Header, Plan};
use super::comment::latitude_first;
use super::coordinate::Frame;
use super::fields::{Fields, first_word, split, value};
use super::number::{is_coordinate, shown};
use super::source::{Line, Source};
use super::wkt;
use anyhow::{Result, bail, ensure};
use ellortho_core::error::excerpt;
use std::io::Read;
use std::ops::Range;

/// How many lines of text may come before the header or the first point.
const MAX_TITLES: usize = 50;

/// The same for comments and blank lines.
const MAX_AHEAD: usize = 10_000;
const MAX_BYTES_AHEAD: usize = 4 << 20;

/// How far above a row its commented header is looked for. Each title between them takes a quarter.
const MAX_COMMENT_BYTES: usize = 1 << 17;

/// How many lines a header may have, by breaks inside its quotes.
const MAX_HEADER_LINES: usize = 50;

const SEPARATORS: [u8; 5] = *b"\t;,| ";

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
    pub fn names(&self) -> impl Iterator<Item = std::borrow::Cow<'_, [u8]>> {
        self.header.iter().flatten().map(|field| value(field))
    }
}

impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        (self.separator, self.width) == (other.separator, other.width) && self.names().eq(other.names())
    }
}

pub struct Found {
    /// `None` for `cs2cs`-style lines.
    pub layout: Option<Layout>,
    pub plan: Plan,
    /// The numbers of the header's lines.
    pub header: Range<u64>,
}

pub struct Search<'a> {
    pub frame: &'a Frame,
    pub columns: &'a Columns,
}

impl Search<'_> {
    /// It only looks ahead: every line is still to be read.
    pub fn run(&self, source: &mut Source<impl Read>) -> Result<Found> {
        ensure!(self.frame.is_3d || self.columns.z.is_none(), "--z needs +mode=3d");
        let (mut titles, mut comments, mut index, mut bytes) = (Vec::new(), Vec::new(), 0, 0);
        let mut separators = SEPARATORS.to_vec();
        while titles.len() <= MAX_TITLES && index <= MAX_AHEAD && bytes <= MAX_BYTES_AHEAD {
            let Some(line) = source.peek(index)? else { break };
            bytes += line.text.len();
            // Excel's own hint.
            if let [b's', b'e', b'p', b'=', separator] = line.text[..] {
                ensure!(!b"\"'".contains(&separator), "line {}: a quote cannot be the separator", line.number);
                separators = vec![separator];
                source.ahead.remove(index);
                continue;
            }
            match line.text.trim_ascii() {
                [] => {}
                [b'#', ..] => comments.push(index),
                _ => {
                    for &separator in &separators {
                        if let Some(found) = self.by_header(source, index, separator)? {
                            return Ok(found);
                        }
                    }
                    let lines = |indices: &[usize]| indices.iter().map(|&at| &source.ahead[at]).collect::<Vec<_>>();
                    let row = &source.ahead[index].text;
                    if let Some(found) = self.by_row(row, &lines(&titles), &lines(&comments), &separators)? {
                        return Ok(found);
                    }
                    // A title is tried in many ways, so it counts for more.
                    bytes += 3 * row.len();
                    titles.push(index);
                }
            }
            index += 1;
        }
        match titles.first().map(|&index| &source.ahead[index]) {
            Some(line) => bail!("line {}: {}", line.number, self.advice(&line.text)),
            None => Ok(self.plain_lines()),
        }
    }

    fn plain_lines(&self) -> Found {
        Found { layout: None, plan: Plan::plain(self.frame), header: 0..0 }
    }

    fn by_header(&self, source: &mut Source<impl Read>, index: usize, separator: u8) -> Result<Option<Found>> {
        if (0..2).all(|axis| self.columns.numbered(axis).is_some()) {
            return Ok(None);
        }
        let (mut fields, first) = (Fields::new(separator), source.ahead[index].number);
        let (mut is_whole, mut lines) = (fields.start(&source.ahead[index].text), 1);
        while !is_whole && separator != b' ' && lines < MAX_HEADER_LINES && fields.size() < 1 << 14 {
            let Some(line) = source.peek(index + lines)? else { break };
            (is_whole, lines) = (fields.resume(line), lines + 1);
        }
        let cells = headers(fields.to_vec(), separator);
        // A title may well speak of latitude and longitude. A header with blanks alone is short.
        let is_prose =
            separator == b' ' && cells.iter().any(|name| name.eq_ignore_ascii_case(b"and") || name.ends_with(b","));
        if !is_whole || is_prose || (cells.len() < 2 && self.columns.x.is_none()) {
            return Ok(None);
        }
        let header = Header::new(self.frame, self.columns, &cells);
        let Some(pair) = header.pair()? else { return Ok(None) };
        Ok(Some(table(separator, cells, header.plan(pair, None)?, first..first + lines as u64)))
    }

    /// Tries a line as the first row of points.
    fn by_row(&self, row: &[u8], titles: &[&Line], comments: &[&Line], separators: &[u8]) -> Result<Option<Found>> {
        let (first, rest) = first_word(row);
        let is_plain = self.columns.x.is_none()
            && [first, first_word(rest).0].iter().all(|word| *word == b"*" || is_coordinate(word));
        let mut warnings = Vec::new();
        let mut bytes = if is_plain { 0 } else { titles.len() * MAX_COMMENT_BYTES / 4 };
        let is_near = |comment: &&&Line| {
            bytes += comment.text.len();
            bytes <= MAX_COMMENT_BYTES
        };
        let comments = &comments[comments.len() - comments.iter().rev().take_while(is_near).count()..];
        for comment in comments.iter().rev() {
            if let Some(found) = self.by_comment(comment, row, is_plain, separators, &mut warnings)? {
                return Ok(Some(found));
            }
        }
        let above = titles.last().copied();
        let mut found = None;
        if is_plain {
            // Under a header that we do not know, the first two columns may be anything.
            let width = |line| split(line, b'\t').len();
            if let Some(above) = above.filter(|above| width(&above.text) > 1 && width(&above.text) == width(row)) {
                bail!(self.advice(&above.text));
            }
            found = Some(self.plain_lines());
        }
        for &separator in separators {
            if found.is_none() {
                found = self.by_position(row, above, separator)?;
            }
        }
        // The semicolon comes last, as it also follows an SRID.
        for separator in b",\t|; ".iter().filter(|separator| separators.contains(separator)) {
            if found.is_none() && self.columns.x.is_none() {
                found = self.by_wkt(row, titles, *separator)?;
            }
        }
        let is_bare = |found: &&mut Found| self.columns.x.is_none() && !found.plan.is_wkt();
        let Some(bare) = found.as_mut().filter(is_bare) else { return Ok(found) };
        for comment in comments.iter().rev().filter(|_| !is_plain) {
            if let Some(plan) = self.by_comment_alone(&comment.text)? {
                bare.plan = Plan { has_third: bare.plan.has_third, ..plan };
                bare.header = comment.number..comment.number + 1;
                return Ok(found);
            }
        }
        let above = comments.iter().chain(titles).copied().filter(|_| !self.frame.is_inverse);
        bare.plan.warnings.extend(warnings.into_iter().next().or_else(|| latitude_first(above)));
        Ok(found)
    }

    /// A row with coordinates in the columns that the flags number, or with nothing else.
    fn by_position(&self, row: &[u8], above: Option<&Line>, separator: u8) -> Result<Option<Found>> {
        let row = split(row, separator);
        let is_unflagged = self.columns.x.is_none();
        let pair = match (self.columns.numbered(0), self.columns.numbered(1)) {
            (Some(x), Some(y)) => [x, y],
            _ if is_unflagged && row.len() <= 2 + usize::from(self.frame.is_3d) => [0, 1],
            _ => return Ok(None),
        };
        if !has_point(&row, pair) {
            ensure!(pair[0] != pair[1] || !has_numbers(&row, pair), "two coordinates cannot come from one column");
            return Ok(None);
        }
        let header = above.filter(|above| headers_of(above, separator).len() == row.len());
        if let Some(above) = header.filter(|_| is_unflagged) {
            bail!(self.advice(&above.text));
        }
        let third = (is_unflagged && row.len() == 3).then_some(2);
        self.under(header, separator, row.len(), pair, third).map(Some)
    }

    /// A row with a WKT point.
    fn by_wkt(&self, row: &[u8], titles: &[&Line], separator: u8) -> Result<Option<Found>> {
        let row = split(row, separator);
        let mut points = (0..row.len()).filter(|&column| has_point(&row, [column; 2]));
        let Some(column) = points.next() else { return Ok(None) };
        if let Some(other) = points.next() {
            bail!("columns {} and {} both hold points; give one to both --x and --y", column + 1, other + 1);
        }
        // Rows without a point may have come between, so the header is the likeliest line, then the last.
        let likelihood = |line: &Line| {
            let cells = headers_of(line, separator);
            let name = cells.get(column).filter(|_| cells.len() == row.len())?;
            let name = String::from_utf8_lossy(&value(name)).to_lowercase();
            let is_shape = name.ends_with("empty") || (name.contains('(') && name.contains(char::is_numeric));
            let is_known =
                ["geo", "wkt", "shape", "point", "loc", "pos", "coord"].iter().any(|word| name.contains(word));
            (!is_shape && !matches!(&*name, "" | "-" | "na" | "n/a" | "null" | "none" | "\\n")).then_some(is_known)
        };
        let header = titles.iter().filter_map(|&line| Some((likelihood(line)?, line))).max_by_key(|found| found.0);
        self.under(header.map(|found| found.1), separator, row.len(), [column; 2], None).map(Some)
    }

    /// The table whose columns are known, and which may have a header.
    fn under(
        &self,
        header: Option<&Line>,
        separator: u8,
        width: usize,
        pair: [usize; 2],
        third: Option<usize>,
    ) -> Result<Found> {
        let cells = header.map_or_else(|| vec![Vec::new(); width], |line| headers_of(line, separator));
        let plan = Header::new(self.frame, self.columns, &cells).plan(pair, third)?;
        Ok(match header {
            Some(line) => table(separator, cells, plan, line.number..line.number + 1),
            None => Found { layout: Some(Layout { separator, header: None, width }), plan, header: 0..0 },
        })
    }

    fn advice(&self, line: &[u8]) -> String {
        let [x, y] = [0, 1].map(|axis| excerpt(self.columns.flag(axis).unwrap_or(self.frame.names()[axis])));
        format!(
            "found no columns \"{x}\" and \"{y}\", nor coordinates, in \"{}\"; name or number the columns with --x and --y",
            shown(line)
        )
    }
}

pub fn table(separator: u8, header: Vec<Vec<u8>>, plan: Plan, lines: Range<u64>) -> Found {
    Found { layout: Some(Layout { separator, width: header.len(), header: Some(header) }), plan, header: lines }
}

pub fn has_point(row: &[Vec<u8>], pair: [usize; 2]) -> bool {
    if pair[0] == pair[1] {
        row.get(pair[0]).is_some_and(|field| wkt::point(&value(field)).is_some())
    } else {
        has_numbers(row, pair)
    }
}

fn has_numbers(row: &[Vec<u8>], pair: [usize; 2]) -> bool {
    pair.iter().all(|&column| row.get(column).is_some_and(|field| is_coordinate(&value(field))))
}

fn headers_of(line: &Line, separator: u8) -> Vec<Vec<u8>> {
    headers(split(&line.text, separator), separator)
}

/// Between blanks, brackets belong to the word before them, and a comment's mark to the one after.
pub fn headers(fields: Vec<Vec<u8>>, separator: u8) -> Vec<Vec<u8>> {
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
