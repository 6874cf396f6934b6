//! What comments and titles say about the points below them.

use super::columns::{Columns, Header, Plan};
use super::coordinate::Frame;
use super::fields::{first_word, split};
use super::layout::{Found, Search, has_point, headers, table};
use super::number::shown;
use super::source::Line;
use super::words::{Direction, Meaning, Unit, words};
use anyhow::Result;

/// A longer comment is neither a header nor about units.
const LONGEST: usize = 1 << 16;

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
            let header = Header::new(self.frame, self.columns, &cells);
            let fields = split(row, separator);
            let is_blank = b" \t".contains(&separator);
            let is_delimited = !is_blank && fields.len() > 1;
            // Prose may name a coordinate twice.
            let pair = header.pair();
            let Some(pair) = (if is_delimited { pair? } else { pair.unwrap_or(None) }) else { continue };

            let leads = pair[0] + pair[1] == 1 && is_plain && !is_delimited;
            let fits = fields.len() == cells.len() && has_point(&fields, pair) && !is_prose(&cells);
            let is_named = self.columns.numbered(0).is_none();
            if leads {
                let mut plan = header.plan(pair, Some(2))?;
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
            } else if leads || pair[1] < pair[0] || !is_prose(&cells) {
                let [x, y, _] = self.frame.names();
                let text = shown(&comment.text);
                warnings.push(format!("the comment \"{text}\" is not taken for a header; rows are read as {x}, {y}"));
            }
        }
        Ok(None)
    }
}

/// The headers in a comment. A label, as in "# Columns: lat lon", goes with the first.
fn cells(comment: &[u8], separator: u8) -> Vec<Vec<u8>> {
    let comment = &comment[..comment.len().min(LONGEST)];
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
    let search = Search { frame, columns: &Columns::default() };
    let comment = Line { text: comment.into(), ..Line::default() };
    match search.by_comment(&comment, b"0 0", true, b"\t;,| ", &mut Vec::new()) {
        Ok(found) => found.is_some_and(|Found { plan, .. }| {
            plan.pair() != [0, 1] || !plan.used().iter().all(|coordinate| coordinate.is_plain())
        }),
        Err(_) => true,
    }
}

/// A warning, if prose speaks of a unit or a direction that the points are not read in.
pub fn unheeded(text: &[u8], plan: &Plan) -> Option<String> {
    let words = words(&text[..text.len().min(LONGEST)]);
    let is_unheeded = |at: usize| match words[at].meaning {
        Meaning::Unit(unit @ (Unit::Angle(_) | Unit::Length(_))) => {
            // In "every 10 km" it is not the table's.
            let is_measure = at > 0 && words[at - 1].text.starts_with(|c: char| c.is_ascii_digit());
            let is_angle = matches!(unit, Unit::Angle(_));
            let mut alike = plan.used().iter().filter(|coordinate| coordinate.is_angle() == is_angle).peekable();
            !(is_measure || matches!(&*words[at].text, "m" | "d" | "grade" | "e5" | "e6" | "e7" | "mas"))
                && alike.peek().is_some()
                && alike.all(|coordinate| coordinate.unit.unwrap_or(coordinate.wanted) != unit)
        }
        Meaning::Direction(Direction { axis, sign: -1.0 }) => {
            let is_positive = words[at.saturating_sub(3)..].iter().take(6).any(|word| word.text == "positive")
                && !words.iter().any(|word| word.text == "negative");
            let is_unit =
                at > 0 && words[at - 1].text == "degrees" && (at < 2 || words[at - 2].text.parse::<u32>().is_err());
            (is_positive || is_unit)
                && plan
                    .used()
                    .iter()
                    .any(|used| used.towards.axis == axis && used.sign.is_none() && used.towards.sign > 0.0)
        }
        _ => false,
    };
    let word = &words[(0..words.len()).find(|&at| is_unheeded(at))?].text;
    Some(format!("\"{}\" says \"{word}\", which counts only in a header or a row of units", shown(text.trim_ascii())))
}
