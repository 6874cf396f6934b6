//! A layer as bytes. `docs/live.md` gives the format, which every later release must read.

use super::{Layer, Outlines, PartKind};
use crate::error::Error;
use crate::shapes::LonLat;
use crate::shapes::edges::turns;
use crate::shapes::memory::{gather, refusal, with_room};

const MAGIC: &[u8; 8] = b"ellortho";
const VERSION: u32 = 1;

/// By their numbers in the format, which are also their discriminants.
const KINDS: [PartKind; 5] =
    [PartKind::Point, PartKind::Line, PartKind::Ring, PartKind::InvalidShell, PartKind::InvalidHole];

/// Far more than a path that is read the short way can run to, in degrees.
const MAX_LONGITUDE: f64 = 1e9;

/// From 540°W to 540°E, and room for a datum shift.
const MAX_EDGE: f64 = 1500.0;

impl Layer {
    /// The layer in a form that [`from_bytes`](Self::from_bytes) reads, on any machine and in any later release.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let Outlines { vertices, parts, features, has_geodesics, is_geodetic } = &self.outlines;
        let flags = u32::from(*has_geodesics) | u32::from(*is_geodetic) << 1;
        let records = parts.iter().enumerate().map(|(number, part)| {
            [part.feature, part.kind as u32, part.south as u32, self.outlines.range(number).len() as u32]
        });
        let mut bytes = with_room(16 * (2 + parts.len() + vertices.len()))?;
        bytes.extend_from_slice(MAGIC);
        for record in [[VERSION, flags, *features, parts.len() as u32]].into_iter().chain(records) {
            bytes.extend_from_slice(record.map(u32::to_le_bytes).as_flattened());
        }
        vertices.iter().for_each(|place| bytes.extend_from_slice(place.map(f64::to_le_bytes).as_flattened()));
        bytes.extend_from_slice(&checksum(&bytes));
        Ok(bytes)
    }

    /// The layer that [`to_bytes`](Self::to_bytes) saved. It fails for bytes that are cut short or damaged.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let damaged = || refusal("the saved layer is cut short or damaged");
        let (records, rest) = bytes.strip_prefix(MAGIC).ok_or_else(|| refusal("not a saved layer"))?.as_chunks::<16>();
        let numbers = |record: &[u8; 16]| [0, 1, 2, 3].map(|at| u32::from_le_bytes(record.as_chunks().0[at]));
        let place = |record: &[u8; 16]| [0, 1].map(|at| f64::from_le_bytes(record.as_chunks().0[at]));
        let [version, flags, features, count] = records.first().map(numbers).ok_or_else(damaged)?;
        if version != VERSION {
            return Err(refusal(format_args!("the layer was saved in format {version}; this release reads format 1")));
        }
        if flags > 3 || rest != checksum(&bytes[..bytes.len() - rest.len()]) {
            return Err(damaged());
        }
        let (parts, mut vertices) = records[1..].split_at_checked(count as usize).ok_or_else(damaged)?;
        let (has_geodesics, is_geodetic) = (flags & 1 != 0, flags & 2 != 0);
        let mut outlines = Outlines { has_geodesics, is_geodetic, ..Outlines::default() };
        for [feature, kind, south, count] in parts.iter().map(numbers) {
            let path = gather(vertices.split_off(..count as usize).ok_or_else(damaged)?.iter().map(place))?;
            let kind = *KINDS.get(kind as usize).ok_or_else(damaged)?;
            let follows_shell = outlines.parts.last().is_some_and(|last| {
                last.feature == feature && matches!(last.kind, PartKind::InvalidShell | PartKind::InvalidHole)
            });
            let is_in_order = (outlines.features.saturating_sub(1)..features).contains(&feature)
                && (kind != PartKind::InvalidHole || follows_shell);
            if !is_in_order || !is_sound(kind, south as i32, &path) {
                return Err(damaged());
            }
            outlines.features = feature + 1;
            outlines.add(kind, south as i32, &path)?;
        }
        if !vertices.is_empty() {
            return Err(damaged());
        }
        outlines.features = features;
        Self::new(outlines)
    }
}

/// FNV-1a, of 64 bits.
fn checksum(bytes: &[u8]) -> [u8; 8] {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, step).to_le_bytes()
}

fn is_sound(kind: PartKind, south: i32, path: &[LonLat]) -> bool {
    let is_in_range = path.iter().all(|place| place[0].abs() <= MAX_LONGITUDE && place[1].abs() <= 90.0)
        && path.windows(2).all(|edge| (edge[1][0] - edge[0][0]).abs() <= MAX_EDGE)
        && south.unsigned_abs() < 1 << 30;
    is_in_range
        && match (kind, path) {
            (PartKind::Point, _) => path.len() == 1 && south == 0,
            (PartKind::Line, _) => path.len() > 1 && south == 0,
            (_, [first, .., last]) => {
                (last[0] - first[0] - 360.0 * f64::from(turns(path))).abs().max((last[1] - first[1]).abs()) < 1e-6
            }
            _ => path.is_empty() && (kind != PartKind::Ring || south != 0),
        }
}
