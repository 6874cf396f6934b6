//! Cells of well-known text, such as `POINT (-0.12 51.5)`.

use super::fields::first_word;
use super::number::{parse, shown};

/// In the order of their codes in WKB, from 1, each with the code of a part that has no name. Parts
/// of the code 0 are positions.
#[rustfmt::skip]
const TYPES: [(&str, u32); 17] = [
    ("POINT", 0), ("LINESTRING", 0), ("POLYGON", 2), ("MULTIPOINT", 1), ("MULTILINESTRING", 2), ("MULTIPOLYGON", 3),
    ("GEOMETRYCOLLECTION", 7), ("CIRCULARSTRING", 0), ("COMPOUNDCURVE", 2), ("CURVEPOLYGON", 2), ("MULTICURVE", 2),
    ("MULTISURFACE", 3), ("?", 0), ("?", 0), ("POLYHEDRALSURFACE", 3), ("TIN", 17), ("TRIANGLE", 2),
];

const MAX_DEPTH: usize = 32;

/// A point's SRID, and its x, y and z as they were written. Those that it lacks are empty.
pub fn point(cell: &[u8]) -> Option<(&[u8], [&[u8]; 3])> {
    let (srid, cell) = split_srid(cell)?;
    let (rest, is_measured) = after_dimensions(after(cell, "POINT")?);
    if rest.eq_ignore_ascii_case(b"EMPTY") {
        return Some((srid, [b""; 3]));
    }
    let mut rest = rest.strip_prefix(b"(")?.strip_suffix(b")")?;
    let [x, y, z, _, excess] = [(); 5].map(|()| take_word(&mut rest));
    (!y.is_empty() && excess.is_empty()).then_some((srid, [x, y, if is_measured { b"" } else { z }]))
}

/// Whether a cell holds a point or, `with_shapes`, any geometry.
pub fn is_wkt(cell: &[u8], with_shapes: bool) -> bool {
    point(cell).is_some() || (with_shapes && shape(cell, [f64::MAX; 2]).is_ok())
}

/// Any geometry as ISO WKB, and its SRID. Without one, the sizes of x and y are at most `limits`.
pub fn shape(cell: &[u8], limits: [f64; 2]) -> Result<(Vec<u8>, Option<u32>), String> {
    let parts = split_srid(cell).and_then(|(srid, rest)| Some((str::from_utf8(srid).ok()?.parse().ok()?, rest)));
    let (srid, rest) = parts.ok_or("has a bad SRID")?;
    let limits = if srid == 0 { limits } else { [f64::MAX; 2] };
    let mut parser = Parser { rest, wkb: Vec::new(), limits, has_z: false, is_measured: false };
    // WKT need not declare its heights, and WKB must.
    for _ in 0..2 {
        let had_z = parser.has_z;
        (parser.rest, parser.wkb) = (rest, Vec::new());
        parser.geometry(None, 0)?;
        if parser.has_z == had_z {
            break;
        }
    }
    if parser.rest.is_empty() { Ok((parser.wkb, (srid != 0).then_some(srid))) } else { Err(parser.fault()) }
}

struct Parser<'a> {
    rest: &'a [u8],
    wkb: Vec<u8>,
    limits: [f64; 2],
    has_z: bool,
    /// A third number is a measure, and not a height.
    is_measured: bool,
}

impl Parser<'_> {
    fn take(&mut self, word: &str) -> bool {
        after(self.rest, word).map(|rest| self.rest = rest).is_some()
    }

    fn fault(&self) -> String {
        if self.rest.is_empty() { "is cut short".into() } else { format!("cannot be read at \"{}\"", shown(self.rest)) }
    }

    /// `unnamed` is its code if it has no name.
    fn geometry(&mut self, unnamed: Option<u32>, depth: usize) -> Result<(), String> {
        let named = TYPES.iter().position(|(name, _)| self.take(name)).map(|index| index as u32 + 1);
        let code = named.or(unnamed).filter(|_| depth <= MAX_DEPTH).ok_or_else(|| self.fault())?;
        if named.is_some() {
            (self.rest, self.is_measured) = after_dimensions(self.rest);
        }
        self.wkb.push(1);
        self.wkb.extend((code + 1000 * u32::from(self.has_z)).to_le_bytes());
        match (code, TYPES[code as usize - 1].1) {
            (1, _) if self.take("EMPTY") => self.push([f64::NAN; 3]),
            (1, _) => {
                // A MULTIPOINT may leave out these brackets.
                let is_open = self.take("(");
                self.position()?;
                if if is_open { !self.take(")") } else { named.is_some() } {
                    return Err(self.fault());
                }
            }
            (_, 0) => self.list(&Self::position)?,
            (3 | 17, _) => self.list(&|parser| parser.list(&Self::position))?,
            (_, part) => self.list(&|parser| parser.geometry((part != 7).then_some(part), depth + 1))?,
        }
        Ok(())
    }

    fn list(&mut self, item: &dyn Fn(&mut Self) -> Result<(), String>) -> Result<(), String> {
        let (at, mut count) = (self.wkb.len(), 0u32);
        self.wkb.extend([0; 4]);
        while self.take(if count == 0 { "(" } else { "," }) {
            item(self)?;
            count += 1;
        }
        self.wkb[at..at + 4].copy_from_slice(&count.to_le_bytes());
        if self.take(if count == 0 { "EMPTY" } else { ")" }) { Ok(()) } else { Err(self.fault()) }
    }

    fn position(&mut self) -> Result<(), String> {
        let (text, rest) = self.rest.split_at(memchr::memchr2(b',', b')', self.rest).unwrap_or(self.rest.len()));
        let mut words = text;
        let [x, y, z, measure, excess] = [(); 5].map(|()| take_word(&mut words));
        let has_z = !z.is_empty() && !self.is_measured;
        let is_sound = excess.is_empty() && [z, measure].iter().all(|word| word.is_empty() || parse(word).is_some());
        let (x, y) = parse(x).zip(parse(y)).filter(|_| is_sound).ok_or_else(|| self.fault())?;
        if !(x.abs() <= self.limits[0] && y.abs() <= self.limits[1]) {
            return Err(format!("has a position out of range, \"{}\"", shown(text)));
        }
        (self.rest, self.has_z) = (rest, self.has_z || has_z);
        self.push([x, y, parse(z).filter(|_| has_z).unwrap_or(0.0)]);
        Ok(())
    }

    fn push(&mut self, position: [f64; 3]) {
        self.wkb.extend(position[..2 + usize::from(self.has_z)].iter().flat_map(|value| value.to_le_bytes()));
    }
}

/// The SRID, which is "0" if there is none, and what follows it.
fn split_srid(cell: &[u8]) -> Option<(&[u8], &[u8])> {
    let Some(rest) = after(cell, "SRID=") else { return Some((b"0", cell)) };
    memchr::memchr(b';', rest).map(|end| (&rest[..end], &rest[end + 1..]))
}

/// What follows any Z, M or ZM, and whether there was an M alone.
fn after_dimensions(text: &[u8]) -> (&[u8], bool) {
    let rest = after(text, "Z");
    after(rest.unwrap_or(text), "M").map_or((rest.unwrap_or(text), false), |last| (last, rest.is_none()))
}

fn take_word<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let word;
    (word, *text) = first_word(text);
    word
}

fn after<'a>(text: &'a [u8], word: &str) -> Option<&'a [u8]> {
    let (start, rest) = text.trim_ascii_start().split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word.as_bytes()).then_some(rest.trim_ascii_start())
}
