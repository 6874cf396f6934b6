//! What is said of the coordinates outside the header: in a row of units, or in prose.

use super::coordinate::Coordinate;
use super::fields::{header_cells, split, value};
use super::heading::Heading;
use super::number::{is_coordinate, looks_numeric, plain, shown};
use super::schema::{Schema, Topic};
use super::words::{Direction, Meaning, Part, Unit, words};
use anyhow::{Result, ensure};
use std::borrow::Cow;

/// Tries a row as one of units, and applies them. It gives true for units, false for blanks, and
/// `None` for anything else. `has_begun` if a point has been read.
pub fn read_units<'a>(
    schema: &mut Schema,
    cell: &dyn Fn(usize) -> Cow<'a, [u8]>,
    has_begun: bool,
) -> Result<Option<bool>> {
    let cells = schema.coordinates.map(|coordinate| cell(coordinate.column));
    let is_number = |cell: &[u8]| looks_numeric(cell) || cell.iter().any(u8::is_ascii_digit) && is_coordinate(cell);
    if is_number(&cells[0]) || is_number(&cells[1]) || (schema.is_wkt() && !matches!(*cells[0], [] | [b'-'])) {
        return Ok(None);
    }
    let notes = cells.each_ref().map(|cell| Heading::of_note(cell));
    let is_nothing = |cell: &[u8]| matches!(&*plain(cell).to_lowercase(), "" | "-" | "unit" | "units");
    let is_blank = cells.each_ref().map(|cell| is_nothing(cell));
    // Among points, or beside a label, a lone "west" is more likely to be a stray word than a note.
    let may_be_lone = !has_begun && (schema.uses(0) || is_nothing(&cell(0)));
    let is_note =
        |axis: usize| notes[axis].is_note() && (notes[axis].unit.is_some() || !is_blank[1 - axis] || may_be_lone);
    let has_units = is_note(0) || is_note(1);
    if !(has_units || is_blank[..2] == [true; 2]) {
        return Ok(None);
    }
    let (mut new, mut is_units) = (schema.clone(), false);
    for (axis, note) in notes.iter().enumerate().take(schema.used().len()) {
        if is_blank[axis] || is_number(&cells[axis]) || !(has_units || note.is_note()) {
            continue;
        } else if note.unknown_word.is_some() && has_begun {
            return Ok(None);
        }
        new.coordinates[axis].apply(note, false, &mut new.warnings)?;
        is_units = true;
    }
    new.check_units()?;
    // As in "deg,min,sec,deg,min,sec" under merged headers.
    for (slot, part) in [Part::Minutes, Part::Seconds].into_iter().enumerate() {
        let columns = new.pair().map(|column| column + slot + 1);
        let is_part = |&column: &usize| !new.uses(column) && Heading::of_note(&cell(column)).part == Some(part);
        if has_begun || !new.has_angles() || !columns.iter().all(is_part) {
            break;
        }
        (0..2).for_each(|axis| new.coordinates[axis].parts[slot] = Some(columns[axis]));
    }
    let is_same = new.used().iter().map(Coordinate::factor).eq(schema.used().iter().map(Coordinate::factor));
    ensure!(is_same || !has_begun, "a row of units differs from those of the points above it");
    *schema = new;
    Ok(Some(is_units))
}

/// The same for a comment or a title above the points. Prose may have a unit anywhere, so this needs one for both.
pub fn read_commented_units(schema: &mut Schema, text: &[u8]) -> Result<bool> {
    let text = &text[text.iter().position(|byte| !b"# ".contains(byte)).unwrap_or(text.len())..];
    let separator = schema.layout.as_ref().map_or(b' ', |layout| layout.separator);
    let fields = split(text, separator);
    let fields = if matches!(text, [b'(' | b'[', ..]) { fields } else { header_cells(fields, separator) };
    let cell = |column: usize| fields.get(column).map_or(Cow::default(), |field| value(field));
    let notes = schema.pair().map(|column| Heading::of_note(&cell(column)));
    Ok(notes.iter().all(|note| note.unit.is_some() && note.is_note()) && read_units(schema, &cell, false)?.is_some())
}

pub fn warn_of_prose(schema: &mut Schema, text: &[u8]) {
    prose_warning(text, schema).inspect(|warning| schema.warn_once(Topic::Prose, warning));
}

/// A warning, if prose speaks of a unit or a direction that the points are not read in.
pub fn prose_warning(text: &[u8], schema: &Schema) -> Option<String> {
    let words = words(text);
    let has_negative = words.iter().any(|word| word.text == "negative");
    // In "every 10 km" the unit is not the table's.
    let is_measure = |at: usize| at > 0 && words[at - 1].text.starts_with(|c: char| c.is_ascii_digit());
    // As in ",North,West" over "name,lat,lon".
    let is_row_of_directions = text.iter().any(|byte| b",;|\t".contains(byte))
        && words.iter().all(|word| matches!(word.meaning, Meaning::Direction(_)));
    let is_ignored = |at: usize| match words[at].meaning {
        Meaning::Unit(unit @ (Unit::Angle(_) | Unit::Length(_))) => {
            let is_angle = matches!(unit, Unit::Angle(_));
            let mut alike = schema.used().iter().filter(|coordinate| coordinate.is_angle() == is_angle).peekable();
            !(is_measure(at) || matches!(&*words[at].text, "m" | "d" | "grade" | "e5" | "e6" | "e7" | "mas"))
                && alike.peek().is_some()
                && alike.all(|coordinate| coordinate.unit.unwrap_or(coordinate.wanted) != unit)
        }
        Meaning::Direction(Direction { axis, sign: -1.0 }) => {
            let is_positive = words[at.saturating_sub(3)..].iter().take(6).any(|word| word.text == "positive");
            let is_unit = at > 0 && words[at - 1].text == "degrees" && !is_measure(at - 1);
            let is_opposite = |used: &Coordinate| used.towards == Direction { axis, sign: 1.0 } && used.sign.is_none();
            ((is_positive && !has_negative) || is_unit || is_row_of_directions) && schema.used().iter().any(is_opposite)
        }
        _ => false,
    };
    let word = &words[(0..words.len()).find(|&at| is_ignored(at))?].text;
    Some(format!("\"{}\" says \"{word}\", which counts only in a header or a row of units", shown(text)))
}
