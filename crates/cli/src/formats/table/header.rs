//! Which columns hold the coordinates, by their headers.

use super::coordinate::CoordinateSystem;
use super::fields::{Layout, value};
use super::heading::Heading;
use super::number::has_numbers;
use super::schema::Schema;
use super::wkt::is_wkt;
use super::words::{DEGREE, Name, Part, angles};
use anyhow::{Result, bail, ensure};
use ellortho_core::error::excerpt;
use std::collections::HashSet;
use std::ops::Range;

/// Past this many, unused columns are not named.
const MAX_NAMED: usize = 8;

/// What the user says about a table.
#[derive(clap::Args, Default)]
pub struct ColumnFlags {
    /// The column of longitudes, or of x: its header, or its number from 1
    #[arg(short, long, visible_alias = "lon", value_name = "COLUMN", requires = "y")]
    pub x: Option<String>,
    /// The column of latitudes, or of y. The same column as --x is one of WKT
    #[arg(short, long, visible_alias = "lat", value_name = "COLUMN", requires = "x")]
    pub y: Option<String>,
    /// With +mode=3d or --heights, the column of heights, or of z
    #[arg(short, long, value_name = "COLUMN")]
    pub z: Option<String>,
    /// Read 1,234 as a little over one. Needed only where the numbers leave a doubt
    #[arg(long)]
    pub decimal_comma: bool,
}

impl ColumnFlags {
    pub(super) fn flag(&self, axis: usize) -> Option<&str> {
        [&self.x, &self.y, &self.z][axis].as_deref()
    }

    pub(super) fn numbered(&self, axis: usize) -> Option<usize> {
        self.flag(axis)?.parse::<usize>().ok()?.checked_sub(1)
    }

    pub(super) fn numbered_pair(&self) -> Option<[usize; 2]> {
        Some([self.numbered(0)?, self.numbered(1)?])
    }
}

/// What is looked for in a table.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub system: &'a CoordinateSystem,
    pub flags: &'a ColumnFlags,
}

impl Request<'_> {
    /// Whether a row has coordinates in two columns, or WKT in one.
    pub fn finds_in(&self, row: &[Vec<u8>], pair: [usize; 2]) -> bool {
        let has_wkt = |field: &Vec<u8>| is_wkt(&value(field), self.system.has_shapes);
        if pair[0] == pair[1] { row.get(pair[0]).is_some_and(has_wkt) } else { has_numbers(row, pair) }
    }
}

/// A line that may be a table's header.
pub struct Header<'a> {
    system: &'a CoordinateSystem,
    flags: &'a ColumnFlags,
    layout: Layout,
    lines: Range<u64>,
    cells: Vec<Vec<u8>>,
    headings: Vec<Heading>,
    /// Whether a word that is not known gets a warning, where it might be refused.
    pub is_lenient: bool,
}

impl<'a> Header<'a> {
    /// From fields as they were written. A table without a header has empty ones, and no `lines`.
    pub fn new(Request { system, flags }: Request<'a>, fields: Vec<Vec<u8>>, separator: u8, lines: Range<u64>) -> Self {
        let cells: Vec<Vec<u8>> = fields.iter().map(|field| value(field).into()).collect();
        let layout = Layout { separator, width: fields.len(), header: (!lines.is_empty()).then_some(fields) };
        let headings = Heading::of_each(cells.iter().map(Vec::as_slice));
        Self { system, flags, layout, lines, cells, headings, is_lenient: flags.x.is_some() }
    }

    /// The columns of the first two coordinates, if it names both.
    pub fn pair(&self) -> Result<Option<[usize; 2]>> {
        // As GDAL writes them.
        let is_wkt = |cell: &Vec<u8>| cell.eq_ignore_ascii_case(b"WKT") || cell.starts_with(b"_WKT");
        if self.flags.x.is_some() {
            return Ok(self.flagged(0)?.zip(self.flagged(1)?).map(Into::into));
        } else if let Some(column) = self.cells.iter().position(is_wkt).filter(|_| self.system.has_shapes) {
            return Ok(Some([column; 2]));
        }
        let qualifiers =
            |axis| -> HashSet<_> { self.candidates(axis).map(|(_, heading, _)| &*heading.qualifier).collect() };
        let shared = &qualifiers(0) & &qualifiers(1);
        let is_eligible =
            |qualifier: &str| if shared.contains("") { qualifier.is_empty() } else { shared.contains(qualifier) };
        let pair = self.best(0, is_eligible)?.zip(self.best(1, is_eligible)?);
        Ok(pair
            .filter(|&(x, y)| !shared.is_empty() && (shared.contains("") || self.are_of_one_point(x, y)))
            .map(Into::into))
    }

    fn are_of_one_point(&self, a: usize, b: usize) -> bool {
        self.headings[a].qualifier == self.headings[b].qualifier
    }

    /// `third` is the column to fall back on.
    pub fn schema(&self, pair: [usize; 2], third: Option<usize>) -> Result<Schema> {
        let qualifier = &self.headings[pair[0]].qualifier;
        let named = match self.flags.flag(2) {
            _ if !self.system.is_3d => None,
            Some(flag) => match self.flagged(2)? {
                None => bail!("there is no column \"{}\"", excerpt(flag)),
                column => column,
            },
            None => {
                let qualifiers = [qualifier, "", "ell", "gps", "gnss"];
                qualifiers
                    .iter()
                    .find_map(|qualifier| self.best(2, |other| other == *qualifier).transpose())
                    .transpose()?
            }
        };
        let third = named.or(third.filter(|_| self.system.is_3d));
        ensure!(!pair.map(Some).contains(&third), "two coordinates cannot come from one column");

        let mut schema = Schema::plain(self.system);
        (schema.layout, schema.header_lines, schema.has_third) =
            (Some(self.layout.clone()), self.lines.clone(), third.is_some());
        for (axis, column) in pair.into_iter().chain(third).enumerate() {
            schema.coordinates[axis].column = column;
            let Some(heading) = self.headings.get(column) else { continue };
            let is_chosen = self.is_lenient || self.flags.flag(axis).is_some();
            schema.coordinates[axis].apply(heading, is_chosen, &mut schema.warnings)?;
            let is_other_axis = self.axis_of(heading).is_some_and(|(named, is_weak)| named != axis && !is_weak);
            if is_other_axis || (axis == 2 && named.is_none() && !heading.text.is_empty()) {
                schema.warnings.push(format!("\"{}\" is read as the {}", heading.text, schema.coordinates[axis].noun));
            }
        }
        self.find_units(&mut schema);
        schema.check_units()?;
        if schema.is_wkt()
            && self.cells.get(pair[0]).is_some_and(|cell| angles(cell) == [Name::Latitude, Name::Longitude])
        {
            schema.warnings.push(format!("\"{}\" holds WKT, and is read as lon, lat", self.headings[pair[0]].text));
        }
        if !self.system.is_map && !schema.is_wkt() {
            self.find_parts(&mut schema);
        }
        let unused =
            (0..self.headings.len()).filter(|&column| !schema.uses(column) && self.looks_like_part(column, &schema));
        let unused: Vec<_> = unused.take(MAX_NAMED).map(|column| &self.headings[column].text).collect();
        schema.lacks_third = self.system.is_3d && !schema.has_third && !schema.is_wkt() && unused.is_empty();
        let warning = |text| format!("the column \"{text}\" looks like a part of a coordinate, and is not used");
        schema.warnings.extend(unused.into_iter().map(warning));
        Ok(schema)
    }

    fn axis_of(&self, heading: &Heading) -> Option<(usize, bool)> {
        self.system.axis_of(heading.name?)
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
        let is_ours = |heading: &Heading| self.system.is_map && heading.qualifier == "2" && is_eligible("");
        let eligible =
            self.candidates(axis).filter(|(_, heading, _)| is_eligible(&heading.qualifier) || is_ours(heading));
        let ranked: Vec<_> = eligible
            .map(|(column, heading, rank)| (if is_ours(heading) { (rank.0, 0) } else { rank }, column))
            .collect();
        let least = ranked.iter().map(|(rank, _)| rank).min();
        self.only(axis, ranked.iter().filter(|(rank, _)| Some(rank) == least).map(|&(_, column)| column))
    }

    fn flagged(&self, axis: usize) -> Result<Option<usize>> {
        if let Some(column) = self.flags.numbered(axis) {
            return Ok(Some(column).filter(|&column| column < self.cells.len()));
        }
        let flag = self.flags.flag(axis).unwrap_or_default().trim();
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
            (Some(first), Some(second)) => {
                let (name, flags) = (self.system.names()[axis], if axis == 2 { "--z" } else { "--x and --y" });
                let [a, b] = [first, second].map(|column| &self.headings[column].text);
                bail!(
                    "columns {} and {} (\"{a}\", \"{b}\") could both be the {name}; choose with {flags}",
                    first + 1,
                    second + 1
                )
            }
            (only, _) => Ok(only),
        }
    }

    /// Gives each coordinate the column of units that has its name, or else that follows it and its like.
    fn find_units(&self, schema: &mut Schema) {
        let used = schema.used().to_vec();
        for (axis, own) in used.iter().enumerate() {
            let is_named = |column: &usize| {
                let heading = &self.headings[*column];
                let is_ours = self.axis_of(heading).is_some_and(|named| named.0 == axis);
                heading.part == Some(Part::Unit) && is_ours && self.are_of_one_point(*column, own.column)
            };
            let is_alike =
                |column| used.iter().any(|other| other.column == column && other.is_angle() == own.is_angle());
            let is_bare = |column: &usize| {
                let heading = self.headings.get(*column).filter(|heading| heading.part == Some(Part::Unit));
                heading.is_some_and(|heading| heading.name.is_none() && heading.qualifier.is_empty())
            };
            let is_free = |column: &usize| used.iter().all(|other| other.column != *column);
            let named = (0..self.headings.len()).filter(is_free).find(is_named);
            let next = (own.column..).find(|&column| !is_alike(column)).filter(is_bare).filter(is_free);
            schema.coordinates[axis].units = named.or(next).map(|column| (column, named.is_some()));
        }
    }

    /// Gives each angle its columns of minutes, seconds and hemisphere.
    fn find_parts(&self, schema: &mut Schema) {
        let mut last = schema.pair();
        for (slot, part) in [Part::Minutes, Part::Seconds, Part::Hemisphere].into_iter().enumerate() {
            let found = [0, 1].map(|axis| self.find_part(schema, axis, part, last[axis] + 1));
            for axis in 0..2 {
                // A lone "min" or "dir" beside a coordinate is more likely to be something else.
                let is_sure = |column: &usize| {
                    let heading = &self.headings[*column];
                    heading.name.is_some() || heading.hemisphere_axis.is_some() || found[1 - axis].is_some()
                };
                schema.coordinates[axis].parts[slot] = found[axis].filter(is_sure);
                last[axis] = schema.coordinates[axis].parts[slot].unwrap_or(last[axis]);
            }
        }
    }

    /// `next` is the column after those that the angle has so far.
    fn find_part(&self, schema: &Schema, axis: usize, part: Part, next: usize) -> Option<usize> {
        let (angle, name) = (&schema.coordinates[axis], [Name::Longitude, Name::Latitude][axis]);
        let may_follow = match part {
            Part::Minutes => angle.unit.is_none_or(|unit| unit == DEGREE),
            Part::Seconds => angle.parts[0].is_some(),
            _ => true,
        };
        let mut found = self.headings.iter().enumerate().filter(|&(column, heading)| {
            let is_ours = match heading.name {
                Some(other) => {
                    let is_near = column == next || angle.unit.is_some() || part == Part::Hemisphere;
                    other == name && self.are_of_one_point(column, angle.column) && is_near
                }
                None => {
                    heading.qualifier.is_empty() && heading.hemisphere_axis.map_or(column == next, |ways| ways == axis)
                }
            };
            heading.part == Some(part) && is_ours && !schema.uses(column) && !self.is_minimum(column)
        });
        found.next().filter(|_| may_follow && found.next().is_none()).map(|(column, _)| column)
    }

    /// Whether a "min" has a "max" to go with it, and so is not minutes.
    fn is_minimum(&self, column: usize) -> bool {
        let heading = &self.headings[column];
        let is_maximum = |other: &Heading| other.name == heading.name && other.qualifier.ends_with("max");
        heading.part == Some(Part::Minutes)
            && heading.unit.is_none()
            && self.headings[column.saturating_sub(3)..].iter().take(7).any(is_maximum)
    }

    /// Whether the user may have meant an unused column to count.
    fn looks_like_part(&self, column: usize, schema: &Schema) -> bool {
        let heading = &self.headings[column];
        let follows = column > 0 && schema.uses(column - 1);
        let axis = self.axis_of(heading).map(|(axis, _)| axis).filter(|&axis| axis < schema.used().len());
        let is_weak = |axis: usize| self.axis_of(&self.headings[schema.pair()[axis]]).is_some_and(|name| name.1);
        match (heading.part, heading.name) {
            (_, Some(Name::Height | Name::Z | Name::Depth)) if !schema.has_third => self.system.is_3d,
            _ if self.is_minimum(column) => false,
            (Some(_), Some(_)) => axis.is_some(),
            (Some(Part::Hemisphere), None) => {
                let text = heading.text.to_lowercase();
                !self.system.is_map && (heading.hemisphere_axis.is_some() || text.contains("hem") || text == "sign")
            }
            (Some(Part::Unit), None) => {
                matches!((&*heading.qualifier, follows), ("", true) | ("angle" | "angular" | "xy" | "position", _))
            }
            (Some(_), None) => follows && heading.qualifier.is_empty() && !self.system.is_map,
            (None, Some(Name::Longitude | Name::Latitude)) => axis.is_some_and(|axis| {
                let degrees = &schema.coordinates[axis];
                // As in lat_deg, min_lat; or else longitudes were passed over for an x.
                match degrees.column + 1 == column && degrees.unit == Some(DEGREE) {
                    true => heading.unit.is_none(),
                    false => self.flags.x.is_none() && is_weak(axis) && heading.unknown_word.is_none(),
                }
            }),
            // One of x and y was paired with an angle, and the other left out.
            (None, Some(Name::X | Name::Y)) => {
                self.flags.x.is_none() && heading.qualifier.is_empty() && is_weak(0) != is_weak(1)
            }
            // As in is_west.
            (None, None) => follows && heading.unit.is_none() && heading.direction.is_some_and(|way| way.sign < 0.0),
            (None, _) => false,
        }
    }
}
