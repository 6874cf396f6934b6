//! Headers that are written as comments, and those that come again among the points.

use super::columns::{Columns, Header, Plan};
use super::coordinate::Frame;
use super::fields::{Fields, first_word, split, value};
use super::layout::{Found, Layout, Search, has_point, headers, table};
use super::notes::unheeded;
use super::number::{looks_numeric, shown};
use super::source::Line;
use super::words::{Meaning, Name, Word, angles, words};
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
        for &separator in separators.iter().filter(|&separator| comment.text.contains(separator) || *separator == b' ')
        {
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
                if plan.coordinates[2].column == 2 && plan.coordinates.iter().all(|axis| axis.is_whole()) {
                    if first_word(row).0 == b"1" && split(row, b' ').len() == cells.len() + 1 {
                        plan.warnings
                            .push(format!("\"{}\": # is taken for a comment, not a column", shown(&comment.text)));
                    }
                    let rest = cells[(2 + usize::from(plan.has_third)).min(cells.len())..].join(&b' ');
                    // As in "# x y km".
                    let is_remark = is_prose(&cells) || cells.len() > split(row, b' ').len();
                    plan.warnings.extend(is_remark.then(|| unheeded(&rest, &plan)).flatten());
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
    let cells = headers(split(&comment[label.map_or(0, |at| at + 1)..], separator), separator);
    if separator == b' ' { cells.into_iter().flat_map(parted).collect() } else { cells }
}

/// A cell such as "lat/lon" is a header for each of its names.
fn parted(cell: Vec<u8>) -> Vec<Vec<u8>> {
    let words = words(&cell);
    let has = |name| words.iter().any(|word| word.meaning == Meaning::Name(name));
    let is_name = |word: &Word| matches!(word.meaning, Meaning::Name(_));
    let pairs = [[Name::Longitude, Name::Latitude], [Name::X, Name::Y]];
    if words.len() <= 3 && words.iter().all(is_name) && pairs.iter().any(|pair| pair.iter().all(|&name| has(name))) {
        words.into_iter().map(|word| word.text.into()).collect()
    } else {
        vec![cell]
    }
}

fn is_prose(cells: &[Vec<u8>]) -> bool {
    let is_joint = |cell: &[u8]| matches!(cell, b"and" | b"the" | b"of" | b"in" | b"are" | b"is" | b"as" | b"by");
    cells.iter().any(|cell| is_joint(&cell.to_ascii_lowercase()))
}

/// Whether a comment, above lines in `frame`, would change how they are read.
pub fn has_a_say(comment: &[u8], frame: &Frame) -> bool {
    differs(comment, frame, &Plan::plain(frame)) == Some(true)
}

/// If a line is a header for lines, whether it is another than that of `plan`.
pub fn differs(line: &[u8], frame: &Frame, plan: &Plan) -> Option<bool> {
    let search = Search { frame, columns: &Columns::default() };
    search.by_comment_alone(line).map_or(Some(true), |other| other.map(|other| !other.is_like(plan)))
}

/// The same for a row of a table, commented or not.
pub fn row_differs(row: &Fields, frame: &Frame, layout: &Layout, plan: &Plan) -> Option<bool> {
    let cells = headers(row.to_vec(), layout.separator);
    let name = |cell: &Vec<u8>| String::from_utf8_lossy(&value(cell)).trim_start_matches(['#', ' ']).to_lowercase();
    let names: Vec<_> = cells.iter().map(name).collect();
    let first: Vec<_> = layout.header.iter().flatten().map(name).collect();
    if names == first {
        return Some(false);
    }
    // The user may have chosen columns by names that mean nothing to us.
    let has_moved = |column: usize| {
        first.get(column).is_some_and(|own| !own.is_empty() && names.get(column) != Some(own) && names.contains(own))
    };
    if plan.pair().into_iter().all(has_moved) {
        return Some(true);
    } else if is_prose(&cells) {
        return None;
    }
    let columns = Columns::default();
    let header = Header::new(frame, &columns, &cells);
    let other = header.plan(header.pair().ok()??, None);
    Some(!other.is_ok_and(|other| other.is_like(plan)))
}

/// A warning, if lines that are no header speak of latitude and then of longitude.
pub fn latitude_first<'a>(lines: impl Iterator<Item = &'a Line>) -> Option<String> {
    let mut angles = lines.flat_map(|line| angles(&line.text).into_iter().map(move |name| (name, line)));
    let (_, line) = angles.next().filter(|(first, _)| *first == Name::Latitude)?;
    angles.find(|(name, _)| *name == Name::Longitude)?;
    Some(format!("\"{}\" is not taken for a header; rows are read as lon, lat", shown(&line.text)))
}
