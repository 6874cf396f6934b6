//! Giving a GDAL back its own plugins.
//!
//! `ellortho run` reaches GDAL through `GDAL_DRIVER_PATH`. If the user had not set that, it hides
//! what this GDAL would have searched: a folder in its configuration file, `OGR_DRIVER_PATH`, or its
//! own folder with the order of its drivers. So we have it search there too, by an option that only
//! this thread sees. The environment is never written, as other threads may be reading it.

use super::loader::{Library, backtrace, file_of};
use std::ffi::{CStr, CString, OsStr, c_char, c_void};
use std::path::{Path, PathBuf};
use std::ptr::null;

const DRIVER_PATH: &CStr = c"GDAL_DRIVER_PATH";

/// Two methods of `GDALDriverManager`, as GCC names them and as MSVC does.
const SEARCH: [&str; 2] = ["_ZN17GDALDriverManager15AutoLoadDriversEv", "?AutoLoadDrivers@GDALDriverManager@@QEAAXXZ"];
const DEFAULT_FOLDERS: [&str; 2] =
    ["_ZN17GDALDriverManager14GetSearchPathsEPKc", "?GetSearchPaths@GDALDriverManager@@KAPEAPEADPEBD@Z"];

/// The variable in which `ellortho run` repeats a `GDAL_DRIVER_PATH` that is wholly its own doing.
pub const LENT_DRIVER_PATH: &str = "ELLORTHO_DRIVER_PATH";

/// Call it from within a GDAL's search for plugins.
pub fn load_hidden_plugins() -> Option<()> {
    type Text = *const c_char;
    let (lent, file) = (std::env::var(LENT_DRIVER_PATH).ok()?, calling_library()?);
    let gdal = Library::loaded(&file)?;
    // SAFETY: the types are those in GDAL's headers, and its search holds no lock. GDAL copies the
    // strings that it is given, and we copy an option's value at once. `folders` is a list that
    // ends in null, and ours to destroy.
    unsafe {
        let get: unsafe extern "C" fn(Text, Text) -> Text = gdal.symbol("CPLGetConfigOption")?;
        let set: unsafe extern "C" fn(Text, Text) = gdal.symbol("CPLSetThreadLocalConfigOption")?;
        let destroy: unsafe extern "C" fn(*mut Text) = gdal.symbol("CSLDestroy")?;
        let manager: unsafe extern "C" fn() -> *mut c_void = gdal.symbol("GetGDALDriverManager")?;
        let search: unsafe extern "C" fn(*mut c_void) = SEARCH.iter().find_map(|name| gdal.symbol(name))?;
        let defaults: unsafe extern "C" fn(Text) -> *mut Text =
            DEFAULT_FOLDERS.iter().find_map(|name| gdal.symbol(name))?;
        let copy = |text: Text| (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned());
        let option = |name: &CStr| copy(get(name.as_ptr(), null()));
        option(DRIVER_PATH).filter(|path| *path == lent)?;

        let folders = defaults(null());
        folders.as_ref()?;
        let own = std::env::join_paths((0..).map_while(|index| copy(*folders.add(index))));
        destroy(folders);
        let files = option(c"GDAL_CONFIG_FILE").map_or_else(|| config_files(&file), |named| vec![named.into()]);
        let configured = files.iter().find_map(|file| configured_path(file)).or_else(|| option(c"OGR_DRIVER_PATH"));
        let path = CString::new(configured.or(own.ok()?.into_string().ok()).filter(|path| *path != lent)?).ok()?;
        set(DRIVER_PATH.as_ptr(), path.as_ptr());
        search(manager());
        set(DRIVER_PATH.as_ptr(), null());
        // GDAL looks for drivers in Python later on.
        if option(c"GDAL_PYTHON_DRIVER_PATH").is_none() {
            set(c"GDAL_PYTHON_DRIVER_PATH".as_ptr(), path.as_ptr());
        }
    }
    Some(())
}

/// The user's `gdalrc`, and then that of the prefix in which the library `gdal` is installed.
fn config_files(gdal: &OsStr) -> Vec<PathBuf> {
    let lib =
        Path::new(gdal).ancestors().find(|folder| ["lib", "lib64", "bin"].iter().any(|name| folder.ends_with(name)));
    let prefix =
        lib.and_then(Path::parent).map(|prefix| if prefix == Path::new("/usr") { Path::new("/") } else { prefix });
    let user = std::env::home_dir().map(|home| home.join(".gdal/gdalrc"));
    user.into_iter().chain(prefix.map(|prefix| prefix.join("etc/gdal/gdalrc"))).collect()
}

/// GDAL has passed over this line of the file, because the environment has the variable.
fn configured_path(file: &Path) -> Option<String> {
    let value = |line: &str| Some(line.strip_prefix("GDAL_DRIVER_PATH")?.trim_start().strip_prefix('=')?.trim().into());
    String::from_utf8_lossy(&std::fs::read(file).ok()?).lines().rev().find_map(value)
}

/// The file of the library that called into ours. Each wheel has a GDAL of its own.
fn calling_library() -> Option<std::ffi::OsString> {
    let mut frames = [std::ptr::null_mut(); 16];
    backtrace(&mut frames);
    let own = file_of(calling_library as *const c_void)?;
    frames.iter_mut().map_while(|frame| file_of(*frame)).find(|file| *file != own)
}
