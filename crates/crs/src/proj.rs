//! PROJ's C API, behind safe handles.

use crate::{Library, functions};
use ellortho_core::error::error;
use ellortho_core::{Error, ErrorKind};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::{null, null_mut};
use std::rc::Rc;

type Raw = *mut c_void;
type Text = *const c_char;

/// `PJ_INFO`.
#[repr(C)]
struct Info {
    version: [c_int; 3],
    _texts: [usize; 5],
}

/// `PJ_OPERATIONS`.
#[repr(C)]
struct Row {
    id: Text,
    _constructor: usize,
    description: *const Text,
}

functions! {
    struct Api {
        fn proj_info() -> Info;
        fn proj_list_operations() -> *const Row;
        fn proj_context_create() -> Raw;
        fn proj_context_destroy(Raw) -> Raw;
        fn proj_context_set_search_paths(Raw, c_int, *const Text);
        fn proj_context_set_enable_network(Raw, c_int) -> c_int;
        fn proj_context_is_network_enabled(Raw) -> c_int;
        fn proj_log_func(Raw, *const RefCell<String>, unsafe extern "C" fn(*const RefCell<String>, c_int, Text));
        fn proj_create(Raw, Text) -> Raw;
        fn proj_destroy(Raw) -> Raw;
        fn proj_get_name(Raw) -> Text;
        fn proj_get_type(Raw) -> c_int;
        fn proj_get_id_auth_name(Raw, c_int) -> Text;
        fn proj_get_id_code(Raw, c_int) -> Text;
        fn proj_get_source_crs(Raw, Raw) -> Raw;
        fn proj_get_target_crs(Raw, Raw) -> Raw;
        fn proj_get_prime_meridian(Raw, Raw) -> Raw;
        fn proj_prime_meridian_get_parameters(Raw, Raw, *mut f64, *mut f64, *mut Text) -> c_int;
        fn proj_crs_get_sub_crs(Raw, Raw, c_int) -> Raw;
        fn proj_crs_get_geodetic_crs(Raw, Raw) -> Raw;
        fn proj_crs_get_datum_forced(Raw, Raw) -> Raw;
        fn proj_crs_get_coordoperation(Raw, Raw) -> Raw;
        fn proj_crs_get_coordinate_system(Raw, Raw) -> Raw;
        fn proj_cs_get_axis_info(Raw, Raw, c_int, *mut Text, *mut Text, *mut Text, *mut f64, *mut Text, *mut Text, *mut Text) -> c_int;
        fn proj_coordoperation_get_method_info(Raw, Raw, *mut Text, *mut Text, *mut Text) -> c_int;
        fn proj_coordoperation_get_param_count(Raw, Raw) -> c_int;
        fn proj_coordoperation_get_param(Raw, Raw, c_int, *mut Text, *mut Text, *mut Text, *mut f64, *mut Text, *mut f64, *mut Text, *mut Text, *mut Text, *mut Text) -> c_int;
        fn proj_crs_alter_geodetic_crs(Raw, Raw, Raw) -> Raw;
        fn proj_alter_name(Raw, Raw, Text) -> Raw;
        fn proj_crs_create_bound_crs(Raw, Raw, Raw, Raw) -> Raw;
        fn proj_create_ellipsoidal_2D_cs(Raw, c_int, Text, f64) -> Raw;
        fn proj_create_geographic_crs_from_datum(Raw, Text, Raw, Raw) -> Raw;
        fn proj_create_crs_to_crs_from_pj(Raw, Raw, Raw, Raw, *const Text) -> Raw;
        fn proj_normalize_for_visualization(Raw, Raw) -> Raw;
        fn proj_as_proj_string(Raw, Raw, c_int, *const Text) -> Text;
        fn proj_as_wkt(Raw, Raw, c_int, *const Text) -> Text;
        fn proj_trans_generic(Raw, c_int, *mut f64, usize, usize, *mut f64, usize, usize, *mut f64, usize, usize, *mut f64, usize, usize) -> usize;
    }
}

pub(crate) fn refusal(cause: String) -> Error {
    error(ErrorKind::Definition, cause)
}

fn c_string(text: &str) -> Result<CString, Error> {
    CString::new(text).map_err(|_| refusal("it is not text".into()))
}

/// # Safety
/// `text` is null or a C string.
unsafe fn string(text: Text) -> String {
    // SAFETY: the caller vouches for `text`.
    if text.is_null() { String::new() } else { unsafe { CStr::from_ptr(text) }.to_string_lossy().into() }
}

/// A loaded PROJ, 8 or later, and the settings for its contexts.
#[derive(Clone)]
pub struct Proj {
    api: Api,
    /// Where its database and grids are. With none, PROJ looks where it always does.
    pub folders: Vec<CString>,
    /// Whether it may fetch grids even if its own settings do not say so.
    pub network: bool,
    /// If set, a conversion whose grid cannot be fetched calls this, and goes on without the network.
    pub on_network_failure: Option<fn()>,
    /// Whether it may fetch none, whatever its settings say.
    is_offline: bool,
}

impl Proj {
    pub fn load(library: &Library) -> Result<Self, Error> {
        let api =
            Api::load(library).map_err(|cause| error(ErrorKind::Host, format!("not PROJ 8 or later: {cause}")))?;
        Ok(Self { api, folders: Vec::new(), network: false, on_network_failure: None, is_offline: false })
    }

    /// The same PROJ off the network, unless it is off it already.
    pub(crate) fn offline(&self) -> Result<Option<Self>, Error> {
        let context = self.context()?;
        // SAFETY: `context` is alive.
        let is_online = unsafe { (self.api.proj_context_is_network_enabled)(context.raw) } != 0;
        Ok(is_online.then(|| Self { is_offline: true, ..self.clone() }))
    }

    /// Such as `9.1.1`.
    pub fn version(&self) -> String {
        // SAFETY: it has no precondition.
        unsafe { (self.api.proj_info)() }.version.map(|part| part.to_string()).join(".")
    }

    /// An address inside the library.
    pub fn address(&self) -> *const c_void {
        self.api.proj_list_operations as _
    }

    /// What `proj -l=NAME` would say.
    pub fn description_of(&self, name: &str) -> Option<String> {
        // SAFETY: the table is static, and has rows of C strings up to one with a null id.
        unsafe {
            let table = (self.api.proj_list_operations)();
            let mut rows = (0..).map(|index| &*table.add(index)).take_while(|row| !row.id.is_null());
            rows.find(|row| string(row.id) == name).map(|row| string(*row.description))
        }
    }

    /// A CRS as WKT 2, on one line.
    pub fn wkt(&self, crs: &str) -> Result<String, Error> {
        self.context()?.crs(crs)?.wkt().ok_or_else(|| refusal("PROJ cannot write it as WKT".into()))
    }

    /// What `proj_create` makes of a PROJ string.
    pub fn operation(&self, definition: &str) -> Result<Operation, Error> {
        self.context()?.create(definition).map(Operation)
    }

    pub(crate) fn context(&self) -> Result<Rc<Context>, Error> {
        unsafe extern "C" fn keep(complaint: *const RefCell<String>, _: c_int, message: Text) {
            // SAFETY: `complaint` is the field of the context that is calling, and `message` a C string.
            unsafe { (*complaint).replace(string(message)) };
        }
        // SAFETY: it has no precondition.
        let (api, raw) = (self.api, unsafe { (self.api.proj_context_create)() });
        if raw.is_null() {
            return Err(error(ErrorKind::Input, "out of memory"));
        }
        let context = Rc::new(Context { api, raw, complaint: RefCell::default() });
        let folders: Vec<Text> = self.folders.iter().map(|folder| folder.as_ptr()).collect();
        // SAFETY: `raw` is alive, `complaint` stays in the `Rc` until after it, and PROJ copies the folders.
        unsafe {
            (api.proj_log_func)(raw, &raw const context.complaint, keep);
            if !folders.is_empty() {
                (api.proj_context_set_search_paths)(raw, folders.len() as c_int, folders.as_ptr());
            }
            if self.network || self.is_offline {
                (api.proj_context_set_enable_network)(raw, c_int::from(!self.is_offline));
            }
        }
        Ok(context)
    }
}

/// A `PJ_CONTEXT`. Each of its objects keeps it alive.
pub(crate) struct Context {
    api: Api,
    raw: Raw,
    complaint: RefCell<String>,
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: `raw` is ours, and its last object has gone.
        unsafe { (self.api.proj_context_destroy)(self.raw) };
    }
}

/// Calls a function that takes a context and gives a new object.
macro_rules! make {
    ($context:expr, $function:ident($($argument:expr),*)) => {{
        let context: &Rc<Context> = &$context;
        context.complaint.take();
        // SAFETY: the context is alive, and each argument is null where PROJ allows, a number, or borrowed
        // from a live object or C string. PROJ checks the kinds of objects.
        let raw = unsafe { (context.api.$function)(context.raw, $($argument),*) };
        context.own(raw)
    }};
}

impl Context {
    fn own(self: &Rc<Self>, raw: Raw) -> Result<Object, Error> {
        if raw.is_null() {
            let complaint = self.complaint.take();
            let cause = complaint.split_once(": ").map_or("no way from it to the map", |(_, cause)| cause);
            return Err(refusal(format!("PROJ says: {cause}")));
        }
        Ok(Object { context: self.clone(), raw })
    }

    fn create(self: &Rc<Self>, text: &str) -> Result<Object, Error> {
        let text = c_string(text)?;
        make!(self, proj_create(text.as_ptr()))
    }

    /// From a code, a name, WKT, PROJJSON or a PROJ string.
    pub fn crs(self: &Rc<Self>, text: &str) -> Result<Object, Error> {
        let text = text.trim();
        let is_proj_string = !text.contains(['[', '{']) && text.contains('=');
        let crs = self.create(&if is_proj_string { format!("{text} +type=crs") } else { text.into() })?;
        // PROJ takes any other word for a part of some name.
        if !text.contains([':', '=', '[']) && !crs.name().eq_ignore_ascii_case(text) {
            return Err(refusal("PROJ knows no CRS of that name".into()));
        }
        Ok(crs)
    }
}

/// A `PJ`.
pub(crate) struct Object {
    context: Rc<Context>,
    raw: Raw,
}

impl Drop for Object {
    fn drop(&mut self) {
        // SAFETY: `raw` is ours, and `context` outlives it.
        unsafe { (self.context.api.proj_destroy)(self.raw) };
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// Longitude and planetocentric latitude.
    Spherical,
    Geographic,
    Projected,
    Compound,
    /// With a shift to WGS 84, as from `+towgs84`.
    Bound,
    Other,
}

pub(crate) struct Axis {
    pub name: String,
    pub direction: String,
    /// In metres or radians.
    pub unit: f64,
}

impl Object {
    pub fn kind(&self) -> Kind {
        // SAFETY: `raw` is alive.
        match unsafe { (self.context.api.proj_get_type)(self.raw) } {
            9 => Kind::Spherical,
            12 | 13 => Kind::Geographic,
            // The last two are what old and new versions call one that is derived from a projected one.
            15 | 20 | 28 => Kind::Projected,
            16 => Kind::Compound,
            19 => Kind::Bound,
            _ => Kind::Other,
        }
    }

    pub fn name(&self) -> String {
        // SAFETY: `raw` is alive, and owns the text.
        unsafe { string((self.context.api.proj_get_name)(self.raw)) }
    }

    /// Such as `EPSG:4326`.
    pub fn code(&self) -> String {
        let Api { proj_get_id_auth_name, proj_get_id_code, .. } = self.context.api;
        // SAFETY: `raw` is alive, and owns the texts.
        unsafe { string(proj_get_id_auth_name(self.raw, 0)) + ":" + &string(proj_get_id_code(self.raw, 0)) }
    }

    /// Empty if it has none.
    pub fn proj_string(&self) -> String {
        // SAFETY: `raw` is alive, and owns the text.
        unsafe { string((self.context.api.proj_as_proj_string)(self.context.raw, self.raw, 0, null())) }
    }

    pub fn wkt(&self) -> Option<String> {
        const WKT2_2019: c_int = 2;
        let options = [c"MULTILINE=NO".as_ptr(), null()];
        // SAFETY: `raw` is alive, and owns the text; the options end with a null.
        let wkt =
            unsafe { string((self.context.api.proj_as_wkt)(self.context.raw, self.raw, WKT2_2019, options.as_ptr())) };
        (!wkt.is_empty()).then_some(wkt)
    }

    /// A CRS without its heights.
    pub fn horizontal(self) -> Result<Self, Error> {
        if self.kind() == Kind::Compound { make!(self.context, proj_crs_get_sub_crs(self.raw, 0)) } else { Ok(self) }
    }

    /// How many metres up one unit of its heights or depths is, if it has such an axis.
    pub fn metres_per_height(&self) -> Option<f64> {
        match self.kind() {
            Kind::Compound => make!(self.context, proj_crs_get_sub_crs(self.raw, 1)).ok()?.metres_per_height(),
            Kind::Bound => make!(self.context, proj_get_source_crs(self.raw)).ok()?.metres_per_height(),
            _ => self.axes::<3>().ok()?.iter().find_map(|axis| match &*axis.direction {
                "up" => Some(axis.unit),
                "down" => Some(-axis.unit),
                _ => None,
            }),
        }
    }

    /// Without its heights, and without the shift that it is bound to. `None` if it has no such shift.
    pub fn unbound(&self) -> Result<Option<Self>, Error> {
        (self.kind() == Kind::Bound)
            .then(|| make!(self.context, proj_get_source_crs(self.raw))?.horizontal())
            .transpose()
    }

    pub fn geodetic_crs(&self) -> Result<Self, Error> {
        make!(self.context, proj_crs_get_geodetic_crs(self.raw))
    }

    pub fn datum(&self) -> Result<Self, Error> {
        let base = self.geodetic_crs()?;
        make!(self.context, proj_crs_get_datum_forced(base.raw))
    }

    /// Longitude and latitude in degrees on this CRS's datum, bound to the same shift.
    pub fn degrees(&self) -> Result<Self, Error> {
        const LONGITUDE_FIRST: c_int = 0;
        let (datum, name) = (self.datum()?, c_string(&self.geodetic_crs()?.name())?);
        let axes = make!(self.context, proj_create_ellipsoidal_2D_cs(LONGITUDE_FIRST, null(), 0.0))?;
        let plain = make!(self.context, proj_create_geographic_crs_from_datum(name.as_ptr(), datum.raw, axes.raw))?;
        if self.kind() != Kind::Bound {
            return Ok(plain);
        }
        let hub = make!(self.context, proj_get_target_crs(self.raw))?;
        let shift = make!(self.context, proj_crs_get_coordoperation(self.raw))?;
        make!(self.context, proj_crs_create_bound_crs(plain.raw, hub.raw, shift.raw))
    }

    /// This projected CRS on another geodetic one, under a name that says so.
    pub fn rebased(&self, base: &Self) -> Result<Self, Error> {
        let name = c_string(&format!("{} / Orthographic", base.name()))?;
        let moved = make!(self.context, proj_crs_alter_geodetic_crs(self.raw, base.raw))?;
        make!(self.context, proj_alter_name(moved.raw, name.as_ptr()))
    }

    /// In degrees east of Greenwich.
    pub fn prime_meridian(&self) -> Result<f64, Error> {
        let (meridian, mut angle, mut unit) = (make!(self.context, proj_get_prime_meridian(self.raw))?, 0.0, 0.0);
        let get = self.context.api.proj_prime_meridian_get_parameters;
        // SAFETY: `meridian` is alive, and the outputs are locals or null.
        unsafe { get(self.context.raw, meridian.raw, &raw mut angle, &raw mut unit, null_mut()) };
        Ok((angle * unit).to_degrees())
    }

    pub fn axes<const N: usize>(&self) -> Result<[Axis; N], Error> {
        let (system, get) =
            (make!(self.context, proj_crs_get_coordinate_system(self.raw))?, self.context.api.proj_cs_get_axis_info);
        Ok(std::array::from_fn(|index| {
            let (mut name, mut direction, mut unit, skip) = (null(), null(), 1.0, null_mut());
            // SAFETY: `system` is alive, and owns the texts; the outputs are locals or null.
            unsafe {
                get(
                    self.context.raw,
                    system.raw,
                    index as c_int,
                    &raw mut name,
                    skip,
                    &raw mut direction,
                    &raw mut unit,
                    skip,
                    skip,
                    skip,
                );
                Axis { name: string(name).to_lowercase(), direction: string(direction), unit }
            }
        }))
    }

    /// A projected CRS's method, and its parameters by name, in metres and radians.
    pub fn conversion(&self) -> Result<(String, Vec<(String, f64)>), Error> {
        let conversion = make!(self.context, proj_crs_get_coordoperation(self.raw))?;
        let (api, context, raw, skip, mut method) =
            (&self.context.api, self.context.raw, conversion.raw, null_mut(), null());
        // SAFETY: `conversion` is alive, and owns the texts; the outputs are locals or null.
        unsafe {
            (api.proj_coordoperation_get_method_info)(context, raw, &raw mut method, skip, skip);
            let parameter = |index| {
                let (mut name, mut value, mut unit, get) = (null(), 0.0, 1.0, api.proj_coordoperation_get_param);
                get(
                    context,
                    raw,
                    index,
                    &raw mut name,
                    skip,
                    skip,
                    &raw mut value,
                    skip,
                    &raw mut unit,
                    skip,
                    skip,
                    skip,
                    skip,
                );
                (string(name), value * unit)
            };
            Ok((string(method), (0..(api.proj_coordoperation_get_param_count)(context, raw)).map(parameter).collect()))
        }
    }

    /// The operation from this CRS to another. With `east_first` it has the axis order of GIS.
    pub fn operation_to(&self, target: &Self, east_first: bool) -> Result<Operation, Error> {
        let way = make!(self.context, proj_create_crs_to_crs_from_pj(self.raw, target.raw, null_mut(), null()))?;
        Ok(Operation(if east_first { make!(self.context, proj_normalize_for_visualization(way.raw))? } else { way }))
    }
}

/// A coordinate operation. A point that fails becomes infinite.
pub struct Operation(Object);

// SAFETY: PROJ lets a context move between threads. Every function that gives an `Operation` to
// another module's keeping drops the other objects of its context first, so the `Rc` is not shared.
unsafe impl Send for Operation {}

impl Operation {
    pub(crate) fn is_identity(&self) -> bool {
        self.0.proj_string() == "+proj=noop"
    }

    /// Transforms in place, as many points as the shortest slice has.
    pub fn transform(&self, inverse: bool, [x, y, z]: [&mut [f64]; 3]) {
        let n = x.len().min(y.len()).min(z.len());
        // SAFETY: each slice has `n` doubles.
        unsafe { self.run(inverse, [x, y, z].map(<[f64]>::as_mut_ptr), size_of::<f64>(), n) };
    }

    pub(crate) fn transform_pairs(&self, inverse: bool, points: &mut [[f64; 2]]) {
        let x = points.as_mut_ptr().cast::<f64>();
        // SAFETY: the slice has that many pairs.
        unsafe { self.run(inverse, [x, x.wrapping_add(1), null_mut()], size_of::<[f64; 2]>(), points.len()) };
    }

    /// # Safety
    /// Each pointer has `n` doubles, `step` bytes apart. The last may be null.
    unsafe fn run(&self, inverse: bool, [x, y, z]: [*mut f64; 3], step: usize, n: usize) {
        let (run, direction) = (self.0.context.api.proj_trans_generic, if inverse { -1 } else { 1 });
        // SAFETY: `raw` is alive, and the caller vouches for the arrays.
        unsafe { run(self.0.raw, direction, x, step, n, y, step, n, z, step, n, null_mut(), 0, 0) };
    }
}
