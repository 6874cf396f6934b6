//! How a column's numbers become a coordinate: what its heading says, against what is wanted.

use super::heading::Heading;
use super::words::{DEGREE, Direction, FOOT, Name, Part, SURVEY_FOOT, Unit};
use anyhow::{Result, bail, ensure};
use ellortho_core::projection::{EAST_NORTH, Parameters};

/// What the points of a table are wanted in.
#[derive(Clone, Copy)]
pub struct Frame {
    pub is_inverse: bool,
    pub is_3d: bool,
    is_geocentric: bool,
    units: [Unit; 3],
    directions: [Direction; 3],
}

impl Frame {
    /// For a map in metres, with x east and y north.
    pub fn plain(is_inverse: bool, is_3d: bool) -> Self {
        let metre = Unit::Length(1.0);
        let units = if is_inverse { [metre; 3] } else { [DEGREE, DEGREE, metre] };
        let directions = [0, 1, 2].map(|axis| Direction { axis, sign: 1.0 });
        Self { is_inverse, is_3d, is_geocentric: false, units, directions }
    }

    pub fn new(parameters: &Parameters, is_inverse: bool) -> Self {
        let mut frame = Self::plain(is_inverse, parameters.is_3d);
        frame.is_geocentric = parameters.geocentric_latitude;
        if is_inverse {
            let (unit, vertical) = (parameters.unit.high, parameters.vertical_unit.high);
            frame.units = [unit, unit, vertical.abs()].map(Unit::Length);
            let [x, y] = parameters.axes.map(|[east, north]| Direction {
                axis: usize::from([east.abs(), north.abs()] == EAST_NORTH[1]),
                sign: east + north,
            });
            frame.directions = [x, y, Direction { axis: 2, sign: vertical.signum() }];
        }
        frame
    }

    /// The usual headers.
    pub fn names(&self) -> [&'static str; 3] {
        if self.is_inverse { ["x", "y", "z"] } else { ["lon", "lat", "h"] }
    }

    /// The axis that a name stands for, and whether only for want of a better name.
    pub fn axis_of(&self, name: Name) -> Option<(usize, bool)> {
        let along = |axis| usize::from(self.directions[1].axis == axis);
        Some(match (name, self.is_inverse) {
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

    /// Each coordinate as it is read where nothing is said of it, from the first columns.
    pub fn coordinates(&self) -> [Coordinate; 3] {
        [0, 1, 2].map(|axis| Coordinate {
            column: axis,
            noun: if self.is_inverse { self.names() } else { ["longitude", "latitude", "height"] }[axis],
            wanted: self.units[axis],
            towards: self.directions[axis],
            is_geocentric: (axis == 1 && !self.is_inverse).then_some(self.is_geocentric),
            unit: None,
            sign: None,
            is_signed: false,
            parts: [None; 3],
            units: None,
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
        self.wanted == DEGREE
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
            (Some(Unit::Angle(per_degree)), _) => value / per_degree,
            (Some(Unit::Length(from)), Unit::Length(to)) if (from / to - 1.0).abs() > 1e-12 => value * from / to,
            _ => value,
        }
    }

    /// Honours all that a heading says, or refuses it. `is_chosen` if the user named the column.
    pub fn heed(&mut self, heading: &Heading, is_chosen: bool, warnings: &mut Vec<String>) -> Result<()> {
        let (text, noun) = (&heading.text, self.noun);
        if let Some(word) = &heading.objection {
            ensure!(word != "o", "\"{text}\": O is east in some languages and west in others; write E or W");
            bail!("\"{text}\": cannot convert the {noun} from \"{word}\"");
        }
        if let Some((word, is_bracketed)) = &heading.doubt {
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
                bail!("\"{text}\" is a length, and the {noun} must be an angle; for map coordinates use -I");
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
