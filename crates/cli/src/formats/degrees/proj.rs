//! PROJ's way from any CRS to degrees east of Greenwich.

#![allow(unsafe_code)]

use crate::tools::{self, functions};
use anyhow::{Result, anyhow, ensure};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::{null, null_mut};

type Handle = *mut c_void;
type Text = *const c_char;

#[repr(C)]
pub struct Coordinate([f64; 4]);

functions! {
    struct Api {
        fn proj_context_create() -> Handle;
        fn proj_context_destroy(Handle) -> Handle;
        fn proj_log_func(Handle, *mut c_void, extern "C" fn(*mut c_void, c_int, Text));
        fn proj_create(Handle, Text) -> Handle;
        fn proj_destroy(Handle) -> Handle;
        fn proj_get_name(Handle) -> Text;
        fn proj_get_type(Handle) -> c_int;
        fn proj_get_source_crs(Handle, Handle) -> Handle;
        fn proj_get_target_crs(Handle, Handle) -> Handle;
        fn proj_get_prime_meridian(Handle, Handle) -> Handle;
        fn proj_prime_meridian_get_parameters(Handle, Handle, *mut f64, *mut f64, *mut Text) -> c_int;
        fn proj_crs_get_sub_crs(Handle, Handle, c_int) -> Handle;
        fn proj_crs_get_geodetic_crs(Handle, Handle) -> Handle;
        fn proj_crs_get_datum_forced(Handle, Handle) -> Handle;
        fn proj_crs_get_coordoperation(Handle, Handle) -> Handle;
        fn proj_crs_create_bound_crs(Handle, Handle, Handle, Handle) -> Handle;
        fn proj_create_ellipsoidal_2D_cs(Handle, c_int, Text, f64) -> Handle;
        fn proj_create_geographic_crs_from_datum(Handle, Text, Handle, Handle) -> Handle;
        fn proj_create_crs_to_crs_from_pj(Handle, Handle, Handle, Handle, *const Text) -> Handle;
        fn proj_normalize_for_visualization(Handle, Handle) -> Handle;
        fn proj_as_proj_string(Handle, Handle, c_int, *const Text) -> Text;
        fn proj_as_wkt(Handle, Handle, c_int, *const Text) -> Text;
        fn proj_trans(Handle, c_int, Coordinate) -> Coordinate;
    }
}

// PROJ's types of CRS.
const GEODETIC: c_int = 9;
const GEOGRAPHIC: [c_int; 2] = [12, 13];
/// The last two are what old and new versions call one that is derived from a projected one.
const PROJECTED: [c_int; 3] = [15, 20, 28];
const COMPOUND: c_int = 16;
const BOUND: c_int = 19;

thread_local! {
    static COMPLAINT: RefCell<String> = const { RefCell::new(String::new()) };
}

extern "C" fn note(_: *mut c_void, _: c_int, message: Text) {
    // SAFETY: PROJ passes a C string.
    let message = unsafe { string(message) };
    let _ = COMPLAINT.try_with(|complaint| complaint.replace(message));
}

/// # Safety
/// `text` is null or a C string.
unsafe fn string(text: Text) -> String {
    // SAFETY: the caller's promise.
    if text.is_null() { String::new() } else { unsafe { CStr::from_ptr(text) }.to_string_lossy().into() }
}

pub struct Operation {
    api: Api,
    context: Handle,
    /// Everything that was made in the context. All go together.
    objects: Vec<Handle>,
    transformation: Handle,
    /// The target's prime meridian, in degrees.
    meridian: f64,
    pub is_geographic: bool,
}

impl Operation {
    /// To the datum of `map`. Without one it is to WGS 84, or off the Earth to the source's own.
    /// `None` if that changes nothing.
    pub fn new(source: &str, map: Option<&str>) -> Result<Option<Self>> {
        let mut this = Self::start()?;
        let (api, context) = (this.api, this.context);
        // SAFETY: `keep` lets no null through, and each object lives as long as `this`.
        unsafe {
            let mut source = this.parse(source)?;
            if (api.proj_get_type)(source) == COMPOUND {
                source = this.keep((api.proj_crs_get_sub_crs)(context, source, 0))?;
            }
            let is_bound = (api.proj_get_type)(source) == BOUND;
            let plain = if is_bound { this.keep((api.proj_get_source_crs)(context, source))? } else { source };
            let kind = (api.proj_get_type)(plain);
            this.is_geographic = GEOGRAPHIC.contains(&kind) || kind == GEODETIC;
            ensure!(this.is_geographic || PROJECTED.contains(&kind), "it is neither geographic nor projected");
            let target = this.parse(map.unwrap_or("OGC:CRS84"))?;
            this.aim(source, target)
                .or_else(|error| if map.is_some() { Err(error) } else { this.aim(source, plain) })?;
            let steps = string((api.proj_as_proj_string)(context, this.transformation, 0, null()));
            Ok((steps != "+proj=noop" || this.meridian != 0.0).then_some(this))
        }
    }

    fn start() -> Result<Self> {
        let api = Api::load(tools::proj()?)?;
        // SAFETY: it has no preconditions.
        let context = unsafe { (api.proj_context_create)() };
        ensure!(!context.is_null(), "PROJ is out of memory");
        // SAFETY: the context is alive, and `note` lives for ever.
        unsafe { (api.proj_log_func)(context, null_mut(), note) };
        Ok(Self { api, context, objects: Vec::new(), transformation: null_mut(), meridian: 0.0, is_geographic: false })
    }

    fn keep(&mut self, object: Handle) -> Result<Handle> {
        let complaint = COMPLAINT.take();
        let cause = complaint.split_once(": ").map_or("no way from it to the map", |(_, cause)| cause);
        (!object.is_null()).then(|| self.objects.push(object)).ok_or_else(|| anyhow!("PROJ says: {cause}"))?;
        Ok(object)
    }

    fn parse(&mut self, text: &str) -> Result<Handle> {
        let text = text.trim();
        let is_proj_string = !text.contains(['[', '{']) && text.contains('=');
        let whole = CString::new(if is_proj_string { format!("{text} +type=crs") } else { text.into() })?;
        // SAFETY: the context is alive, and the text a C string.
        let crs = self.keep(unsafe { (self.api.proj_create)(self.context, whole.as_ptr()) })?;
        // SAFETY: it is not null.
        let name = unsafe { string((self.api.proj_get_name)(crs)) };
        // PROJ takes any other word for a part of some name.
        ensure!(text.contains([':', '=', '[']) || name.eq_ignore_ascii_case(text), "PROJ knows no CRS of that name");
        Ok(crs)
    }

    /// Finds the way to longitude and latitude in degrees, on the datum of `map`.
    ///
    /// # Safety
    /// Both are objects of this context.
    unsafe fn aim(&mut self, source: Handle, map: Handle) -> Result<()> {
        const LONGITUDE_FIRST: c_int = 0;
        let (api, context) = (self.api, self.context);
        // SAFETY: the caller's promise, and `keep` lets no null through.
        unsafe {
            let base = self.keep((api.proj_crs_get_geodetic_crs)(context, map))?;
            let datum = self.keep((api.proj_crs_get_datum_forced)(context, base))?;
            let axes = self.keep((api.proj_create_ellipsoidal_2D_cs)(context, LONGITUDE_FIRST, null(), 0.0))?;
            let name = (api.proj_get_name)(base);
            let mut target = self.keep((api.proj_create_geographic_crs_from_datum)(context, name, datum, axes))?;
            if (api.proj_get_type)(map) == BOUND {
                let hub = self.keep((api.proj_get_target_crs)(context, map))?;
                let shift = self.keep((api.proj_crs_get_coordoperation)(context, map))?;
                target = self.keep((api.proj_crs_create_bound_crs)(context, target, hub, shift))?;
            }
            let way = self.keep((api.proj_create_crs_to_crs_from_pj)(context, source, target, null_mut(), null()))?;
            self.transformation = self.keep((api.proj_normalize_for_visualization)(context, way))?;
            let (meridian, mut angle, mut unit) = (self.keep((api.proj_get_prime_meridian)(context, base))?, 0.0, 0.0);
            (api.proj_prime_meridian_get_parameters)(context, meridian, &raw mut angle, &raw mut unit, null_mut());
            self.meridian = (angle * unit).to_degrees();
        }
        Ok(())
    }

    /// `None` for a point that the source's CRS does not cover.
    pub fn apply(&self, x: f64, y: f64) -> Option<[f64; 2]> {
        const FORWARD: c_int = 1;
        let point = Coordinate([x, y, 0.0, f64::INFINITY]);
        // SAFETY: the transformation is alive.
        let Coordinate([lon, lat, ..]) = unsafe { (self.api.proj_trans)(self.transformation, FORWARD, point) };
        (lon + lat).is_finite().then_some([lon + self.meridian, lat])
    }
}

/// A CRS as WKT 2, on one line.
pub fn wkt(crs: &str) -> Result<String> {
    const WKT2_2019: c_int = 2;
    let mut proj = Operation::start()?;
    let (crs, options) = (proj.parse(crs)?, [c"MULTILINE=NO".as_ptr(), null()]);
    // SAFETY: the CRS is alive, and owns the text.
    Ok(unsafe { string((proj.api.proj_as_wkt)(proj.context, crs, WKT2_2019, options.as_ptr())) })
}

impl Drop for Operation {
    fn drop(&mut self) {
        // SAFETY: all are ours, and the context goes last.
        unsafe {
            self.objects.iter().for_each(|&object| _ = (self.api.proj_destroy)(object));
            (self.api.proj_context_destroy)(self.context);
        }
    }
}
