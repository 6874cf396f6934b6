//! `--crs`: definitions as people have them.
