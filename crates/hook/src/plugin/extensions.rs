//! The parameters that we read and stock PROJ may not: `+alpha`, `+origin` and `+mode`.
//!
//! A guest refuses nothing that its host accepts, so a value that is not ours is passed over.

use super::host::Host;
use super::notice::{NOT_HONOURED, NOT_RECORDED, env_flag};
use super::pj::{Param, Pj};
use ellortho_core::definition::{Extensions, Words};
use ellortho_core::projection::Angle;
use std::ffi::CString;

/// The values of `+mode` in PROJ's `isea`. A pipeline hands its own parameters to every step.
const OTHERS_MODES: [&str; 4] = ["plane", "di", "dd", "hex"];

/// Reads them, and marks them used: PROJ drops unused parameters when it builds a CRS.
///
/// # Safety
/// `pj` is live, and no other thread is using it.
pub unsafe fn read_and_mark_used(host: &Host, pj: &Pj) -> Extensions {
    let mut found = Extensions { alpha: Angle::from_degrees(0.0), geocentric: false, is_3d: false };
    for name in Extensions::KEYS {
        // SAFETY: `pj` owns the list `params`, and outlives this call.
        let Some((param, value)) = (unsafe { Param::find(pj.params, name) }) else {
            continue;
        };
        let value = &*value;
        match (name, Extensions::read(&Words::from_pairs(vec![(name, value)]))) {
            ("alpha", Ok(read)) => found.alpha = read.alpha,
            ("origin", Ok(read)) => found.geocentric = read.geocentric,
            (_, Ok(read)) => found.is_3d = read.is_3d,
            ("alpha", Err(_)) if value.is_empty() => continue,
            ("mode", Err(_)) if OTHERS_MODES.contains(&value) => continue,
            (_, Err(cause)) => match (name == "alpha").then(|| parse_with_proj(host, value)).flatten() {
                Some(alpha) => found.alpha = alpha,
                None => {
                    NOT_HONOURED.print_once(format_args!("ignoring {cause}"));
                    continue;
                }
            },
        }
        // SAFETY: `param` is a link of that list, which no other thread has.
        unsafe { (*param).used = 1 };
    }
    found
}

/// An angle in a form that only PROJ takes, such as `-30E`. It reads junk as 0.
fn parse_with_proj(host: &Host, angle: &str) -> Option<Angle> {
    let operation = host.create(&CString::new(format!("+proj=eqc +R=1 +lon_0={angle}")).ok()?).ok()?;
    // SAFETY: `operation` owns `pj`, whose layout has passed the probe.
    let radians = unsafe { (*operation.pj).lam0 };
    radians.is_normal().then(|| Angle::from_radians(radians))
}

/// Warns of parameters that move the map, and that have no place in the host's idea of a CRS.
pub fn warn_if_not_in_crs(extensions: &Extensions, k0: f64, host_has_local_orthographic: bool) {
    let all = [
        ("+alpha", extensions.alpha.degrees != 0.0 && !host_has_local_orthographic),
        ("+k_0 (or +k)", k0 != 1.0 && !host_has_local_orthographic),
        ("+origin=geocentric", extensions.geocentric),
        ("+mode=3d", extensions.is_3d),
    ];
    let lost: Vec<_> = all.into_iter().filter_map(|(name, is_lost)| is_lost.then_some(name)).collect();
    if !lost.is_empty() && env_flag("ELLORTHO_QUIET") != Some(true) {
        NOT_RECORDED.print_once(format_args!(
            "this PROJ cannot record {} in a CRS: a GeoTIFF or shapefile would be misplaced, and CRSs that differ \
             in nothing else may pass for one. GeoPackage, FlatGeobuf and pipelines are safe. \
             ELLORTHO_QUIET=1 hides this line",
            lost.join(" or ")
        ));
    }
}
