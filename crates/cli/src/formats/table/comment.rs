//! Headers that are written as comments, and those that come again among the points.

use super::coordinate::CoordinateSystem;
use super::fields::{Fields, SEPARATORS, header_cells, split, value};
use super::header::{ColumnFlags, Header, Request};
use super::lines::Line;
use super::notes::prose_warning;
use super::number::{looks_numeric, shown};
use super::schema::Schema;
use super::words::{Meaning, Name, Word, angles, words};
use anyhow::Result;

/// Tries a comment as the header of `row`, which `is_plain` if it starts with two coordinates.
pub fn commented_header(
    request: Request,
    comment: &Line,
    row: &[u8],
    is_plain: bool,
    separators: &[u8],
    warnings: &mut Vec<String>,
) -> Result<Option<Schema>> {
    let (text, row_words) = (shown(&comment.text), split(row, b' '));
    for &separator in separators.iter().filter(|&separator| comment.text.contains(separator) || *separator == b' ') {
        let (cells, fields) = (cells(&comment.text, separator), split(row, separator));
        let mut header = Header::new(request, cells.clone(), separator, comment.number..comment.number + 1);
        header.is_lenient = true;
        let is_delimited = !b" \t".contains(&separator) && fields.len() > 1 && !is_plain;
        // Prose may name a coordinate twice.
        let Some(pair) = (if is_delimited { header.pair()? } else { header.pair().unwrap_or(None) }) else { continue };
        let leads = pair[0] + pair[1] == 1 && is_plain;
        if leads {
            let mut schema =
                header.schema(pair, row_words.get(2).is_some_and(|word| looks_numeric(word)).then_some(2))?;
            if schema.coordinates[2].column == 2 && schema.coordinates.iter().all(|axis| axis.is_whole()) {
                if row_words[0] == b"1" && row_words.len() == cells.len() + 1 {
                    schema.warnings.push(format!("\"{text}\": # is taken for a comment, not a column"));
                }
                // As in "# x y km".
                if is_prose(&cells) || cells.len() > row_words.len() {
                    let rest = cells[schema.used().len().min(cells.len())..].join(&b' ');
                    schema.warnings.extend(prose_warning(&rest, &schema));
                }
                schema.layout = None;
                return Ok(Some(schema));
            }
        }
        let fits = fields.len() == cells.len() && request.finds_in(&fields, pair) && !is_prose(&cells);
        if fits || (is_delimited && request.flags.numbered(0).is_none()) {
            return header.schema(pair, None).map(Some);
        }
        let is_usual = |schema: Schema| schema.used().iter().all(|coordinate| coordinate.factor() == 1.0);
        if leads || pair[1] < pair[0] || !is_prose(&cells) || !header.schema(pair, None).is_ok_and(is_usual) {
            let [x, y, _] = request.system.names();
            warnings.push(format!("\"{text}\" is not taken for a header; rows are read as {x}, {y}"));
        }
    }
    Ok(None)
}

/// What a comment says of the first columns, however they are separated.
pub fn leading_columns(request: Request, comment: &[u8]) -> Result<Option<Schema>> {
    let comment = Line { text: comment.into(), ..Line::default() };
    commented_header(request, &comment, b"0 0", true, &SEPARATORS, &mut Vec::new())
}

/// The headers in a comment. A label, as in "# Columns: lat lon", is left out.
fn cells(comment: &[u8], separator: u8) -> Vec<Vec<u8>> {
    let first = comment.iter().position(|&byte| byte == separator && separator != b' ').unwrap_or(comment.len());
    let label = comment[..first].iter().position(|byte| b":=([".contains(byte));
    let label =
        label.filter(|&at| b":=".contains(&comment[at]) && !comment[..at].to_ascii_lowercase().ends_with(b"epsg"));
    let cells = header_cells(split(&comment[label.map_or(0, |at| at + 1)..], separator), separator);
    if separator == b' ' { cells.into_iter().flat_map(split_names).collect() } else { cells }
}

/// A cell such as "lat/lon" is a header for each of its names.
fn split_names(cell: Vec<u8>) -> Vec<Vec<u8>> {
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

/// Whether a comment, above `cs2cs`-style lines, would change how they are read.
pub fn comment_changes_columns(comment: &[u8], system: &CoordinateSystem) -> bool {
    line_differs(comment, system, &Schema::plain(system)) == Some(true)
}

/// If a line is a header for `cs2cs`-style lines, whether it is another than that of `schema`.
pub fn line_differs(line: &[u8], system: &CoordinateSystem, schema: &Schema) -> Option<bool> {
    let other = leading_columns(Request { system, flags: &ColumnFlags::default() }, line);
    other.map_or(Some(true), |other| other.map(|other| !other.is_like(schema)))
}

/// The same for a row of a delimited table, commented or not.
pub fn row_differs(row: &Fields, system: &CoordinateSystem, schema: &Schema) -> Option<bool> {
    let layout = schema.layout.as_ref()?;
    let cells = header_cells(row.to_vec(), layout.separator);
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
    if schema.pair().into_iter().all(has_moved) {
        return Some(true);
    } else if is_prose(&cells) {
        return None;
    }
    let flags = ColumnFlags::default();
    let header = Header::new(Request { system, flags: &flags }, cells, layout.separator, 0..0);
    let other = header.schema(header.pair().ok()??, None);
    Some(!other.is_ok_and(|other| other.is_like(schema)))
}

/// A warning, if lines that are no header speak of latitude and then of longitude.
pub fn latitude_first<'a>(lines: impl Iterator<Item = &'a Line>) -> Option<String> {
    let mut angles = lines.flat_map(|line| angles(&line.text).into_iter().map(move |name| (name, line)));
    let (_, line) = angles.next().filter(|(first, _)| *first == Name::Latitude)?;
    angles.find(|(name, _)| *name == Name::Longitude)?;
    Some(format!("\"{}\" is not taken for a header; rows are read as lon, lat", shown(&line.text)))
}
