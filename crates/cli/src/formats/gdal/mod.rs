//! Vector layers in any format, through the system's GDAL.

#![allow(unsafe_code)]

mod fields;
mod placement;
mod read;
mod write;

pub use read::{Layer, Row, open};
pub use write::{Format, Kind, Writer};

use crate::messages::say;
use crate::tools::gdal::{self, Crs, Handle, Owned, api, bytes, c_path, check, exported, quietly, text, with_list};
use anyhow::{Result, anyhow};
use std::ffi::{CStr, CString, c_int, c_uint};
use std::path::Path;
