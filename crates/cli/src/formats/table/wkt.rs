//! Cells such as `POINT (-0.12 51.5)`.

use super::Kind;
use super::coordinate::Frame;
use super::doubts::Doubt;
use super::fields::{Fields, first_word};
use super::number::shown;
use super::point::Points;

pub struct Point<'a> {
    pub srid: Option<&'a [u8]>,
    /// x, y and z. Those that it lacks are empty.
    pub numbers: [&'a [u8]; 3],
}

/// The point in a cell. `third` is from a column of its own.
pub fn read(cell: &[u8], third: Option<&[u8]>, frame: &Frame, points: &mut Points, fields: &Fields) -> Kind {
    match point(cell) {
        None => Kind::Bad(format!("\"{}\" is not a WKT point", shown(cell))),
        Some(Point { numbers: [b"", ..], .. }) => Kind::Empty,
        Some(Point { srid: Some(srid), .. })
            if srid != b"0" && (frame.is_inverse || !matches!(srid, b"4326" | b"4979")) =>
        {
            Kind::Bad(format!("SRID={} is not converted; if the point needs no conversion, remove it", shown(srid)))
        }
        Some(Point { numbers: [x, y, z], .. }) => {
            let z = Some(z).filter(|z| frame.is_3d && !z.is_empty());
            if z.is_some() && third.is_some() {
                points.warn(Doubt::TwoHeights, || "the point's own z is not used, as there is a column for it".into());
            }
            points.read([x, y], third.or(z), fields)
        }
    }
}

pub fn point(cell: &[u8]) -> Option<Point<'_>> {
    let (srid, cell) = match after(cell, b"SRID=") {
        Some(rest) => memchr::memchr(b';', rest).map(|end| (Some(&rest[..end]), &rest[end + 1..]))?,
        None => (None, cell),
    };
    let rest = after(cell, b"POINT")?;
    let (rest, has_z) = after(rest, b"Z").map_or((rest, false), |rest| (rest, true));
    let (rest, has_measure) = after(rest, b"M").map_or((rest, false), |rest| (rest, true));
    if rest.eq_ignore_ascii_case(b"EMPTY") {
        return Some(Point { srid, numbers: [b""; 3] });
    }
    let mut rest = rest.strip_prefix(b"(")?.strip_suffix(b")")?;
    let [x, y, z, _, excess] = [(); 5].map(|()| {
        let word;
        (word, rest) = first_word(rest);
        word
    });
    let z = if has_measure && !has_z { b"" } else { z };
    (!y.is_empty() && excess.is_empty()).then_some(Point { srid, numbers: [x, y, z] })
}

fn after<'a>(text: &'a [u8], word: &[u8]) -> Option<&'a [u8]> {
    let (start, rest) = text.trim_ascii_start().split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then_some(rest.trim_ascii_start())
}
