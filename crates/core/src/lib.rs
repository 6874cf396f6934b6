//! The projection, in safe Rust for any platform. Each module uses only those after it:
//! [`view`], [`raster`], [`trace`], [`shapes`], [`definition`], [`projection`], [`simd`].
//!
//! What this file re-exports is what the crate `ellortho` promises. The modules promise nothing,
//! so what only the other crates need is a free function there, never a method of a promised type.

#![deny(unsafe_code)]

pub mod definition;
pub mod error;
pub mod parallel;
mod point;
pub mod projection;
pub mod raster;
pub mod shapes;
pub mod simd;
pub mod trace;
pub mod view;

pub use definition::{Builder, Ellipsoid};
pub use error::{Error, ErrorKind};
pub use geo_types;
pub use projection::{Curve, Distortion, Ellipse, Extent, Projection, Vanishing, VanishingPoint};
pub use raster::{Image, Resample, Sample, SourceGrid, Warped};
pub use shapes::layer::{Layer, LayerBuilder, PathKind, Paths};
pub use shapes::{ClipOptions, Edges, GridLine, Inside};
pub use simd::SimdPath;
pub use trace::SourceCrs;
