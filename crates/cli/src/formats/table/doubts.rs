//! Signs, in the rows themselves, that a point may not be what it seems.

use super::fields::Fields;
use super::number::{is_coordinate, shown};
use super::point::Points;
use super::{Kind, Layout};
use std::borrow::Cow;

/// What is said once a file, and not of each row.
#[derive(Clone, Copy)]
pub enum Doubt {
    MixedStyles,
    NegativeWest,
    UnusedPart,
    ShortRow,
    TwoHeights,
    Prose,
    LateHeader,
}

/// Warns of what stands beside a point. `is_first` if it is the table's first.
#[inline]
pub fn look_around(points: &mut Points, fields: &Fields, layout: &Layout, is_first: bool) {
    let pair = points.plan.pair();
    let first = pair[0].min(pair[1]);
    let may_have_moved = layout.separator == b' ' && fields.count() < layout.width && first > 0;
    if may_have_moved && !points.has_voiced(Doubt::ShortRow) && is_coordinate(&fields.get(first - 1)) {
        let warning = || "a field is missing, and is taken to be the last; write an empty one as \"\"".into();
        points.warn(Doubt::ShortRow, warning);
    }
    if is_first && points.plan.coordinates[0].is_angle() {
        look_for_letters(points, fields);
    }
    for (axis, word) in [(0, b"west".as_slice()), (1, b"south")] {
        let angle = &points.plan.coordinates[axis];
        let next = angle.parts[1].or(angle.parts[0]).unwrap_or(angle.column) + 1;
        if !angle.is_angle() || next == pair[1 - axis] {
            continue;
        }
        let (cell, name) = (fields.get(next), || layout.names().nth(next));
        let is_letter = cell.eq_ignore_ascii_case(&word[..1]) || cell.eq_ignore_ascii_case(word);
        // A header that was merged over several columns is saved in the first alone.
        let is_unnamed = || name().is_some_and(|name| name.is_empty()) && !points.plan.uses(next);
        let (part, names) = if is_letter && angle.parts[2].is_none() && angle.sign != Some(-1.0) {
            ("a hemisphere", ["EW", "NS"])
        } else if is_first && is_unnamed() && is_coordinate(&cell) {
            ("minutes", ["lon_min", "lat_min"])
        } else {
            continue;
        };
        points.warn(Doubt::UnusedPart, || {
            let (number, name) = (next + 1, shown(&name().unwrap_or_default()));
            format!("column {number} (\"{name}\") looks like {part}, and is not used; call it {}", names[axis])
        });
    }
}

/// One column of N or S and one of E or W are hemispheres, whatever they are called.
fn look_for_letters(points: &mut Points, fields: &Fields) {
    let holds = |column: usize, letters: &[u8]| matches!(*fields.get(column), [letter] if letters.contains(&letter));
    let find = |letters| (0..fields.count()).find(|&column| holds(column, letters) && !points.plan.uses(column));
    if let (Some(north), Some(east)) = (find(b"NS"), find(b"EW")) {
        points.warn(Doubt::UnusedPart, || {
            format!(
                "columns {} and {} look like hemispheres, and are not used; call them NS and EW",
                north + 1,
                east + 1
            )
        });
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
