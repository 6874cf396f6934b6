//! The tables in `tests/cases`.

use super::Point;

/// A point with its image, computed at 50 digits.
pub struct Known {
    pub definition: &'static str,
    pub place: Point,
    pub image: Point,
    pub note: &'static str,
    /// 1e-8 map units on the Earth's surface, and in proportion farther out.
    pub tolerance: f64,
}

fn rows(table: &'static str) -> impl Iterator<Item = Vec<&'static str>> {
    table.lines().skip(1).map(|line| line.split('\t').collect())
}

pub fn known() -> Vec<Known> {
    let read = |row: Vec<&'static str>| {
        let point = |first: usize| [0, 1, 2].map(|axis| row[first + axis].parse::<f64>().unwrap());
        let radius = if row[7] == "Saturn" { 60268000.0 } else { 6378137.0 + point(1)[2].max(0.0) };
        Known {
            definition: row[0],
            place: point(1),
            image: point(4),
            note: row[7],
            tolerance: 1e-8 * radius / 6378137.0,
        }
    };
    rows(include_str!("../../cases/known.tsv")).map(read).collect()
}

/// Origins that break polygon clipping, as (latitude, longitude).
pub fn views() -> Vec<(f64, f64)> {
    rows(include_str!("../../cases/views.tsv")).map(|row| (row[0].parse().unwrap(), row[1].parse().unwrap())).collect()
}
