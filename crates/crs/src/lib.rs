//! PROJ as a tool: a CRS to a definition, and a CRS to degrees. Each door lends the PROJ that its
//! host has, as a [`Library`], so that nothing here links one.

mod definition;
mod library;
mod proj;
mod transformer;

pub use definition::{MapCrs, without};
pub use library::Library;
pub use proj::{Operation, Proj};
pub use transformer::{Transformer, is_common};
