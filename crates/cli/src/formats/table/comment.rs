//! Headers that are written as comments.

use super::columns::{Columns, Header, Plan};
use super::coordinate::Frame;
use super::fields::{first_word, split};
use super::layout::{Found, Search, has_point, headers, table};
use super::notes::unheeded;
use super::number::{looks_numeric, shown};
use super::source::Line;
use super::words::{Meaning, Name, Word, words};
use anyhow::Result;

impl Search<'_> {
    /// Tries a comment as the header of `row`, which `is_plain` if it starts with two coordinates.
    pub fn by_comment(
        &self,
        comment: &Line,
        row: &[u8],
        is_plain: bool,
        separators: &[u8],
        warnings: &mut Vec<String>,
    ) -> Result<Option<Found>> {
        let lines = comment.number..comment.number + 1;
        for &separator in separators.iter().filter(|separator| comment.text.contains(separator)) {
            let cells = cells(&comment.text, separator);
            let mut header = Header::new(self.frame, self.columns, &cells);
            header.is_lenient = true;
            let pair = header.pair();
            if matches!(pair, Ok(None)) {
                continue;
            }
            let fields = split(row, separator);
            let is_delimited = !b" \t".contains(&separator) && fields.len() > 1 && !is_plain;
            // Prose may name a coordinate twice.
            let Some(pair) = (if is_delimited { pair? } else { pair.unwrap_or(None) }) else { continue };

            let leads = pair[0] + pair[1] == 1 && is_plain;
            let fits = fields.len() == cells.len() && has_point(&fields, pair) && !is_prose(&cells);
            let is_named = self.columns.numbered(0).is_none();
            if leads {
                let has_third = split(row, b' ').get(2).is_some_and(|word| looks_numeric(word));
                let mut plan = header.plan(pair, has_third.then_some(2))?;
                if plan.coordinates[2].column == 2 && plan.coordinates.iter().all(|axis| axis.parts == [None; 3]) {
                    if first_word(row).0 == b"1" && split(row, b' ').len() == cells.len() + 1 {
                        plan.warnings
                            .push(format!("\"{}\": # is taken for a comment, not a column", shown(&comment.text)));
                    }
                    let rest = cells[(2 + usize::from(plan.has_third)).min(cells.len())..].join(&b' ');
                    plan.warnings.extend(is_prose(&cells).then(|| unheeded(&rest, &plan)).flatten());
                    return Ok(Some(Found { layout: None, plan, header: lines }));
                }
            }
            if (is_delimited && is_named) || fits {
                let plan = header.plan(pair, None)?;
                return Ok(Some(table(separator, cells, plan, lines)));
            }
            let is_plain = |plan: Plan| plan.used().iter().all(|coordinate| coordinate.factor() == 1.0);
            if leads || pair[1] < pair[0] || !is_prose(&cells) || !header.plan(pair, None).is_ok_and(is_plain) {
                let [x, y, _] = self.frame.names();
                let text = shown(&comment.text);
                warnings.push(format!("\"{text}\" is not taken for a header; rows are read as {x}, {y}"));
            }
        }
        Ok(None)
    }

    /// What a comment says of the first columns, however they are separated.
    pub fn by_comment_alone(&self, comment: &[u8]) -> Result<Option<Plan>> {
        let comment = Line { text: comment.into(), ..Line::default() };
        Ok(self.by_comment(&comment, b"0 0", true, b"\t;,| ", &mut Vec::new())?.map(|found| found.plan))
    }
}

/// The headers in a comment. A label, as in "# Columns: lat lon", is left out.
fn cells(comment: &[u8], separator: u8) -> Vec<Vec<u8>> {
    let first = comment.iter().position(|&byte| byte == separator && separator != b' ').unwrap_or(comment.len());
    let label = comment[..first].iter().position(|byte| b":=([".contains(byte));
    let label =
        label.filter(|&at| b":=".contains(&comment[at]) && !comment[..at].to_ascii_lowercase().ends_with(b"epsg"));
    headers(split(&comment[label.map_or(0, |at| at + 1)..], separator), separator)
}

fn is_prose(cells: &[Vec<u8>]) -> bool {
    let is_joint = |cell: &[u8]| matches!(cell, b"and" | b"the" | b"of" | b"in" | b"are" | b"is" | b"as" | b"by");
    cells.iter().any(|cell| is_joint(&cell.to_ascii_lowercase()))
}

/// Whether a comment, above lines in `frame`, would change how they are read.
pub fn has_a_say(comment: &[u8], frame: &Frame) -> bool {
    differs(comment, frame, &Plan::plain(frame))
}

/// Whether a comment is a header for lines, and not that of `plan`.
pub fn differs(comment: &[u8], frame: &Frame, plan: &Plan) -> bool {
    let search = Search { frame, columns: &Columns::default() };
    search.by_comment_alone(comment).map_or(true, |other| other.is_some_and(|other| !other.is_like(plan)))
}

/// A warning, if lines that are no header speak of latitude and then of longitude.
pub fn latitude_first<'a>(lines: impl Iterator<Item = &'a Line>) -> Option<String> {
    let is_angle = |word: &Word| matches!(word.meaning, Meaning::Name(Name::Longitude | Name::Latitude));
    let mut names =
        lines.flat_map(|line| words(&line.text).into_iter().filter(is_angle).map(move |word| (word.meaning, line)));
    let (_, line) = names.next().filter(|(first, _)| *first == Meaning::Name(Name::Latitude))?;
    names.find(|(name, _)| *name == Meaning::Name(Name::Longitude))?;
    Some(format!("\"{}\" is not taken for a header; rows are read as lon, lat", shown(&line.text)))
}
