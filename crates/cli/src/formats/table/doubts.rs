//! Signs, in the rows themselves, that a point may not be what it seems.

use super::columns::Plan;
use super::coordinate::Coordinate;
use super::fields::Fields;
use super::heading::Heading;
use super::number::{is_coordinate, looks_numeric, plain, shown};
use super::point::Points;
use super::words::is_other_crs;
use super::{Kind, Layout};
use std::borrow::Cow;

/// What is said once a file, and not of each row.
#[derive(Clone, Copy)]
pub enum Doubt {
    MixedStyles,
    NegativeWest,
    UnusedPart,
    NoHeight,
    RowUnit,
    UnevenRow,
    TwoHeights,
    Prose,
}

/// What stands beside the points of a table.
#[derive(Default)]
pub struct Neighbours {
    /// How many fields the first point's row has.
    count: Option<usize>,
    /// The unused columns that have held only what might be said of a coordinate, each with its latest cell.
    suspects: Vec<(usize, Vec<u8>)>,
}

impl Neighbours {
    /// Warns of whatever in a point's row may have been meant to count.
    #[inline]
    pub fn look(&mut self, points: &mut Points, fields: &Fields, layout: &Layout) {
        if self.count.is_none() {
            look_at_first(points, fields, layout);
            // A unit that follows another number is that number's.
            let is_free = |&column: &usize| {
                let follows_number =
                    column > 0 && !points.plan.uses(column - 1) && looks_numeric(&fields.get(column - 1));
                !(points.plan.uses(column) || follows_number && Heading::of_note(&fields.get(column)).unit.is_some())
            };
            self.suspects = (0..layout.width).filter(is_free).map(|column| (column, Vec::new())).collect();
        }
        let (count, first_count) = (fields.count(), *self.count.get_or_insert(fields.count()));
        let [x, y] = points.plan.pair();
        let may_have_moved = layout.separator == b' ' && count < layout.width && x.min(y) > 0;
        if may_have_moved && !points.has_voiced(Doubt::UnevenRow) && is_coordinate(&fields.get(x.min(y) - 1)) {
            let warning = || "a field is missing, and is taken to be the last; write an empty one as \"\"".into();
            points.warn(Doubt::UnevenRow, warning);
        } else if count != first_count && count.max(first_count) > layout.width && layout.header.is_some() {
            let warning = || {
                format!(
                    "it has {count} fields, and the first row {first_count}; a stray separator may have moved a point"
                )
            };
            points.warn(Doubt::UnevenRow, warning);
        }
        self.suspects.retain_mut(|(column, latest)| {
            if fields.raw(*column) == &latest[..] {
                return true;
            }
            fields.raw(*column).clone_into(latest);
            let Some(said) = said_by(&fields.get(*column), &points.plan) else { return false };
            said.inspect(|part| warn_of_column(points, layout, *column, part)).is_none()
        });
    }
}

fn warn_of_column(points: &mut Points, layout: &Layout, column: usize, [part, advice]: &[&str; 2]) {
    points.warn(Doubt::UnusedPart, || {
        let own = shown(&layout.names().nth(column).unwrap_or_default());
        format!("column {} (\"{own}\") looks like {part}, and is not used; {advice}", column + 1)
    });
}

/// If a cell might be said of a coordinate: what it is and what to do, unless it would change nothing.
fn said_by(cell: &[u8], plan: &Plan) -> Option<Option<[&'static str; 2]>> {
    let text = plain(&cell[..cell.len().min(32)]);
    let lower = text.to_lowercase();
    if text.is_empty() {
        return Some(None);
    } else if lower.starts_with("epsg:") && plan.coordinates[0].is_angle() {
        return Some(is_other_crs(&lower).then_some(["another CRS", "convert the points first"]));
    }
    // A quadrant is wrong by its south or its west.
    let note = Heading::of_note(match cell {
        b"NW" | b"SW" => b"W",
        b"NE" | b"SE" => &cell[..1],
        _ => cell,
    });
    if !note.is_note() || text.contains(char::is_numeric) {
        return None;
    }
    if let Some(way) = note.direction {
        let angle = plan.used().iter().find(|used| used.is_angle() && used.towards.axis == way.axis)?;
        let advice = ["call it EW", "call it NS"][way.axis];
        let is_lost = way.sign < 0.0 && angle.sign != Some(-1.0);
        return angle.parts[2].is_none().then_some(is_lost.then_some(["a hemisphere", advice]));
    }
    // In capitals, "MI" is a state.
    let unit = note.unit.filter(|_| text == lower)?;
    let is_open = |used: &&Coordinate| used.may_be_in(unit) && used.unit.is_none() && used.units.is_none();
    let open = plan.used().iter().find(is_open)?;
    Some((open.wanted != unit).then_some(["a unit", "give it in the coordinates' headers"]))
}

/// What one row tells of all.
fn look_at_first(points: &mut Points, fields: &Fields, layout: &Layout) {
    let names: Vec<_> = layout.names().collect();
    for axis in 0..2 {
        let angle = points.plan.coordinates[axis];
        let next = angle.parts[1].or(angle.parts[0]).unwrap_or(angle.column) + 1;
        // A header that was merged over several columns is saved in the first alone.
        let is_unnamed = names.get(next).is_some_and(|name| name.is_empty()) && !points.plan.uses(next);
        if angle.is_angle() && is_unnamed && is_coordinate(&fields.get(next)) {
            warn_of_column(points, layout, next, &["minutes", ["call it lon_min", "call it lat_min"][axis]]);
        }
    }
    // Between blanks, the "W" of "lon W" is a header with no column.
    if let Some(Some([part, _])) = names.get(fields.count()).and_then(|name| said_by(name, &points.plan)) {
        warn_of_column(points, layout, fields.count(), &[part, "put it in brackets"]);
    }
    let [x, y] = points.plan.pair();
    let is_spare = |&column: &usize| !points.plan.uses(column) && looks_numeric(&fields.get(column));
    let spare = (x.max(y)..fields.count()).find(is_spare);
    if let Some(column) = spare.filter(|_| points.plan.lacks_third) {
        let warning =
            || format!("no column is taken for the third coordinate; if it is column {0}, add --z {0}", column + 1);
        points.warn(Doubt::NoHeight, warning);
    }
}

/// Warns if what follows the first point of `cs2cs`-style lines may have been meant to count.
pub fn look_at_label(points: &mut Points, label: &[u8]) {
    let is_angle = points.plan.coordinates[0].is_angle();
    let is_part = |&(index, word): &(usize, &[u8])| match word {
        [letter] => is_angle && b"NSEW".contains(letter),
        _ => index == 0 && Heading::of_note(word).unit.is_some() && said_by(word, &points.plan).flatten().is_some(),
    };
    let words = label.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    if let Some((_, word)) = words.take(6).enumerate().find(is_part) {
        let warning = || format!("\"{}\" looks like a part of a coordinate, and is taken for a label", shown(word));
        points.warn(Doubt::UnusedPart, warning);
    }
}

/// The sums of the coordinates so far.
#[derive(Default)]
pub struct Totals([f64; 2]);

impl Totals {
    /// A spreadsheet's row of totals is no place. The label alone does not tell: it may be a name.
    pub fn screen<'a>(&mut self, kind: Kind, label: impl Fn() -> Cow<'a, [u8]>) -> Kind {
        let Kind::Point(pair, _) = kind else {
            return kind;
        };
        let is_sum = |axis: usize| self.0[axis] != 0.0 && (pair[axis] / self.0[axis] - 1.0).abs() < 1e-3;
        if is_sum(0)
            && is_sum(1)
            && [&b"total"[..], b"totals", b"sum"].iter().any(|word| label().eq_ignore_ascii_case(word))
        {
            return Kind::Bad("it is a row of totals".into());
        }
        self.0 = [self.0[0] + pair[0], self.0[1] + pair[1]];
        kind
    }
}
