//! From the cells of a row to its point.

use super::checks::RowChecks;
use super::coordinate::{Coordinate, CoordinateSystem};
use super::fields::Fields;
use super::heading::Heading;
use super::notes::read_units;
use super::number::{Numbers, last_digit, parse, plain, shown};
use super::schema::{Schema, Topic};
use super::wkt;
use super::words::{DEGREE, Meaning, Unit, Word, words};
use ellortho_core::projection::MAX_LATITUDE;

#[derive(Debug, PartialEq)]
pub enum RowKind {
    /// Two coordinates, and in 3D perhaps a third.
    Point([f64; 2], Option<f64>),
    /// In a layer, a cell of WKT as WKB, and its SRID.
    Shape(Vec<u8>, Option<u32>),
    /// No coordinates, as for a point that an earlier run found hidden.
    Empty,
    /// Units in place of the coordinates.
    Units,
    /// A blank line or a comment.
    Remark,
    /// Words before the first point.
    Title,
    /// With the reason.
    Bad(String),
}

pub struct PointReader {
    pub system: CoordinateSystem,
    pub schema: Schema,
    pub numbers: Numbers,
    /// Whether a point has been read.
    pub has_begun: bool,
    /// Whether a bare number is the coordinate.
    is_bare: bool,
    checks: RowChecks,
}

impl PointReader {
    pub fn new(system: CoordinateSystem, schema: Schema, has_decimal_comma: bool) -> Self {
        let (numbers, checks) = (Numbers::new(has_decimal_comma), RowChecks::default());
        Self { system, schema, numbers, has_begun: false, is_bare: false, checks }
    }

    /// Reads a delimited row, given the cells of its coordinates.
    #[inline]
    pub fn read_row(&mut self, [x, y]: [&[u8]; 2], third: Option<&[u8]>, fields: &Fields) -> anyhow::Result<RowKind> {
        if x.is_empty() && y.is_empty() && self.has_begun {
            return Ok(RowKind::Empty);
        }
        let kind =
            if self.schema.is_wkt() { self.read_wkt(x, third, fields) } else { self.read([x, y], third, fields) };
        Ok(match kind {
            RowKind::Bad(_) => read_units(&mut self.schema, &|column| fields.get(column), self.has_begun)?
                .map_or(kind, |has_units| if has_units { RowKind::Units } else { RowKind::Empty }),
            RowKind::Point(pair, _) => {
                self.checks.check(&mut self.schema, fields, pair).map_or_else(RowKind::Bad, |()| kind)
            }
            _ => kind,
        })
    }

    /// `third` is from a column of its own.
    fn read_wkt(&mut self, cell: &[u8], third: Option<&[u8]>, fields: &Fields) -> RowKind {
        let CoordinateSystem { is_map, is_3d, has_shapes, .. } = self.system;
        let is_ours = |srid: &[u8]| srid == b"0" || (!is_map && !has_shapes && matches!(srid, b"4326" | b"4979"));
        let advice = "if the point needs no conversion, remove it";
        match wkt::point(cell) {
            Some((_, [b"", ..])) => RowKind::Empty,
            Some((srid, [x, y, z])) if is_ours(srid) => {
                let z = Some(z).filter(|z| is_3d && !z.is_empty());
                if z.is_some() && third.is_some() {
                    let warning = "the point's own z is not used, as there is a column for it";
                    self.schema.warn_once(Topic::TwoHeights, warning);
                }
                self.read([x, y], third.or(z), fields)
            }
            _ if has_shapes => self.read_shape(cell),
            Some((srid, _)) => RowKind::Bad(format!("SRID={} is not converted; {advice}", shown(srid))),
            None => RowKind::Bad(format!("\"{}\" is not a WKT point", shown(cell))),
        }
    }

    fn read_shape(&mut self, cell: &[u8]) -> RowKind {
        let [x, y, _] = self.limits();
        let is_converted = self.schema.coordinates[..2].iter().any(|axis| axis.factor() != 1.0 || !axis.is_whole());
        match wkt::shape(cell, [x, y]) {
            Ok(_) if is_converted => RowKind::Bad("only points can have the unit or direction of a header".into()),
            Ok((wkb, srid)) => {
                self.has_begun = true;
                RowKind::Shape(wkb, srid)
            }
            Err(problem) => RowKind::Bad(format!("the WKT \"{}\" {problem}", shown(cell))),
        }
    }

    /// `fields` has the minutes, seconds and hemispheres, if the schema has any.
    #[inline]
    pub fn read(&mut self, pair: [&[u8]; 2], third: Option<&[u8]>, fields: &Fields) -> RowKind {
        let limits = self.limits();
        let bare = |axis: usize, cell| parse(cell).filter(|value| value.abs() <= limits[axis]);
        let has_lengths = third.is_some() || !self.schema.has_angles();
        if self.is_bare
            && (!has_lengths || self.numbers.is_settled_on_points())
            && let (Some(x), Some(y)) = (bare(0, pair[0]), bare(1, pair[1]))
            && let z @ (None | Some(Some(_))) = third.map(|cell| bare(2, cell))
        {
            return RowKind::Point([x, y], z.flatten());
        }
        let mut read = |axis, cell: &[u8]| {
            self.coordinate(axis, cell, fields).map_err(|problem| {
                let coordinate = &self.schema.coordinates[axis];
                let noun = if coordinate.is_angle() { coordinate.noun } else { "coordinate" };
                if cell.is_empty() {
                    format!("a {noun} is missing")
                } else {
                    format!("the {noun} \"{}\" {problem}", shown(cell))
                }
            })
        };
        let mut point = || Ok(([read(0, pair[0])?, read(1, pair[1])?], third.map(|cell| read(2, cell)).transpose()?));
        let point = point();
        self.has_begun |= point.is_ok();
        if self.numbers.is_mixed() {
            self.schema.warn_once(Topic::MixedStyles, "the file mixes two styles, decimal commas and decimal points");
        }
        let is_bare =
            |axis: &Coordinate| axis.factor() == 1.0 && axis.is_whole() && axis.unit != Some(Unit::Sexagesimal);
        self.is_bare = self.has_begun && self.schema.coordinates.iter().all(is_bare);
        point.map_or_else(RowKind::Bad, |(pair, third)| RowKind::Point(pair, third))
    }

    /// The largest size of each coordinate.
    fn limits(&self) -> [f64; 3] {
        let Unit::Angle(per_degree) = self.schema.coordinates[0].wanted else { return [1e30; 3] };
        [720.0 * per_degree, MAX_LATITUDE * per_degree, 1e30]
    }

    /// What the last digit of each of two lengths is worth, in the wanted unit.
    pub fn last_digits(&self, pair: [&[u8]; 2], fields: &Fields) -> [f64; 2] {
        let digit = |axis: usize| last_digit(pair[axis], self.numbers.has_decimal_comma);
        [0, 1].map(|axis| self.in_row(axis, fields, &mut Vec::new()).map_or(0.0, |own| own.convert(digit(axis))))
    }

    /// A coordinate, in the unit that this row gives it. A column that is only called "unit" may be about anything.
    fn in_row(&self, axis: usize, fields: &Fields, warnings: &mut Vec<String>) -> Result<Coordinate, String> {
        let mut coordinate = self.schema.coordinates[axis];
        let Some((column, is_named)) = coordinate.units else { return Ok(coordinate) };
        let note = Heading::of_note(&fields.get(column));
        let is_unit = note.is_note() && note.unit.is_some_and(|unit| coordinate.may_be_in(unit));
        if is_unit && (is_named || !note.text.contains(char::is_numeric)) {
            coordinate.apply(&note, false, warnings).map_err(|cause| format!("cannot have its unit: {cause}"))?;
        } else if is_named {
            return Err(format!("cannot have the unit \"{}\"", note.text));
        } else {
            let (text, noun) = (note.text, coordinate.noun);
            warnings.push(format!("\"{text}\" in column {} is no unit for the {noun}, and is not used", column + 1));
        }
        Ok(coordinate)
    }

    fn coordinate(&mut self, axis: usize, cell: &[u8], fields: &Fields) -> Result<f64, String> {
        let mut warnings = Vec::new();
        let coordinate = self.in_row(axis, fields, &mut warnings)?;
        warnings.into_iter().for_each(|warning| self.schema.warn_once(Topic::RowUnit, warning));
        let value = if coordinate.is_angle() {
            self.angle(coordinate, cell, fields)?
        } else {
            coordinate.convert(self.numbers.length(cell)?) * coordinate.sign.unwrap_or(1.0)
        };
        let limit = self.limits()[axis];
        if value.abs() <= limit { Ok(value) } else { Err(format!("is not between -{0:?} and {0:?}", limit.round())) }
    }

    /// A cell's own letter, or that in a column of hemispheres, overrides the header's.
    fn angle(&mut self, coordinate: Coordinate, cell: &[u8], fields: &Fields) -> Result<f64, String> {
        let axis = coordinate.towards.axis;
        let bare = parse(cell).map(|value| (value, None));
        let (value, letter) = bare.or_else(|| self.numbers.angle(cell)).ok_or("is not an angle")?;
        if let Some(letter) = letter.filter(|letter| !["EW", "NS"][axis].contains(*letter)) {
            return Err(format!("is marked {letter}; longitude must come first"));
        }
        let is_number = || {
            let text = plain(cell);
            parse(text.trim_matches(|c: char| " NSEWnsew".contains(c)).replace(',', ".").as_bytes()).is_some()
        };
        // As in 0030N, which is not 30°.
        let is_packed = || {
            let whole = cell.split(|byte| b".,".contains(byte)).next().unwrap_or_default();
            whole.windows(4).any(|digits| digits.iter().all(u8::is_ascii_digit))
        };
        match coordinate.unit.unwrap_or(coordinate.wanted) {
            DEGREE if letter.is_some() && is_packed() => Err("has degrees and minutes run together"),
            DEGREE => Ok(()),
            Unit::Sexagesimal if value.fract() != 0.0 && is_number() => {
                Err("is one number, and its header says degrees and minutes")
            }
            Unit::Angle(_) if bare.is_none() && !is_number() => Err("is not a number in the unit of its header"),
            _ => Ok(()),
        }?;
        let size = self.with_minutes(&coordinate, coordinate.convert(value.abs()), fields)?;
        let own = (letter.is_some() || value.is_sign_negative()).then_some(value.signum());
        let mut hemisphere = coordinate.parts[2].map(|column| fields.get(column));
        if let Some(number) = hemisphere.take_if(|cell| parse(cell).is_some_and(|number| number.abs() != 1.0)) {
            self.schema
                .warn_once(Topic::UnusedPart, format!("\"{}\" is no hemisphere, and is not used", shown(&number)));
        }
        if hemisphere.as_deref() == Some(b"1") && own.is_none() {
            let warning = format_args!("the hemisphere \"1\" is read as {}", ["east", "north"][axis]);
            self.schema.warn_once(Topic::UnusedPart, warning);
        }
        let sign = match hemisphere.filter(|cell| !cell.is_empty() || (own.is_none() && size != 0.0)) {
            Some(cell) => hemisphere_sign(&cell, axis)
                .filter(|&sign| own.is_none_or(|own| own == sign))
                .ok_or_else(|| format!("cannot have the hemisphere \"{}\"", shown(&cell)))?,
            None if letter.is_some() => value.signum(),
            None => {
                if value < 0.0 && coordinate.sign == Some(-1.0) && !coordinate.is_signed {
                    let [said, other] = [["west", "east"], ["south", "north"]][axis];
                    let warning = format!("the header says {said}, so \"{}\" is read as {other}", shown(cell));
                    self.schema.warn_once(Topic::NegativeWest, warning);
                }
                value.signum() * coordinate.sign.unwrap_or(1.0)
            }
        };
        Ok(sign * size)
    }

    fn with_minutes(&mut self, coordinate: &Coordinate, degrees: f64, fields: &Fields) -> Result<f64, String> {
        let (mut seconds, mut larger) = (0.0, degrees);
        for (column, noun, worth) in [(coordinate.parts[0], "minutes", 60.0), (coordinate.parts[1], "seconds", 1.0)] {
            let Some(cell) = column.map(|column| fields.get(column)).filter(|cell| !cell.is_empty()) else { continue };
            let text = plain(&cell);
            let number = text.trim_end_matches(['\'', '"']);
            self.numbers.has_decimal_comma |= number.contains(',');
            let is_sound = |part: &f64| (0.0..=60.0).contains(part) && (larger.fract() == 0.0 || *part == 0.0);
            larger = parse(number.replace(',', ".").as_bytes())
                .filter(|part| part.is_sign_positive() && is_sound(part))
                .ok_or_else(|| format!("cannot have the {noun} \"{}\"", shown(&cell)))?;
            seconds += larger * worth;
        }
        Ok(degrees + seconds / 3600.0)
    }
}

fn hemisphere_sign(cell: &[u8], axis: usize) -> Option<f64> {
    match cell {
        b"+" => Some(1.0),
        b"-" => Some(-1.0),
        _ if parse(cell).is_some() => parse(cell),
        _ => match words(cell)[..] {
            [Word { meaning: Meaning::Direction(direction), .. }] if direction.axis == axis => Some(direction.sign),
            _ => None,
        },
    }
}
