//! Finds a table's separator and header, from its first lines.

use super::comment::{commented_header, latitude_first, leading_columns};
use super::fields::{Fields, SEPARATORS, header_cells, split, two_words, value};
use super::header::{Header, Request};
use super::lines::{Line, Lines};
use super::number::{has_numbers, is_coordinate, shown};
use super::schema::Schema;
use anyhow::{Result, bail, ensure};
use ellortho_core::error::excerpt;

/// How many lines of text may come before the header or the first point.
const MAX_TITLES: usize = 50;

/// The same for comments and blank lines.
const MAX_AHEAD: usize = 10_000;
const MAX_BYTES_AHEAD: usize = 4 << 20;

/// How far above a row its commented header is looked for. Each title between them takes a quarter.
const MAX_COMMENT_BYTES: usize = 1 << 17;

/// How many lines a header may have, by breaks inside its quotes.
const MAX_HEADER_LINES: usize = 50;

/// It only looks ahead: every line is still to be read.
pub fn find_schema(request: Request, lines: &mut Lines) -> Result<Schema> {
    ensure!(request.system.is_3d || request.flags.z.is_none(), "--z needs +mode=3d, or for a layer --heights");
    let (mut titles, mut comments, mut index, mut bytes) = (Vec::new(), Vec::new(), 0, 0);
    let mut separators = SEPARATORS.to_vec();
    while titles.len() <= MAX_TITLES && index <= MAX_AHEAD && bytes <= MAX_BYTES_AHEAD {
        let Some(line) = lines.peek(index)? else { break };
        bytes += line.text.len();
        // Excel's own hint.
        if let [b's', b'e', b'p', b'=', separator] = line.text[..] {
            ensure!(!b"\"'".contains(&separator), "line {}: a quote cannot be the separator", line.number);
            separators = vec![separator];
            lines.ahead.remove(index);
            continue;
        }
        match line.text.trim_ascii() {
            [] => {}
            [b'#', ..] => comments.push(index),
            _ => {
                let mut headers = separators.iter().map(|&separator| by_header(request, lines, index, separator));
                if let Some(outcome) = headers.find_map(Result::transpose) {
                    return outcome;
                }
                let at = |indices: &[usize]| indices.iter().map(|&at| &lines.ahead[at]).collect::<Vec<_>>();
                let row = &lines.ahead[index].text;
                if let Some(schema) = by_row(request, row, &at(&titles), &at(&comments), &separators)? {
                    return Ok(schema);
                }
                // A title is tried in many ways, so it counts for more.
                bytes += 3 * row.len();
                titles.push(index);
            }
        }
        index += 1;
    }
    let Some(title) = titles.first().map(|&index| &lines.ahead[index]) else {
        return Ok(Schema::plain(request.system));
    };
    bail!("line {}: {}", title.number, advice(request, title))
}

/// Tries a line as a header that names the coordinates.
fn by_header(request: Request, lines: &mut Lines, index: usize, separator: u8) -> Result<Option<Schema>> {
    if request.flags.numbered_pair().is_some() {
        return Ok(None);
    }
    let (mut fields, first) = (Fields::new(separator), lines.ahead[index].number);
    let (mut is_whole, mut count) = (fields.start(&lines.ahead[index].text), 1);
    while !is_whole && separator != b' ' && count < MAX_HEADER_LINES && fields.size() < 1 << 14 {
        let Some(line) = lines.peek(index + count)? else { break };
        (is_whole, count) = (fields.resume(line), count + 1);
    }
    let cells = header_cells(fields.to_vec(), separator);
    // A title may well speak of latitude and longitude. A header with blanks alone is short.
    let is_prose =
        separator == b' ' && cells.iter().any(|name| name.eq_ignore_ascii_case(b"and") || name.ends_with(b","));
    if !is_whole || is_prose {
        return Ok(None);
    }
    let header = Header::new(request, cells, separator, first..first + count as u64);
    header.pair()?.map(|pair| header.schema(pair, None)).transpose()
}

/// Tries a line as the first row of points.
fn by_row(
    request: Request,
    row: &[u8],
    titles: &[&Line],
    comments: &[&Line],
    separators: &[u8],
) -> Result<Option<Schema>> {
    let (is_unflagged, above) = (request.flags.x.is_none(), titles.last().copied());
    let is_plain = is_unflagged && two_words(row).0.iter().all(|word| *word == b"*" || is_coordinate(word));
    let (mut bytes, mut warnings) = (if is_plain { 0 } else { titles.len() * MAX_COMMENT_BYTES / 4 }, Vec::new());
    let is_near = |comment: &&&Line| {
        bytes += comment.text.len();
        bytes <= MAX_COMMENT_BYTES
    };
    let comments = &comments[comments.len() - comments.iter().rev().take_while(is_near).count()..];
    for comment in comments.iter().rev() {
        if let Some(schema) = commented_header(request, comment, row, is_plain, separators, &mut warnings)? {
            return Ok(Some(schema));
        }
    }
    let found = if is_plain {
        // Under a header that we do not know, the first two columns may be anything.
        let width = |line| split(line, b'\t').len();
        if let Some(above) = above.filter(|above| width(&above.text) > 1 && width(&above.text) == width(row)) {
            bail!(advice(request, above));
        }
        Some(Schema::plain(request.system))
    } else {
        // The semicolon comes last for WKT, as it also follows an SRID.
        let for_wkt = b",\t|; ".iter().filter(|separator| is_unflagged && separators.contains(separator));
        let tries = separators.iter().map(|&separator| by_position(request, row, above, separator));
        let mut tries = tries.chain(for_wkt.map(|&separator| by_wkt(request, row, titles, separator)));
        tries.find_map(Result::transpose).transpose()?
    };
    let mut schema = match found {
        Some(schema) if is_unflagged && !schema.is_wkt() => schema,
        other => return Ok(other),
    };
    for comment in comments.iter().rev().filter(|_| !is_plain) {
        if let Some(mut named) = leading_columns(request, &comment.text)? {
            (named.layout, named.has_third) = (schema.layout, schema.has_third);
            named.header_lines = comment.number..comment.number + 1;
            return Ok(Some(named));
        }
    }
    let above = comments.iter().chain(titles).copied().filter(|_| !request.system.is_map);
    schema.warnings.extend(warnings.into_iter().next().or_else(|| latitude_first(above)));
    Ok(Some(schema))
}

/// A row with coordinates in the columns that the flags number, or with nothing else.
fn by_position(request: Request, row: &[u8], above: Option<&Line>, separator: u8) -> Result<Option<Schema>> {
    let (row, is_unflagged) = (split(row, separator), request.flags.x.is_none());
    let is_bare = is_unflagged && row.len() <= 2 + usize::from(request.system.is_3d);
    let Some(pair) = request.flags.numbered_pair().or(is_bare.then_some([0, 1])) else { return Ok(None) };
    if !request.finds_in(&row, pair) {
        ensure!(pair[0] != pair[1] || !has_numbers(&row, pair), "two coordinates cannot come from one column");
        return Ok(None);
    }
    let header = above.filter(|above| cells_of(above, separator).len() == row.len());
    if let Some(above) = header.filter(|_| is_unflagged) {
        bail!(advice(request, above));
    }
    header_of(request, header, separator, row.len()).schema(pair, (is_bare && row.len() == 3).then_some(2)).map(Some)
}

/// A row with a cell of WKT.
fn by_wkt(request: Request, row: &[u8], titles: &[&Line], separator: u8) -> Result<Option<Schema>> {
    let row = split(row, separator);
    let mut points = (0..row.len()).filter(|&column| request.finds_in(&row, [column; 2]));
    let Some(column) = points.next() else { return Ok(None) };
    if let Some(other) = points.next() {
        bail!("columns {} and {} both hold points; give one to both --x and --y", column + 1, other + 1);
    }
    // Rows without a point may have come between, so the header is the likeliest line, then the last.
    let likelihood = |line: &Line| {
        let cells = cells_of(line, separator);
        let name = cells.get(column).filter(|_| cells.len() == row.len())?;
        let name = String::from_utf8_lossy(&value(name)).to_lowercase();
        let is_shape = name.ends_with("empty") || (name.contains('(') && name.contains(char::is_numeric));
        let is_known = ["geo", "wkt", "shape", "point", "loc", "pos", "coord"].iter().any(|word| name.contains(word));
        (!is_shape && !matches!(&*name, "" | "-" | "na" | "n/a" | "null" | "none" | "\\n")).then_some(is_known)
    };
    let header = titles.iter().filter_map(|&line| Some((likelihood(line)?, line))).max_by_key(|found| found.0);
    header_of(request, header.map(|found| found.1), separator, row.len()).schema([column; 2], None).map(Some)
}

fn header_of<'a>(request: Request<'a>, line: Option<&Line>, separator: u8, width: usize) -> Header<'a> {
    let cells = line.map_or_else(|| vec![Vec::new(); width], |line| cells_of(line, separator));
    Header::new(request, cells, separator, line.map_or(0..0, |line| line.number..line.number + 1))
}

fn cells_of(line: &Line, separator: u8) -> Vec<Vec<u8>> {
    header_cells(split(&line.text, separator), separator)
}

fn advice(request: Request, line: &Line) -> String {
    let [x, y] = [0, 1].map(|axis| excerpt(request.flags.flag(axis).unwrap_or(request.system.names()[axis])));
    let (line, advice) = (shown(&line.text), "name or number the columns with --x and --y");
    format!("found no columns \"{x}\" and \"{y}\", nor coordinates, in \"{line}\"; {advice}")
}
