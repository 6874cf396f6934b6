//! The one GDAL of a run.

use anyhow::Result;
use ellortho_gdal::Gdal;
use std::sync::{Mutex, OnceLock};

const MAX_WARNINGS: usize = 10;

/// Loads GDAL on first use. Its first few warnings are said, once each.
pub fn shared() -> Result<&'static Gdal> {
    static GDAL: OnceLock<Gdal> = OnceLock::new();
    if let Some(gdal) = GDAL.get() {
        return Ok(gdal);
    }
    let said = Mutex::new(Vec::<String>::new());
    let gdal = Gdal::load(super::gdal_library()?, move |warning| {
        let mut said = said.lock().expect("nothing panics under it");
        if said.len() < MAX_WARNINGS && !said.iter().any(|old| old == warning) {
            said.push(warning.into());
            let more = if said.len() == MAX_WARNINGS { " (no more of its warnings are shown)" } else { "" };
            crate::messages::say(format!("GDAL: {warning}{more}"));
        }
    })?;
    Ok(GDAL.get_or_init(|| gdal))
}
