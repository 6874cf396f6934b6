//! GeoJSON (RFC 7946), a feature at a time.

mod coordinates;
mod crs;
mod guard;
mod object;
mod read;
mod write;

pub use read::{LateCrs, Take, is_other_json, read};
pub use write::Writer;

use ellortho_core::geo_types::Geometry;
use serde_json::value::RawValue;

/// The third coordinates of a geometry.
#[derive(Default)]
pub struct Heights {
    /// One for each vertex of its points and lines, in order; or none, for the ground.
    pub values: Vec<f64>,
    /// Whether a polygon has them too.
    pub in_polygons: bool,
}

/// A member of an object, with its value exactly as it was written.
pub type Member = (String, Box<RawValue>);

#[derive(Default)]
pub struct Feature {
    /// `None` for null.
    pub geometry: Option<Geometry>,
    pub heights: Heights,
    /// Its id, its properties and any foreign members.
    pub members: Vec<Member>,
}
