//! What is said of the coordinates outside the header: in a row of units, or in prose.

use super::columns::Plan;
use super::coordinate::Coordinate;
use super::fields::{split, value};
use super::heading::Heading;
use super::layout::headers;
use super::number::{is_coordinate, looks_numeric, plain, shown};
use super::point::Points;
use super::words::{Direction, Meaning, Part, Unit, words};
use anyhow::{Result, ensure};
use std::borrow::Cow;

impl Points {
    /// Whether a row has units in place of its coordinates, which it then heeds, or nothing at all.
    pub fn read_units<'a>(&mut self, cell: &dyn Fn(usize) -> Cow<'a, [u8]>) -> Result<bool> {
        let cells = self.plan.coordinates.map(|coordinate| cell(coordinate.column));
        let is_number = |cell: &[u8]| looks_numeric(cell) || cell.iter().any(u8::is_ascii_digit) && is_coordinate(cell);
        if is_number(&cells[0]) || is_number(&cells[1]) || (self.plan.is_wkt() && !matches!(*cells[0], [] | [b'-'])) {
            return Ok(false);
        }
        let notes = cells.each_ref().map(|cell| Heading::of_note(cell));
        let is_nothing = |cell: &[u8]| matches!(&*plain(cell).to_lowercase(), "" | "-" | "unit" | "units");
        let is_blank = cells.each_ref().map(|cell| is_nothing(cell));
        // Among points, or beside a label, a lone "west" is more likely to be a stray word than a note.
        let may_be_lone = !self.has_begun && (self.plan.uses(0) || is_nothing(&cell(0)));
        let is_note =
            |axis: usize| notes[axis].is_note() && (notes[axis].unit.is_some() || !is_blank[1 - axis] || may_be_lone);
        let has_units = is_note(0) || is_note(1);
        if !(has_units || is_blank[..2] == [true; 2]) {
            return Ok(false);
        }
        let mut plan = self.plan.clone();
        for (axis, note) in notes.iter().enumerate().take(plan.used().len()) {
            if is_blank[axis] || is_number(&cells[axis]) || !(has_units || note.is_note()) {
                continue;
            } else if note.doubt.is_some() && self.has_begun {
                return Ok(false);
            }
            plan.coordinates[axis].heed(note, false, &mut plan.warnings)?;
        }
        plan.check_units()?;
        // As in "deg,min,sec,deg,min,sec" under merged headers.
        for (slot, part) in [Part::Minutes, Part::Seconds].into_iter().enumerate() {
            let columns = plan.pair().map(|column| column + slot + 1);
            let is_part = |&column: &usize| !plan.uses(column) && Heading::of_note(&cell(column)).part == Some(part);
            if self.has_begun || !plan.coordinates[0].is_angle() || !columns.iter().all(is_part) {
                break;
            }
            (0..2).for_each(|axis| plan.coordinates[axis].parts[slot] = Some(columns[axis]));
        }
        let is_same = plan.used().iter().map(Coordinate::factor).eq(self.plan.used().iter().map(Coordinate::factor));
        ensure!(is_same || !self.has_begun, "a row of units differs from those of the points above it");
        self.plan = plan;
        Ok(true)
    }

    /// The same for a comment or a title. Prose may have a unit anywhere, so this needs one for both.
    pub fn read_commented_units(&mut self, text: &[u8], separator: u8) -> Result<bool> {
        let text = &text[text.iter().position(|byte| !b"# ".contains(byte)).unwrap_or(text.len())..];
        let fields = split(text, separator);
        let fields = if matches!(text, [b'(' | b'[', ..]) { fields } else { headers(fields, separator) };
        let cell = |column: usize| fields.get(column).map_or(Cow::default(), |field| value(field));
        let notes = self.plan.pair().map(|column| Heading::of_note(&cell(column)));
        Ok(notes.iter().all(|note| note.unit.is_some() && note.is_note()) && self.read_units(&cell)?)
    }
}

/// A warning, if prose speaks of a unit or a direction that the points are not read in.
pub fn unheeded(text: &[u8], plan: &Plan) -> Option<String> {
    let words = words(text);
    let has_negative = words.iter().any(|word| word.text == "negative");
    // In "every 10 km" the unit is not the table's.
    let is_measure = |at: usize| at > 0 && words[at - 1].text.starts_with(|c: char| c.is_ascii_digit());
    // As in ",North,West" over "name,lat,lon".
    let is_row_of_directions = text.iter().any(|byte| b",;|\t".contains(byte))
        && words.iter().all(|word| matches!(word.meaning, Meaning::Direction(_)));
    let is_unheeded = |at: usize| match words[at].meaning {
        Meaning::Unit(unit @ (Unit::Angle(_) | Unit::Length(_))) => {
            let is_angle = matches!(unit, Unit::Angle(_));
            let mut alike = plan.used().iter().filter(|coordinate| coordinate.is_angle() == is_angle).peekable();
            !(is_measure(at) || matches!(&*words[at].text, "m" | "d" | "grade" | "e5" | "e6" | "e7" | "mas"))
                && alike.peek().is_some()
                && alike.all(|coordinate| coordinate.unit.unwrap_or(coordinate.wanted) != unit)
        }
        Meaning::Direction(Direction { axis, sign: -1.0 }) => {
            let is_positive = words[at.saturating_sub(3)..].iter().take(6).any(|word| word.text == "positive");
            let is_unit = at > 0 && words[at - 1].text == "degrees" && !is_measure(at - 1);
            let is_opposite = |used: &Coordinate| used.towards == Direction { axis, sign: 1.0 } && used.sign.is_none();
            ((is_positive && !has_negative) || is_unit || is_row_of_directions) && plan.used().iter().any(is_opposite)
        }
        _ => false,
    };
    let word = &words[(0..words.len()).find(|&at| is_unheeded(at))?].text;
    Some(format!("\"{}\" says \"{word}\", which counts only in a header or a row of units", shown(text)))
}
