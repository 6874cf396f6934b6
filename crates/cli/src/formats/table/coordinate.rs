//! How a column's numbers become a coordinate: what its heading says, against what is wanted.

use super::heading::Heading;
use super::words::{Direction, FOOT, Name, Part, SURVEY_FOOT, Unit};
use anyhow::{Result, bail, ensure};
use ellortho_core::projection::{EAST_NORTH, Parameters};

/// The axes and units that a table's coordinates are wanted in.
#[derive(Clone, Copy)]
pub struct CoordinateSystem {
    /// They are lengths on a map, and not angles.
    pub(super) is_map: bool,
    pub(super) is_3d: bool,
    /// A cell of WKT may hold any geometry, and not only a point.
    pub has_shapes: bool,
    /// Each as it is read where the table says nothing of it.
    pub(super) axes: [Coordinate; 3],
}

impl CoordinateSystem {
    /// Longitude and latitude, in a unit of which `full_turn` make 360°.
    pub fn angles(full_turn: f64) -> Self {
        Self::with_unit(Unit::Angle(full_turn / 360.0), ["longitude", "latitude", "height"])
    }

    /// East and north, in a unit of so many metres.
    pub fn lengths(metres: f64) -> Self {
        Self::with_unit(Unit::Length(metres), ["x", "y", "z"])
    }

    fn with_unit(unit: Unit, nouns: [&'static str; 3]) -> Self {
        let axes = [0, 1, 2].map(|axis| {
            let (wanted, towards) = (if axis < 2 { unit } else { Unit::Length(1.0) }, Direction { axis, sign: 1.0 });
            let (is_geocentric, unit, sign, is_signed, parts, units) = Default::default();
            Coordinate {
                column: axis,
                noun: nouns[axis],
                wanted,
                towards,
                is_geocentric,
                unit,
                sign,
                is_signed,
                parts,
                units,
            }
        });
        Self { is_map: !axes[0].is_angle(), is_3d: false, has_shapes: false, axes }
    }

    pub fn with_heights(self, is_3d: bool) -> Self {
        Self { is_3d, ..self }
    }

    /// What a projection takes or, if `is_map`, what it gives.
    pub fn of(parameters: &Parameters, is_map: bool) -> Self {
        let mut system = if is_map { Self::lengths(parameters.unit.high) } else { Self::angles(360.0) };
        let ([x, y, z], vertical) = (&mut system.axes, parameters.vertical_unit.high);
        if is_map {
            [x.towards, y.towards] = parameters.axes.map(|[east, north]| Direction {
                axis: usize::from([east.abs(), north.abs()] == EAST_NORTH[1]),
                sign: east + north,
            });
            (z.wanted, z.towards.sign) = (Unit::Length(vertical.abs()), vertical.signum());
        } else {
            y.is_geocentric = Some(parameters.geocentric_latitude);
        }
        system.with_heights(parameters.is_3d)
    }

    /// The usual headers.
    pub fn names(&self) -> [&'static str; 3] {
        if self.is_map { ["x", "y", "z"] } else { ["lon", "lat", "h"] }
    }

    /// The axis that a name stands for, and whether only for want of a better name.
    pub(super) fn axis_of(&self, name: Name) -> Option<(usize, bool)> {
        let along = |axis| usize::from(self.axes[1].towards.axis == axis);
        Some(match (name, self.is_map) {
            (Name::Longitude, false) | (Name::X, true) => (0, false),
            (Name::Latitude, false) | (Name::Y, true) => (1, false),
            (Name::Height, false) | (Name::Z, true) => (2, false),
            (Name::X, false) => (0, true),
            (Name::Y, false) => (1, true),
            (Name::Z, false) | (Name::Depth, true) => (2, true),
            (Name::Easting, true) => (along(0), false),
            (Name::Northing, true) => (along(1), false),
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Coordinate {
    pub column: usize,
    pub noun: &'static str,
    pub wanted: Unit,
    pub towards: Direction,
    is_geocentric: Option<bool>,
    /// What the table has said. A sign of −1 turns its numbers round.
    pub unit: Option<Unit>,
    pub sign: Option<f64>,
    pub is_signed: bool,
    /// The columns of the minutes, the seconds and the hemisphere.
    pub parts: [Option<usize>; 3],
    /// The column of each row's own unit, and whether its header says that it is this coordinate's.
    pub units: Option<(usize, bool)>,
}

impl Coordinate {
    pub fn is_angle(&self) -> bool {
        matches!(self.wanted, Unit::Angle(_))
    }

    /// Whether it is in one column, with no help from another.
    pub fn is_whole(&self) -> bool {
        self.parts == [None; 3] && self.units.is_none()
    }

    /// Whether a unit is of its kind.
    pub fn may_be_in(&self, unit: Unit) -> bool {
        matches!(unit, Unit::Length(_)) != self.is_angle()
    }

    /// What 1 in the table comes to.
    pub fn factor(&self) -> f64 {
        self.convert(self.sign.unwrap_or(1.0))
    }

    /// From the table's unit to the wanted one.
    #[inline]
    pub fn convert(&self, value: f64) -> f64 {
        match (self.unit, self.wanted) {
            (Some(Unit::Angle(from)), Unit::Angle(to)) => value / from * to,
            (Some(Unit::Sexagesimal), Unit::Angle(to)) => value * to,
            (Some(Unit::Length(from)), Unit::Length(to)) if (from / to - 1.0).abs() > 1e-12 => value * from / to,
            _ => value,
        }
    }

    /// Applies the unit and direction of a heading, or refuses it. `is_chosen` if the user named the column.
    pub fn apply(&mut self, heading: &Heading, is_chosen: bool, warnings: &mut Vec<String>) -> Result<()> {
        let (text, noun) = (&heading.text, self.noun);
        if let Some(word) = &heading.refused_word {
            ensure!(word != "o", "\"{text}\": O is east in some languages and west in others; write E or W");
            bail!("\"{text}\": cannot convert the {noun} from \"{word}\"");
        }
        if let Some((word, is_bracketed)) = &heading.unknown_word {
            ensure!(
                !is_bracketed || is_chosen || heading.unit.is_some(),
                "\"{text}\": \"{word}\" is not a known unit; if it changes no number, name the columns with --x and --y"
            );
            warnings.push(format!("\"{text}\": \"{word}\" is not a known unit, and is taken to change no number"));
        }
        if let (Some(said), Some(wanted)) = (heading.is_geocentric, self.is_geocentric) {
            let advice = if said { "add +geoc" } else { "those of the definition are geocentric" };
            ensure!(said == wanted, "\"{text}\" is another kind of latitude; {advice}");
        }
        if let Some(mut unit) = heading.unit {
            if !self.may_be_in(unit) {
                ensure!(self.is_angle(), "\"{text}\" is an angle, and the {noun} must be a length");
                bail!(
                    "\"{text}\" is a length, and the {noun} must be an angle; for map coordinates use -I, or for a layer --src-crs"
                );
            }
            if unit == FOOT && (Self { unit: Some(SURVEY_FOOT), ..*self }).convert(1.0) == 1.0 {
                warnings.push(format!("\"{text}\" is taken for the definition's US survey foot"));
                unit = SURVEY_FOOT;
            }
            ensure!(self.unit.is_none_or(|said| said == unit), "\"{text}\" is a second unit for the {noun}");
            self.unit = Some(unit);
        } else if is_chosen && matches!(heading.part, Some(Part::Minutes | Part::Seconds)) && heading.name.is_some() {
            warnings.push(format!("\"{text}\" is read as a whole {noun}, not as minutes or seconds"));
        }
        if let Some(direction) = heading.direction {
            ensure!(direction.axis == self.towards.axis, "\"{text}\" has a direction that the {noun} cannot have");
            let sign = direction.sign * self.towards.sign;
            ensure!(self.sign.is_none_or(|said| said == sign), "\"{text}\" is a second direction for the {noun}");
            self.sign = Some(sign);
            self.is_signed |= heading.is_signed;
        }
        Ok(())
    }
}
