//! `--crs`: a definition from a code, WKT or PROJJSON, or from a file of one.

use crate::formats::text::decode;
use crate::messages::say;
use crate::tools;
use anyhow::{Context, Result, ensure};
use ellortho_core::error::excerpt;
use ellortho_crs::{MapCrs, Proj};
use std::ffi::OsStr;
use std::io::Read;

/// The longest file of a CRS, in bytes.
const MAX_FILE: u64 = 1 << 20;

/// The PROJ that the command found.
pub fn proj() -> Result<Proj> {
    let mut proj = Proj::load(tools::proj_library()?)?;
    // Activating a conda environment turns PROJ's network on, on a machine that has none too.
    proj.on_network_failure = Some(|| {
        say("PROJ cannot fetch a datum's grid, so the shift is the best that it has here, which may be less exact; \
             PROJ_NETWORK=OFF chooses that from the start");
    });
    Ok(proj)
}

/// Gives the definition, in the CRS's own axis order, and the WKT unless it came as a PROJ string.
/// `parameters` give the view of a geographic CRS.
pub fn read(argument: &OsStr, parameters: &str) -> Result<(String, Option<String>)> {
    let both = || format!("{}: give either an orthographic --crs or +parameters, not both", excerpt(parameters));
    let read = || {
        let text = text_of(argument)?;
        let is_proj_string = text.contains("proj=") && !text.contains(['[', '{']);
        if is_proj_string && parameters.is_empty() {
            return Ok((format!("{} +type=crs", text.trim()), None));
        }
        // PROJ would take any other text for a part of a name, and guess.
        let is_crs = is_proj_string || text.contains([':', '[', '{']);
        ensure!(is_crs, "it is no file of a CRS, nor a code such as ESRI:102035, WKT or PROJJSON");
        let proj = proj()?;
        ensure!(parameters.is_empty() || proj.definition(&text, "").is_err(), both());
        let MapCrs { definition, wkt, is_northing_first } = proj.definition(&text, parameters)?;
        Ok((definition + if is_northing_first { " +axis=neu" } else { "" }, wkt))
    };
    read().with_context(|| format!("--crs {}", excerpt(&argument.to_string_lossy())))
}

/// The text of a file, or else the argument itself.
pub fn text_of(argument: &OsStr) -> Result<String> {
    if !std::path::Path::new(argument).exists() {
        return Ok(argument.to_string_lossy().into());
    }
    let mut bytes = Vec::new();
    decode(std::fs::File::open(argument)?)?.take(MAX_FILE + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE, "it is longer than the limit of 1 MiB for a CRS");
    Ok(String::from_utf8_lossy(&bytes).into())
}
