//! Points and definitions. Nothing here installs the plugin, so the system's PROJ stays stock.

mod accuracy;
mod against_proj;
mod api;
mod batch;
mod definition;
mod geoc;
mod geometry;
mod scalar;
mod threshold;
