//! The command, run as its users run it.

mod clip;
mod crs;
mod faults;
mod project;
mod warp;
