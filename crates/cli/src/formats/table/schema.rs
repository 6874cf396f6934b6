//! Where a row's coordinates are, and what they are in.

use super::coordinate::{Coordinate, CoordinateSystem};
use super::fields::Layout;
use anyhow::{Result, ensure};
use std::ops::Range;

/// The warnings that are given once a file, and not for each row.
#[derive(Clone, Copy)]
pub enum Topic {
    MixedStyles,
    NegativeWest,
    UnusedPart,
    NoHeight,
    RowUnit,
    UnevenRow,
    TwoHeights,
    Prose,
    Thousands,
}

#[derive(Clone)]
pub struct Schema {
    /// `None` for `cs2cs`-style lines.
    pub layout: Option<Layout>,
    pub header_lines: Range<u64>,
    pub coordinates: [Coordinate; 3],
    pub has_third: bool,
    /// It is in 3D, and no header gives a hint of the third coordinate.
    pub lacks_third: bool,
    /// Those that have not been shown yet.
    pub warnings: Vec<String>,
    /// A bit for each topic that has had its warning.
    warned: u16,
}

impl Schema {
    /// For `cs2cs`-style lines without a header.
    pub fn plain(system: &CoordinateSystem) -> Self {
        let (layout, header_lines, lacks_third, warnings, warned) = Default::default();
        Self { layout, header_lines, coordinates: system.axes, has_third: system.is_3d, lacks_third, warnings, warned }
    }

    pub fn pair(&self) -> [usize; 2] {
        [self.coordinates[0].column, self.coordinates[1].column]
    }

    pub fn is_wkt(&self) -> bool {
        self.coordinates[0].column == self.coordinates[1].column
    }

    pub fn has_angles(&self) -> bool {
        self.coordinates[0].is_angle()
    }

    pub fn used(&self) -> &[Coordinate] {
        &self.coordinates[..2 + usize::from(self.has_third)]
    }

    pub fn uses(&self, column: usize) -> bool {
        let has_units = |used: &Coordinate| used.units.is_some_and(|units| units.0 == column);
        self.used().iter().any(|used| used.column == column || used.parts.contains(&Some(column)) || has_units(used))
    }

    /// Whether both read a line's numbers alike.
    pub fn is_like(&self, other: &Self) -> bool {
        let ways = |axis: Coordinate| (axis.column, axis.factor(), axis.parts, axis.units);
        self.coordinates.map(ways) == other.coordinates.map(ways)
    }

    /// Refuses "x, y (km)", where the unit may or may not be that of both.
    pub fn check_units(&self) -> Result<()> {
        for [said, other] in [[0, 1], [1, 0]].map(|axes| axes.map(|axis| &self.coordinates[axis])) {
            let is_converted = said.convert(1.0) != 1.0 || said.units.is_some_and(|units| units.1);
            let is_clear = !is_converted || other.unit.is_some() || other.units.is_some();
            ensure!(
                is_clear,
                "the header gives a unit for the {} and none for the {}; give both",
                said.noun,
                other.noun
            );
        }
        Ok(())
    }

    pub fn has_warned(&self, topic: Topic) -> bool {
        self.warned & 1 << topic as u8 != 0
    }

    pub fn warn_once(&mut self, topic: Topic, warning: impl ToString) {
        if !self.has_warned(topic) {
            self.warned |= 1 << topic as u8;
            self.warnings.push(warning.to_string());
        }
    }
}
