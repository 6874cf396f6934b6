//! Prepared layers.
