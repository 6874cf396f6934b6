//! Which columns hold the coordinates.

use super::coordinate::{Coordinate, Frame};
use super::fields::value;
use super::heading::Heading;
use super::words::{DEGREE, Name, Part, angles};
use anyhow::{Result, bail, ensure};
use ellortho_core::error::excerpt;
use std::collections::HashSet;

/// Past this many, unused columns are not named.
const MOST_NAMED: usize = 8;

/// What the user says about a table.
#[derive(clap::Args, Default)]
pub struct Columns {
    /// The column of longitudes, or of x: its header, or its number from 1
    #[arg(short, long, visible_alias = "lon", value_name = "COLUMN", requires = "y")]
    pub x: Option<String>,
    /// The column of latitudes, or of y. The same column as --x is one of WKT points
    #[arg(short, long, visible_alias = "lat", value_name = "COLUMN", requires = "x")]
    pub y: Option<String>,
    /// With +mode=3d, the column of heights, or of z
    #[arg(short, long, value_name = "COLUMN")]
    pub z: Option<String>,
    /// Read 1,234 as a little over one. Needed only where the numbers leave a doubt
    #[arg(long)]
    pub decimal_comma: bool,
}

impl Columns {
    pub(super) fn flag(&self, axis: usize) -> Option<&str> {
        [&self.x, &self.y, &self.z][axis].as_deref()
    }

    pub(super) fn numbered(&self, axis: usize) -> Option<usize> {
        self.flag(axis)?.parse::<usize>().ok()?.checked_sub(1)
    }
}

/// Where a row's point is, and what it is in.
#[derive(Clone)]
pub struct Plan {
    pub coordinates: [Coordinate; 3],
    pub has_third: bool,
    /// It is in 3D, and no header gives a hint of the third coordinate.
    pub lacks_third: bool,
    pub warnings: Vec<String>,
}

impl Plan {
    /// The first columns, as they are.
    pub fn plain(frame: &Frame) -> Self {
        Self { coordinates: frame.coordinates(), has_third: frame.is_3d, lacks_third: false, warnings: Vec::new() }
    }

    pub fn pair(&self) -> [usize; 2] {
        [self.coordinates[0].column, self.coordinates[1].column]
    }

    pub fn is_wkt(&self) -> bool {
        self.coordinates[0].column == self.coordinates[1].column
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
        let ways = |plan: &Self| plan.coordinates.map(|axis| (axis.column, axis.factor(), axis.parts, axis.units));
        ways(self) == ways(other)
    }

    /// "x, y (km)" may or may not speak of both.
    pub fn check_units(&self) -> Result<()> {
        for [said, other] in [[0, 1], [1, 0]].map(|axes| axes.map(|axis| &self.coordinates[axis])) {
            ensure!(
                other.unit.is_some()
                    || other.units.is_some()
                    || (said.convert(1.0) == 1.0 && !said.units.is_some_and(|units| units.1)),
                "the header gives a unit for the {} and none for the {}; give both",
                said.noun,
                other.noun
            );
        }
        Ok(())
    }
}

/// A row of headers, under examination.
pub struct Header<'a> {
    frame: &'a Frame,
    columns: &'a Columns,
    cells: Vec<Vec<u8>>,
    headings: Vec<Heading>,
    /// Whether a word that is not known gets a warning, where it might be refused.
    pub is_lenient: bool,
}

impl<'a> Header<'a> {
    /// Of fields as they were written. A table without a header has empty ones.
    pub fn new(frame: &'a Frame, columns: &'a Columns, fields: &[Vec<u8>]) -> Self {
        let cells: Vec<Vec<u8>> = fields.iter().map(|field| value(field).into()).collect();
        Self {
            frame,
            columns,
            is_lenient: columns.x.is_some(),
            headings: Heading::of_each(cells.iter().map(Vec::as_slice)),
            cells,
        }
    }

    /// The columns of the first two coordinates, if it names both.
    pub fn pair(&self) -> Result<Option<[usize; 2]>> {
        if self.columns.x.is_some() {
            return Ok(self.flagged(0)?.zip(self.flagged(1)?).map(Into::into));
        }
        let families = |axis| -> HashSet<_> { self.candidates(axis).map(|(_, heading, _)| &*heading.family).collect() };
        let shared = &families(0) & &families(1);
        let is_eligible = |family: &str| if shared.contains("") { family.is_empty() } else { shared.contains(family) };
        let pair = self.best(0, is_eligible)?.zip(self.best(1, is_eligible)?);
        Ok(pair.filter(|&(x, y)| !shared.is_empty() && (shared.contains("") || self.are_kin(x, y))).map(Into::into))
    }

    fn are_kin(&self, a: usize, b: usize) -> bool {
        self.headings[a].family == self.headings[b].family
    }

    /// `third` is the column to fall back on.
    pub fn plan(&self, pair: [usize; 2], third: Option<usize>) -> Result<Plan> {
        let family = &self.headings[pair[0]].family;
        let named = match self.columns.flag(2) {
            _ if !self.frame.is_3d => None,
            Some(flag) => match self.flagged(2)? {
                None => bail!("there is no column \"{}\"", excerpt(flag)),
                column => column,
            },
            None => {
                let families = [family, "", "ell", "gps", "gnss"];
                families.iter().find_map(|family| self.best(2, |other| other == *family).transpose()).transpose()?
            }
        };
        let third = named.or(third.filter(|_| self.frame.is_3d));
        ensure!(!pair.map(Some).contains(&third), "two coordinates cannot come from one column");

        let mut plan = Plan { has_third: third.is_some(), ..Plan::plain(self.frame) };
        for (axis, column) in pair.into_iter().chain(third).enumerate() {
            plan.coordinates[axis].column = column;
            let Some(heading) = self.headings.get(column) else { continue };
            let is_chosen = self.is_lenient || self.columns.flag(axis).is_some();
            plan.coordinates[axis].heed(heading, is_chosen, &mut plan.warnings)?;
            let is_other_axis = self.axis_of(heading).is_some_and(|(named, is_weak)| named != axis && !is_weak);
            if is_other_axis || (axis == 2 && named.is_none() && !heading.text.is_empty()) {
                plan.warnings.push(format!("\"{}\" is read as the {}", heading.text, plan.coordinates[axis].noun));
            }
        }
        self.find_units(&mut plan);
        plan.check_units()?;
        if plan.is_wkt()
            && self.cells.get(pair[0]).is_some_and(|cell| angles(cell) == [Name::Latitude, Name::Longitude])
        {
            plan.warnings.push(format!("\"{}\" holds WKT, and is read as lon, lat", self.headings[pair[0]].text));
        }
        if !self.frame.is_inverse && !plan.is_wkt() {
            self.find_parts(&mut plan);
        }
        let unused = (0..self.headings.len()).filter(|&column| !plan.uses(column) && self.is_missed(column, &plan));
        let unused: Vec<_> = unused.take(MOST_NAMED).map(|column| &self.headings[column].text).collect();
        plan.lacks_third = self.frame.is_3d && !plan.has_third && !plan.is_wkt() && unused.is_empty();
        let warning = |text| format!("the column \"{text}\" looks like a part of a coordinate, and is not used");
        plan.warnings.extend(unused.into_iter().map(warning));
        Ok(plan)
    }

    fn axis_of(&self, heading: &Heading) -> Option<(usize, bool)> {
        self.frame.axis_of(heading.name?)
    }

    /// The columns that may hold a coordinate, each with its rank.
    fn candidates(&self, axis: usize) -> impl Iterator<Item = (usize, &Heading, (bool, u8))> {
        self.headings.iter().enumerate().filter_map(move |(column, heading)| {
            let (_, is_weak) = self.axis_of(heading).filter(|found| found.0 == axis && heading.may_be_whole())?;
            Some((column, heading, (is_weak, heading.rank)))
        })
    }

    fn best(&self, axis: usize, is_eligible: impl Fn(&str) -> bool) -> Result<Option<usize>> {
        // We write x_2 beside an x that was there, and nothing says which of the two is meant.
        let is_ours = |heading: &Heading| self.frame.is_inverse && heading.family == "2" && is_eligible("");
        let eligible = self.candidates(axis).filter(|(_, heading, _)| is_eligible(&heading.family) || is_ours(heading));
        let ranked: Vec<_> = eligible
            .map(|(column, heading, rank)| (if is_ours(heading) { (rank.0, 0) } else { rank }, column))
            .collect();
        let least = ranked.iter().map(|(rank, _)| rank).min();
        self.only(axis, ranked.iter().filter(|(rank, _)| Some(rank) == least).map(|&(_, column)| column))
    }

    fn flagged(&self, axis: usize) -> Result<Option<usize>> {
        if let Some(column) = self.columns.numbered(axis) {
            return Ok(Some(column).filter(|&column| column < self.cells.len()));
        }
        let flag = self.columns.flag(axis).unwrap_or_default().trim();
        let all = || 0..self.cells.len();
        let loosely = |column: &usize| {
            let name = String::from_utf8_lossy(&self.cells[*column]).to_lowercase();
            [&name, name.trim_start_matches(['#', ' '])].contains(&&*flag.to_lowercase())
        };
        match self.only(axis, all().filter(|&column| self.cells[column] == flag.as_bytes()))? {
            None => self.only(axis, all().filter(loosely)),
            exact => Ok(exact),
        }
    }

    fn only(&self, axis: usize, mut columns: impl Iterator<Item = usize>) -> Result<Option<usize>> {
        match (columns.next(), columns.next()) {
            (Some(first), Some(second)) => bail!(
                "columns {} and {} (\"{}\", \"{}\") could both be the {}; choose with {}",
                first + 1,
                second + 1,
                self.headings[first].text,
                self.headings[second].text,
                self.frame.names()[axis],
                if axis == 2 { "--z" } else { "--x and --y" }
            ),
            (only, _) => Ok(only),
        }
    }

    /// Gives each coordinate the column of units that has its name, or else that follows it and its like.
    fn find_units(&self, plan: &mut Plan) {
        let used = plan.used().to_vec();
        for (axis, own) in used.iter().enumerate() {
            let is_named = |column: &usize| {
                let heading = &self.headings[*column];
                let is_ours = self.axis_of(heading).is_some_and(|named| named.0 == axis);
                heading.part == Some(Part::Unit) && is_ours && self.are_kin(*column, own.column)
            };
            let is_alike =
                |column| used.iter().any(|other| other.column == column && other.is_angle() == own.is_angle());
            let is_bare = |column: &usize| {
                let heading = self.headings.get(*column).filter(|heading| heading.part == Some(Part::Unit));
                heading.is_some_and(|heading| heading.name.is_none() && heading.family.is_empty())
            };
            let is_free = |column: &usize| used.iter().all(|other| other.column != *column);
            let named = (0..self.headings.len()).filter(is_free).find(is_named);
            let next = (own.column..).find(|&column| !is_alike(column)).filter(is_bare).filter(is_free);
            plan.coordinates[axis].units = named.or(next).map(|column| (column, named.is_some()));
        }
    }

    /// Gives each angle its columns of minutes, seconds and hemisphere.
    fn find_parts(&self, plan: &mut Plan) {
        let mut last = plan.pair();
        for (slot, part) in [Part::Minutes, Part::Seconds, Part::Hemisphere].into_iter().enumerate() {
            let found = [0, 1].map(|axis| self.find_part(plan, axis, part, last[axis] + 1));
            for axis in 0..2 {
                // A lone "min" or "dir" beside a coordinate is more likely to be something else.
                let is_sure = |column: &usize| {
                    let heading = &self.headings[*column];
                    heading.name.is_some() || heading.both_ways.is_some() || found[1 - axis].is_some()
                };
                plan.coordinates[axis].parts[slot] = found[axis].filter(is_sure);
                last[axis] = plan.coordinates[axis].parts[slot].unwrap_or(last[axis]);
            }
        }
    }

    /// `next` is the column after those that the angle has so far.
    fn find_part(&self, plan: &Plan, axis: usize, part: Part, next: usize) -> Option<usize> {
        let (angle, name) = (&plan.coordinates[axis], [Name::Longitude, Name::Latitude][axis]);
        let may_follow = match part {
            Part::Minutes => angle.unit.is_none_or(|unit| unit == DEGREE),
            Part::Seconds => angle.parts[0].is_some(),
            _ => true,
        };
        let mut found = self.headings.iter().enumerate().filter(|&(column, heading)| {
            let is_ours = match heading.name {
                Some(other) => {
                    let is_near = column == next || angle.unit.is_some() || part == Part::Hemisphere;
                    other == name && self.are_kin(column, angle.column) && is_near
                }
                None => heading.family.is_empty() && heading.both_ways.map_or(column == next, |ways| ways == axis),
            };
            heading.part == Some(part) && is_ours && !plan.uses(column) && !self.is_minimum(column)
        });
        found.next().filter(|_| may_follow && found.next().is_none()).map(|(column, _)| column)
    }

    /// Whether a "min" has a "max" to go with it, and so is not minutes.
    fn is_minimum(&self, column: usize) -> bool {
        let heading = &self.headings[column];
        let is_maximum = |other: &Heading| other.name == heading.name && other.family.ends_with("max");
        heading.part == Some(Part::Minutes)
            && heading.unit.is_none()
            && self.headings[column.saturating_sub(3)..].iter().take(7).any(is_maximum)
    }

    /// Whether the user may have meant an unused column to count.
    fn is_missed(&self, column: usize, plan: &Plan) -> bool {
        let heading = &self.headings[column];
        let follows = column > 0 && plan.uses(column - 1);
        let axis = self.axis_of(heading).map(|(axis, _)| axis).filter(|&axis| axis < plan.used().len());
        let is_weak = |axis: usize| self.axis_of(&self.headings[plan.pair()[axis]]).is_some_and(|name| name.1);
        match (heading.part, heading.name) {
            (_, Some(Name::Height | Name::Z | Name::Depth)) if !plan.has_third => self.frame.is_3d,
            _ if self.is_minimum(column) => false,
            (Some(_), Some(_)) => axis.is_some(),
            (Some(Part::Hemisphere), None) => {
                let text = heading.text.to_lowercase();
                !self.frame.is_inverse && (heading.both_ways.is_some() || text.contains("hem") || text == "sign")
            }
            (Some(Part::Unit), None) => {
                matches!((&*heading.family, follows), ("", true) | ("angle" | "angular" | "xy" | "position", _))
            }
            (Some(_), None) => follows && heading.family.is_empty() && !self.frame.is_inverse,
            // As in lat_deg, min_lat.
            (None, Some(Name::Longitude | Name::Latitude))
                if axis.is_some_and(|axis| {
                    plan.pair()[axis] + 1 == column && plan.coordinates[axis].unit == Some(DEGREE)
                }) =>
            {
                heading.unit.is_none()
            }
            // Longitudes were passed over for an x.
            (None, Some(Name::Longitude | Name::Latitude)) => {
                self.columns.x.is_none() && axis.is_some_and(is_weak) && heading.doubt.is_none()
            }
            // One of x and y was paired with an angle, and the other left out.
            (None, Some(Name::X | Name::Y)) => {
                self.columns.x.is_none() && heading.family.is_empty() && is_weak(0) != is_weak(1)
            }
            // As in is_west.
            (None, None) => follows && heading.unit.is_none() && heading.direction.is_some_and(|way| way.sign < 0.0),
            (None, _) => false,
        }
    }
}
