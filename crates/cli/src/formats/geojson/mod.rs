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

/// A member of an object, with its value exactly as it was written.
pub type Member = (String, Box<RawValue>);

pub struct Feature {
    /// `None` for null.
    pub geometry: Option<Geometry>,
    /// Its id, its properties and any foreign members.
    pub members: Vec<Member>,
}
