//! A PROJ that the command loads in order to check it and compare with it.

#![allow(unsafe_code)]

use crate::tools;
use anyhow::{Context, Result, anyhow, bail, ensure};
use libloading::Library;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::path::Path;
use std::ptr::null_mut;

/// `PJ_INFO`.
#[repr(C)]
struct Info {
    version: [c_int; 3],
    _texts: [usize; 5],
}

/// `PJ_OPERATIONS`.
#[repr(C)]
struct Row {
    id: *const c_char,
    _constructor: usize,
    description: *const *const c_char,
}

type Handle = *mut c_void;
type Logger = extern "C" fn(Handle, c_int, *const c_char);

#[rustfmt::skip]
type TransGeneric = unsafe extern "C" fn(
    Handle, c_int,
    *mut f64, usize, usize, *mut f64, usize, usize, *mut f64, usize, usize, *mut f64, usize, usize,
) -> usize;

tools::functions! {
    struct Plugin {
        fn ellortho_proj_install(Handle) -> c_int;
        fn ellortho_last_error() -> *const c_char;
    }
}

/// A loaded PROJ. The types of its functions are those in proj.h.
pub struct Proj {
    library: &'static Library,
}

/// It is never closed.
fn open(path: &Path) -> Result<&'static Library> {
    // SAFETY: the user named it as PROJ or as our library, whose initialisers have no preconditions.
    Ok(Box::leak(Box::new(unsafe { Library::new(path) }?)))
}

impl Proj {
    /// Loads the PROJ at `path`, or the system's.
    pub fn load(path: Option<&Path>) -> Result<Self> {
        let library = match path {
            Some(path) => open(path).context("cannot load PROJ")?,
            None => tools::proj()?,
        };
        let proj = Self { library };
        proj.operations()?;
        Ok(proj)
    }

    /// Some Python wheels rename every function, which [`tools::functions`] cannot follow.
    ///
    /// # Safety
    /// `F` is the function's pointer type.
    unsafe fn function<F: Copy>(&self, name: &str) -> Result<F> {
        // SAFETY: the caller's promise.
        let get = |name: &str| unsafe { self.library.get::<F>(name) };
        let found = get(name).or_else(|_| get(&format!("internal_{name}")));
        Ok(*found.map_err(|_| anyhow!("the library has no {name}: it is not PROJ 8 or later"))?)
    }

    fn operations(&self) -> Result<*const Row> {
        // SAFETY: it has no precondition.
        Ok(unsafe { self.function::<unsafe extern "C" fn() -> *const Row>("proj_list_operations")?() })
    }

    /// The library's file, and its handle from `dlopen`.
    #[cfg(target_os = "linux")]
    fn origin(&self) -> Option<(std::ffi::OsString, Handle)> {
        ellortho_hook::library_at(self.operations().ok()?.cast())
    }

    #[cfg(not(target_os = "linux"))]
    fn origin(&self) -> Option<(std::ffi::OsString, Handle)> {
        None
    }

    pub fn file(&self) -> String {
        self.origin().map_or("PROJ".into(), |(file, _)| file.to_string_lossy().into_owned())
    }

    /// Such as `9.1.1`.
    pub fn version(&self) -> String {
        // SAFETY: it has no precondition.
        let info = unsafe { self.function::<unsafe extern "C" fn() -> Info>("proj_info").map(|info| info()) };
        info.map_or("unknown".into(), |info| info.version.map(|part| part.to_string()).join("."))
    }

    /// Whether its `ortho` is ours, as `proj -l=ortho` would say.
    pub fn has_plugin(&self) -> Result<bool> {
        let table = self.operations()?;
        // SAFETY: the table has rows up to one with a null id, and their texts are static.
        unsafe {
            let mut rows = (0..).map(|index| &*table.add(index)).take_while(|row| !row.id.is_null());
            let ortho = rows.find(|row| CStr::from_ptr(row.id) == c"ortho").context("this PROJ has no ortho")?;
            Ok(CStr::from_ptr(*ortho.description).to_string_lossy().contains("ellortho"))
        }
    }

    /// Installs the shared library at `plugin`, or the code built into this program.
    pub fn install(&self, plugin: Option<&Path>) -> Result<()> {
        // SAFETY: no other thread reads the environment. Nothing that we make goes into a file's CRS.
        unsafe { std::env::set_var("ELLORTHO_QUIET", "1") };
        let handle = self.origin().map_or(null_mut(), |(_, handle)| handle);
        let Some(path) = plugin else {
            // SAFETY: the handle is open, or null.
            return Ok(unsafe { ellortho_hook::install_by_handle(handle) }?);
        };
        let plugin = Plugin::load(open(path).context("cannot load the plugin")?)
            .map_err(|_| anyhow!("{} is not ellortho's library", path.display()))?;
        // SAFETY: as above, and the message is a C string.
        unsafe {
            if (plugin.ellortho_proj_install)(handle) != 0 {
                bail!("{}", CStr::from_ptr((plugin.ellortho_last_error)()).to_string_lossy());
            }
        }
        Ok(())
    }

    /// An operation. It stays stock if it is made before [`install`](Self::install).
    pub fn transformer(&self, definition: &str) -> Result<Transformer> {
        extern "C" fn say_nothing(_: Handle, _: c_int, _: *const c_char) {}
        let text = CString::new(definition)?;
        // SAFETY: public API, used as documented. Null is the default context.
        unsafe {
            let log_func: unsafe extern "C" fn(Handle, Handle, Logger) = self.function("proj_log_func")?;
            let create: unsafe extern "C" fn(Handle, *const c_char) -> Handle = self.function("proj_create")?;
            let (trans_generic, destroy) = (self.function("proj_trans_generic")?, self.function("proj_destroy")?);
            log_func(null_mut(), null_mut(), say_nothing);
            let pj = create(null_mut(), text.as_ptr());
            ensure!(!pj.is_null(), "PROJ cannot create {definition}");
            Ok(Transformer { pj, trans_generic, destroy })
        }
    }
}

/// A `PJ`, driven through `proj_trans_generic`.
pub struct Transformer {
    pj: Handle,
    trans_generic: TransGeneric,
    destroy: unsafe extern "C" fn(Handle) -> Handle,
}

impl Transformer {
    /// Transforms in place, as many points as the shortest slice has.
    pub fn transform(&self, inverse: bool, [x, y, z]: [&mut [f64]; 3]) {
        let (n, step) = (x.len().min(y.len()).min(z.len()), size_of::<f64>());
        let [x, y, z] = [x, y, z].map(<[f64]>::as_mut_ptr);
        let direction = if inverse { -1 } else { 1 };
        // SAFETY: the `PJ` is live, and each array has `n` doubles.
        unsafe { (self.trans_generic)(self.pj, direction, x, step, n, y, step, n, z, step, n, null_mut(), 0, 0) };
    }
}

impl Drop for Transformer {
    fn drop(&mut self) {
        // SAFETY: it is ours, and not used again.
        unsafe { (self.destroy)(self.pj) };
    }
}
