//! `ellortho warp`.
