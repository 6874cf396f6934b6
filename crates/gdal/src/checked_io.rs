//! A virtual file system for outputs, which sees every write that fails.
//!
//! Many drivers drop the errors of their writes, above all on closing, and leave a cut file that
//! looks whole. So they write under a prefix of ours, and the first failure fails every later call.

use crate::Driver;
use crate::ffi::{Handle, Text, bytes, c_path, path_of};
use anyhow::{Result, ensure};
use ellortho_crs::Library;
use std::ffi::{CStr, CString, c_int, c_long};
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

const PREFIX: &CStr = c"/vsiellortho/";

/// They read virtual files, but write through libraries of their own.
const UNCHECKED_DRIVERS: [&str; 3] = ["netCDF", "KEA", "TileDB"];

ellortho_crs::functions! {
    struct Api {
        fn VSIAllocFilesystemPluginCallbacksStruct() -> *mut Callbacks;
        fn VSIFreeFilesystemPluginCallbacksStruct(*mut Callbacks);
        fn VSIInstallPluginHandler(Text, *const Callbacks) -> c_int;
        fn VSIStatExL(Text, Handle, c_int) -> c_int;
        fn VSIReadDirEx(Text, c_int) -> Handle;
    }
}

/// The start of `VSIFilesystemPluginCallbacksStruct`. GDAL passes each callback `system`, or the
/// box that `open` gave it, with C strings and buffers that last for the call.
#[repr(C)]
struct Callbacks {
    system: &'static CheckedIo,
    stat: unsafe extern "C" fn(&CheckedIo, Text, Handle, c_int) -> c_int,
    unlink: unsafe extern "C" fn(&CheckedIo, Text) -> c_int,
    rename: unsafe extern "C" fn(&CheckedIo, Text, Text) -> c_int,
    mkdir: unsafe extern "C" fn(&CheckedIo, Text, c_long) -> c_int,
    rmdir: unsafe extern "C" fn(&CheckedIo, Text) -> c_int,
    read_dir: unsafe extern "C" fn(&CheckedIo, Text, c_int) -> Handle,
    open: unsafe extern "C" fn(&'static CheckedIo, Text, Text) -> Option<Box<OpenFile>>,
    tell: extern "C" fn(&OpenFile) -> u64,
    seek: extern "C" fn(&mut OpenFile, u64, c_int) -> c_int,
    read: unsafe extern "C" fn(&mut OpenFile, *mut u8, usize, usize) -> usize,
    ranges: [Option<extern "C" fn()>; 2],
    eof: extern "C" fn(&OpenFile) -> c_int,
    write: unsafe extern "C" fn(&mut OpenFile, *const u8, usize, usize) -> usize,
    flush: extern "C" fn(&mut OpenFile) -> c_int,
    truncate: extern "C" fn(&mut OpenFile, u64) -> c_int,
    close: extern "C" fn(Option<Box<OpenFile>>) -> c_int,
}

pub struct CheckedIo {
    api: Api,
    failure: OnceLock<io::Error>,
}

impl CheckedIo {
    /// GDAL keeps it for ever.
    pub fn install(library: &Library) -> Result<&'static Self> {
        let api = Api::load(library)?;
        let (system, ranges) = (&*Box::leak(Box::new(Self { api, failure: OnceLock::new() })), [None; 2]);
        #[rustfmt::skip]
        let ours = Callbacks {
            system, stat, unlink, rename, mkdir, rmdir, read_dir, open, tell, seek, read, ranges, eof, write, flush,
            truncate, close,
        };
        // SAFETY: `callbacks` is zeroed, at least as large as ours, and copied by GDAL. `PREFIX` is static.
        unsafe {
            let callbacks = (api.VSIAllocFilesystemPluginCallbacksStruct)();
            callbacks.write(ours);
            let status = (api.VSIInstallPluginHandler)(PREFIX.as_ptr(), callbacks);
            (api.VSIFreeFilesystemPluginCallbacksStruct)(callbacks);
            ensure!(status == 0, "GDAL refuses a virtual file system");
        }
        Ok(system)
    }

    /// The first write that failed, on any thread.
    pub fn failure(&self) -> Option<io::Error> {
        self.failure.get().map(|error| io::Error::new(error.kind(), error.to_string()))
    }

    /// 0, or -1 for a failure, which is kept.
    fn status(&self, outcome: io::Result<()>) -> c_int {
        outcome.map_err(|error| self.failure.set(error)).map_or(-1, |()| 0)
    }

    /// Likewise, for a step that drivers try on names that may be missing or taken.
    fn attempt(&self, outcome: io::Result<()>) -> c_int {
        use ErrorKind::{AlreadyExists, IsADirectory, NotFound};
        match outcome {
            Err(error) if matches!(error.kind(), NotFound | AlreadyExists | IsADirectory) => -1,
            outcome => self.status(outcome),
        }
    }
}

/// One of GDAL's messages, with the files' real names.
pub fn without_prefix(message: &str) -> String {
    message.replace(&*PREFIX.to_string_lossy(), "")
}

impl Driver {
    /// The name under which it is to write `path`.
    pub(crate) fn output_name(&self, path: &Path) -> Result<CString> {
        let is_checked = path.parent().is_some_and(|folder| folder.is_absolute() && folder.is_dir())
            && self.metadata_item("DCAP_VIRTUALIO") == "YES"
            && !UNCHECKED_DRIVERS.contains(&&*self.name());
        let prefix = if is_checked { PREFIX } else { c"" };
        Ok(CString::new([prefix.to_bytes(), c_path(path)?.as_bytes()].concat())?)
    }
}

/// # Safety
/// `name` is a C string.
unsafe fn real_path(name: Text) -> PathBuf {
    // SAFETY: it is copied before the caller can free it.
    let path = path_of(unsafe { bytes(name) });
    // GDAL joins a virtual name with slashes, which a path that starts with \\?\ cannot have.
    if cfg!(windows) { path.to_string_lossy().replace('/', "\\").into() } else { path }
}

unsafe extern "C" fn stat(system: &CheckedIo, name: Text, facts: Handle, flags: c_int) -> c_int {
    // SAFETY: `name` and `facts` are GDAL's own arguments for this call.
    unsafe { (system.api.VSIStatExL)(name, facts, flags) }
}

unsafe extern "C" fn read_dir(system: &CheckedIo, name: Text, most: c_int) -> Handle {
    // SAFETY: `name` is a C string.
    unsafe { (system.api.VSIReadDirEx)(name, most) }
}

unsafe extern "C" fn unlink(_: &CheckedIo, name: Text) -> c_int {
    // SAFETY: `name` is a C string.
    fs::remove_file(unsafe { real_path(name) }).map_or(-1, |()| 0)
}

unsafe extern "C" fn rmdir(_: &CheckedIo, name: Text) -> c_int {
    // SAFETY: `name` is a C string.
    fs::remove_dir(unsafe { real_path(name) }).map_or(-1, |()| 0)
}

unsafe extern "C" fn mkdir(system: &CheckedIo, name: Text, _: c_long) -> c_int {
    // SAFETY: `name` is a C string.
    system.attempt(fs::create_dir(unsafe { real_path(name) }))
}

unsafe extern "C" fn rename(system: &CheckedIo, from: Text, to: Text) -> c_int {
    // SAFETY: `from` and `to` are C strings.
    system.attempt(unsafe { fs::rename(real_path(from), real_path(to)) })
}

struct OpenFile {
    system: &'static CheckedIo,
    writer: BufWriter<File>,
    position: u64,
    is_at_end: bool,
}

/// `mode` is as for `fopen`.
unsafe extern "C" fn open(system: &'static CheckedIo, name: Text, mode: Text) -> Option<Box<OpenFile>> {
    const SEEK_END: c_int = 2;
    // SAFETY: `name` and `mode` are C strings.
    let (path, mode) = unsafe { (real_path(name), bytes(mode)) };
    let [replaces, appends, updates] = [b'w', b'a', b'+'].map(|letter| mode.contains(&letter));
    let (creates, mut options) = (replaces || appends, File::options());
    let file = options.read(true).write(creates || updates).create(creates).truncate(replaces).open(path);
    let file = file.map_err(|error| creates.then(|| system.attempt(Err(error)))).ok()?;
    if file.metadata().ok()?.is_dir() {
        return None;
    }
    let mut file = OpenFile { system, writer: BufWriter::with_capacity(1 << 16, file), position: 0, is_at_end: false };
    (!appends || seek(&mut file, 0, SEEK_END) == 0).then(|| file.into())
}

extern "C" fn tell(file: &OpenFile) -> u64 {
    file.position
}

extern "C" fn eof(file: &OpenFile) -> c_int {
    file.is_at_end.into()
}

extern "C" fn seek(file: &mut OpenFile, offset: u64, whence: c_int) -> c_int {
    let place = match whence {
        0 => SeekFrom::Start(offset),
        1 => SeekFrom::Start(file.position.wrapping_add(offset)),
        _ => SeekFrom::End(offset as i64),
    };
    file.is_at_end = false;
    // Drivers seek before most writes, and it would empty the buffer.
    if place == SeekFrom::Start(file.position) {
        return 0;
    }
    if flush(file) != 0 { -1 } else { file.writer.seek(place).map(|at| file.position = at).map_or(-1, |()| 0) }
}

unsafe extern "C" fn read(file: &mut OpenFile, buffer: *mut u8, size: usize, count: usize) -> usize {
    let (wanted, mut done) = (size * count, 0);
    // After a failure the file is damaged, and libtiff may follow its links for ever.
    if wanted == 0 || flush(file) != 0 || file.system.failure.get().is_some() {
        file.is_at_end |= wanted > 0;
        return 0;
    }
    // SAFETY: `buffer` has room for `wanted` bytes, which are set before they are borrowed.
    let buffer = unsafe {
        buffer.write_bytes(0, wanted);
        std::slice::from_raw_parts_mut(buffer, wanted)
    };
    while done < wanted {
        match file.writer.get_mut().read(&mut buffer[done..]) {
            Ok(length @ 1..) => done += length,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            end => {
                file.is_at_end = file.system.status(end.map(drop)) == 0;
                break;
            }
        }
    }
    file.position += done as u64;
    done / size
}

unsafe extern "C" fn write(file: &mut OpenFile, buffer: *const u8, size: usize, count: usize) -> usize {
    let length = size * count;
    // SAFETY: `buffer` has `length` bytes.
    let mut write = || file.writer.write_all(unsafe { std::slice::from_raw_parts(buffer, length) });
    if length == 0 || file.system.status(write()) != 0 {
        return 0;
    }
    file.position += length as u64;
    count
}

extern "C" fn flush(file: &mut OpenFile) -> c_int {
    file.system.status(file.writer.flush())
}

extern "C" fn truncate(file: &mut OpenFile, length: u64) -> c_int {
    file.system.status(file.writer.flush().and_then(|()| file.writer.get_ref().set_len(length)))
}

/// New versions of GDAL may close a file a second time, with null.
extern "C" fn close(file: Option<Box<OpenFile>>) -> c_int {
    file.map_or(0, |mut file| flush(&mut file))
}
