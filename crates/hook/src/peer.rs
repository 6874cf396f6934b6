//! A PROJ that the command loads in order to check it and compare with it.

use crate::host::{FORWARD, Host, INVERSE, Operation, function};
use crate::loader::Library;
use crate::pj::Pj;
use crate::table;
use ellortho_core::Error;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// `PJ_INFO`.
#[repr(C)]
struct Info {
    version: [c_int; 3],
    _texts: [usize; 5],
}

#[rustfmt::skip]
type TransGeneric = unsafe extern "C" fn(
    *mut Pj, c_int,
    *mut f64, usize, usize, *mut f64, usize, usize, *mut f64, usize, usize, *mut f64, usize, usize,
) -> usize;

/// A loaded PROJ.
pub struct Proj {
    library: Library,
    host: Host,
}

fn open(path: &Path) -> Result<Library, String> {
    Library::open(&CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?, 0)
}

impl Proj {
    /// Loads the PROJ at `path`, or the one that the dynamic loader finds.
    pub fn load(path: Option<&Path>) -> Result<Self, Error> {
        let library = match path {
            Some(path) => open(path).map_err(|cause| crate::failure(format!("cannot load PROJ: {cause}")))?,
            // PROJ 8.0 is libproj.so.22. The bare name comes only with the development files.
            None => (22..=30)
                .rev()
                .map(|number| format!("libproj.so.{number}"))
                .chain(["libproj.so".into()])
                .find_map(|name| open(name.as_ref()).ok())
                .ok_or_else(|| crate::failure("found no libproj.so: install proj-bin, or name one with --proj"))?,
        };
        Ok(Self { library, host: Host::find(library)? })
    }

    /// The library's file.
    pub fn file(&self) -> String {
        self.host.file()
    }

    /// Such as `9.1.1`.
    pub fn version(&self) -> String {
        // SAFETY: the type is that in proj.h.
        let info = unsafe { function::<unsafe extern "C" fn() -> Info>(self.library, "proj_info").map(|info| info()) };
        info.map_or("unknown".into(), |info| info.version.map(|part| part.to_string()).join("."))
    }

    /// Whether its `ortho` is ours.
    pub fn is_hooked(&self) -> bool {
        table::is_hooked(&self.host)
    }

    /// Hooks it with the shared library at `plugin`, or with the code built into this program.
    pub fn install(&self, plugin: Option<&Path>) -> Result<(), Error> {
        let Some(path) = plugin else {
            return crate::install(self.library);
        };
        let plugin = open(path).map_err(|cause| crate::failure(format!("cannot load the plugin: {cause}")))?;
        let not_ours = |_| crate::failure(format!("{} is not ellortho's library", path.display()));
        // SAFETY: the types are those in ellortho.h, and the handle is open.
        unsafe {
            let install: unsafe extern "C" fn(*mut c_void) -> c_int =
                function(plugin, "ellortho_proj_install").map_err(not_ours)?;
            let last_error: unsafe extern "C" fn() -> *const c_char =
                function(plugin, "ellortho_last_error").map_err(not_ours)?;
            match install(self.library.handle()) {
                0 => Ok(()),
                _ => Err(crate::failure(CStr::from_ptr(last_error()).to_string_lossy())),
            }
        }
    }

    /// An operation from radians. It stays stock if it is made before [`install`](Self::install).
    pub fn transformer(&self, definition: &str) -> Result<Transformer, Error> {
        let definition = CString::new(definition).map_err(|error| crate::failure(error.to_string()))?;
        // SAFETY: the type is that in proj.h.
        let trans_generic = unsafe { function(self.library, "proj_trans_generic") }?;
        Ok(Transformer { operation: self.host.operation(&definition)?, trans_generic })
    }
}

/// A `PJ`, driven through `proj_trans_generic`.
pub struct Transformer {
    operation: Operation,
    trans_generic: TransGeneric,
}

impl Transformer {
    /// Transforms in place, as many points as the shortest slice has.
    pub fn transform(&self, inverse: bool, [x, y, z]: [&mut [f64]; 3]) {
        let (count, stride) = (x.len().min(y.len()).min(z.len()), size_of::<f64>());
        let [x, y, z] = [x, y, z].map(<[f64]>::as_mut_ptr);
        let (direction, t) = (if inverse { INVERSE } else { FORWARD }, std::ptr::null_mut());
        // SAFETY: the `PJ` is live, and each array has `count` doubles.
        unsafe {
            (self.trans_generic)(
                self.operation.pj,
                direction,
                x,
                stride,
                count,
                y,
                stride,
                count,
                z,
                stride,
                count,
                t,
                0,
                0,
            );
        }
    }
}
