//! Signs, in the rows themselves, that a point may not be what it seems.

use super::coordinate::Coordinate;
use super::fields::{Fields, Layout};
use super::heading::Heading;
use super::number::{is_coordinate, is_group_of_thousands, looks_numeric, plain, shown};
use super::schema::{Schema, Topic};
use super::words::{Meaning, Word, is_other_crs, words};

/// What a cell outside the coordinates' columns may say of them.
enum Bearing {
    /// It is no unit, hemisphere or CRS.
    Unrelated,
    /// It is blank, or would change no number.
    Harmless,
    /// What it looks like, and what to do.
    Unused(&'static str, &'static str),
}

#[derive(Default)]
pub struct RowChecks {
    /// How many fields the first point's row has.
    first_count: Option<usize>,
    /// The unused columns that have held nothing unrelated, each with its latest cell.
    suspects: Vec<(usize, Vec<u8>)>,
    /// The sums of the coordinates so far.
    totals: [f64; 2],
}

impl RowChecks {
    /// Warns of whatever in a point's row may have been meant to count, and refuses a row of totals.
    #[inline]
    pub fn check(&mut self, schema: &mut Schema, fields: &Fields, point: [f64; 2]) -> Result<(), String> {
        let Some(&Layout { separator, width, ref header }) = schema.layout.as_ref() else { return Ok(()) };
        let (has_header, count, [x, y]) = (header.is_some(), fields.count(), schema.pair());
        if self.first_count.is_none() {
            check_first_row(schema, fields);
            // A unit that follows another number is that number's.
            let is_free = |&column: &usize| {
                let follows_number = column > 0 && !schema.uses(column - 1) && looks_numeric(&fields.get(column - 1));
                !(schema.uses(column) || follows_number && Heading::of_note(&fields.get(column)).unit.is_some())
            };
            self.suspects = (0..width).filter(is_free).map(|column| (column, Vec::new())).collect();
        }
        let first = *self.first_count.get_or_insert(count);
        let may_have_moved = separator == b' ' && count < width && x.min(y) > 0;
        if may_have_moved && !schema.has_warned(Topic::UnevenRow) && is_coordinate(&fields.get(x.min(y) - 1)) {
            let warning = "a field is missing, and is taken to be the last; write an empty one as \"\"";
            schema.warn_once(Topic::UnevenRow, warning);
        } else if (count != first && count.max(first) > width && has_header)
            || may_be_shifted(fields, [x, y], first.min(width))
        {
            let usual = if count == first { format!("the header {width}") } else { format!("the first row {first}") };
            let warning = format_args!("it has {count} fields, and {usual}; a stray separator may have moved a point");
            schema.warn_once(Topic::UnevenRow, warning);
        }
        self.suspects.retain_mut(|(column, latest)| {
            fields.raw(*column) == &latest[..] || {
                fields.raw(*column).clone_into(latest);
                let cell = fields.get(*column);
                let bearing = classify_flag(&cell, schema, *column).unwrap_or_else(|| classify_cell(&cell, schema));
                if let Bearing::Unused(what, advice) = bearing {
                    warn_of_column(schema, *column, what, advice);
                }
                matches!(bearing, Bearing::Harmless)
            }
        });

        // The label alone does not tell a row of totals: it may be a name.
        let is_sum = |axis: usize| self.totals[axis] != 0.0 && (point[axis] / self.totals[axis] - 1.0).abs() < 1e-3;
        if is_sum(0) && is_sum(1) && matches!(&*fields.get(0).to_ascii_lowercase(), b"total" | b"totals" | b"sum") {
            return Err("it is a row of totals".into());
        }
        self.totals = [self.totals[0] + point[0], self.totals[1] + point[1]];
        Ok(())
    }
}

/// Whether a row with more than `usual` fields would also have a point if those in excess came before it.
fn may_be_shifted(fields: &Fields, [x, y]: [usize; 2], usual: usize) -> bool {
    let excess = fields.count().saturating_sub(usual);
    // In the first column, only a decimal comma can be stray.
    excess > 0
        && (x.min(y) > 0 || !fields.raw(0).contains(&b'.'))
        && [x, y].iter().all(|at| looks_numeric(&fields.get(at + excess)))
}

fn name_of(schema: &Schema, column: usize) -> Option<Vec<u8>> {
    schema.layout.as_ref()?.names().nth(column).map(Into::into)
}

fn warn_of_column(schema: &mut Schema, column: usize, what: &str, advice: &str) {
    let name = shown(&name_of(schema, column).unwrap_or_default());
    let warning = format!("column {} (\"{name}\") looks like {what}, and is not used; {advice}", column + 1);
    schema.warn_once(Topic::UnusedPart, warning);
}

/// For a yes or a no under a header such as "west".
fn classify_flag(cell: &[u8], schema: &Schema, column: usize) -> Option<Bearing> {
    let is_in = |list: &str| list.split(' ').any(|word| cell.eq_ignore_ascii_case(word.as_bytes()));
    let is_set = is_in("1 1.0 1,0 -1 true t yes y x wahr vrai verdadero");
    if is_in("na n/a nan null -") {
        return Some(Bearing::Harmless);
    } else if !(schema.has_angles() && (is_set || is_in("0 0.0 0,0 false f no n falsch faux falso"))) {
        return None;
    }
    let name = name_of(schema, column)?;
    let is_negative = |word: &Word| match word.meaning {
        // A lone "n" is a count.
        Meaning::Direction(way) if way.axis < 2 && (word.text.len() > 1 || matches!(&*name, b"W" | b"S")) => {
            Some(way.sign < 0.0)
        }
        Meaning::Sign(-1.0) if schema.uses(column.checked_sub(1)?) => Some(true),
        _ => None,
    };
    let is_lost = words(&name[..name.len().min(64)]).iter().find_map(is_negative)? == is_set;
    Some(if is_lost { Bearing::Unused("a hemisphere", "write its letters under EW or NS") } else { Bearing::Harmless })
}

fn classify_cell(cell: &[u8], schema: &Schema) -> Bearing {
    let unused_if = |matters, what, advice| if matters { Bearing::Unused(what, advice) } else { Bearing::Harmless };
    let text = plain(&cell[..cell.len().min(32)]);
    let lower = text.to_lowercase();
    if text.is_empty() || (lower.starts_with("epsg:") && schema.has_angles()) {
        return unused_if(is_other_crs(&lower), "another CRS", "convert the points first");
    }
    // A quadrant is wrong by its south or its west.
    let note = Heading::of_note(match cell {
        b"NW" | b"SW" => b"W",
        b"NE" | b"SE" => &cell[..1],
        _ => cell,
    });
    let find = |test: &dyn Fn(&Coordinate) -> bool| schema.used().iter().find(|used| test(used));
    let bearing = match (note.direction, note.unit) {
        _ if !note.is_note() || text.contains(char::is_numeric) => None,
        (Some(way), _) => find(&|used| used.is_angle() && used.towards.axis == way.axis && used.parts[2].is_none())
            .map(|angle| {
                (way.sign < 0.0 && angle.sign != Some(-1.0), "a hemisphere", ["call it EW", "call it NS"][way.axis])
            }),
        // In capitals, "MI" is a state.
        (_, Some(unit)) if text == lower => {
            find(&|used| used.may_be_in(unit) && used.unit.is_none() && used.units.is_none())
                .map(|open| (open.wanted != unit, "a unit", "give it in the coordinates' headers"))
        }
        _ => None,
    };
    bearing.map_or(Bearing::Unrelated, |(matters, what, advice)| unused_if(matters, what, advice))
}

/// What one row tells of all.
fn check_first_row(schema: &mut Schema, fields: &Fields) {
    for (angle, advice) in schema.coordinates.into_iter().zip(["call it lon_min", "call it lat_min"]) {
        let next = angle.parts[1].or(angle.parts[0]).unwrap_or(angle.column) + 1;
        // A header that was merged over several columns is saved in the first alone.
        let is_unnamed = name_of(schema, next).is_some_and(|name| name.is_empty()) && !schema.uses(next);
        if angle.is_angle() && is_unnamed && is_coordinate(&fields.get(next)) {
            warn_of_column(schema, next, "minutes", advice);
        }
    }
    // Between blanks, the "W" of "lon W" is a header with no column.
    if let Some(Bearing::Unused(what, _)) = name_of(schema, fields.count()).map(|name| classify_cell(&name, schema)) {
        warn_of_column(schema, fields.count(), what, "put it in brackets");
    }
    let [x, y] = schema.pair();
    let is_spare = |&column: &usize| schema.lacks_third && !schema.uses(column) && looks_numeric(&fields.get(column));
    if let Some(number) = (x.max(y)..fields.count()).find(is_spare).map(|column| column + 1) {
        let warning =
            format!("no column is taken for the third coordinate; if it is column {number}, add --z {number}");
        schema.warn_once(Topic::NoHeight, warning);
    }
}

/// Warns if what follows the first point of `cs2cs`-style lines may have been meant to count.
pub fn check_label(schema: &mut Schema, label: &[u8]) {
    let is_part = |&(index, word): &(usize, &[u8])| match word {
        [letter] => schema.has_angles() && b"NSEW".contains(letter),
        _ => {
            index == 0
                && Heading::of_note(word).unit.is_some()
                && matches!(classify_cell(word, schema), Bearing::Unused(..))
        }
    };
    let words = label.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    if let Some((_, word)) = words.take(6).enumerate().find(is_part) {
        let warning = format!("\"{}\" looks like a part of a coordinate, and is taken for a label", shown(word));
        schema.warn_once(Topic::UnusedPart, warning);
    }
}

/// Warns if the spaces in a `cs2cs`-style line may be between thousands. `words` are its first three,
/// and the first of its label.
pub fn check_thousands(schema: &mut Schema, words: [&[u8]; 4], has_third: bool) {
    let is_split = |&at: &usize| {
        let lead = words[at].strip_prefix(b"-").or(words[at].strip_prefix("−".as_bytes())).unwrap_or(words[at]);
        matches!(lead, [b'1'..=b'9', rest @ ..] if rest.len() < 3 && rest.iter().all(u8::is_ascii_digit))
            && is_group_of_thousands(words[at + 1])
            && (looks_numeric(words[3]) || words[at + 1][0] == b'0')
            // No latitude has thousands, and a height often follows it.
            && !(at == 1 && schema.has_angles())
    };
    if let Some(at) = (0..2 + usize::from(has_third)).find(is_split) {
        let text = shown(&words[at..=at + 1].join(&b' '));
        let warning =
            format_args!("\"{text}\" is read as two numbers; if it is one, remove the spaces between thousands");
        schema.warn_once(Topic::Thousands, warning);
    }
}
