//! PROJ as a tool: a CRS to a definition, and a CRS to degrees.

mod library;

pub use library::Library;
