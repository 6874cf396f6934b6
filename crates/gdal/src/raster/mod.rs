//! GDAL's warper on our grid.
//!
//! GDAL reads, resamples and writes. We say where each pixel comes from, and which part of the
//! source each piece of the output needs: GDAL's own guess at that leaves bites in the disc.

mod api;
mod band;
mod coordinates;
mod dataset;
mod georeference;
mod grid_mapping;
mod layout;
mod metadata;
mod multidim;
mod open;
mod pieces;
mod pixels;
mod source;
mod target;
mod truncation;
mod warper;

pub(crate) use api::Api;
pub use layout::{Layout, Selection};
pub use source::Source;
pub use target::{Format, Target};
pub use warper::{Resample, Warper};

use crate::Gdal;
use anyhow::Result;
use ellortho_core::Projection;
use ellortho_crs::Proj;

/// The tools, and the map to warp to.
pub struct Job<'a> {
    pub gdal: &'a Gdal,
    /// Loads PROJ, if it is needed.
    pub proj: &'a dyn Fn() -> Result<Proj>,
    pub projection: &'a Projection,
    /// The projection's CRS, as a PROJ string or WKT.
    pub map_crs: &'a str,
    /// Is told what is assumed of the source.
    pub note: &'a dyn Fn(&str),
}

/// Is told of each step of a long job, by how much it has advanced.
pub type Progress<'a> = &'a (dyn Fn(u64) + Sync);
