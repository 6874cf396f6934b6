//! Windows's loader, and the imports of a module as it lies in memory.

use super::{Library, Runtime};
use std::ffi::{CStr, CString, OsStr, OsString, c_void};
use std::io;
use std::mem::transmute_copy;
use std::ops::Range;
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};
use windows_sys::Win32::Foundation::{HMODULE, WAIT_FAILED};
use windows_sys::Win32::Storage::FileSystem::GetShortPathNameW;
use windows_sys::Win32::System::Diagnostics::Debug::RtlCaptureStackBackTrace;
use windows_sys::Win32::System::{LibraryLoader::*, Memory::*, ProcessStatus::*, Threading::*};

const EXECUTABLE: u32 = PAGE_EXECUTE | PAGE_EXECUTE_READ | PAGE_EXECUTE_READWRITE | PAGE_EXECUTE_WRITECOPY;

impl Library {
    /// The program.
    pub fn global() -> Option<Self> {
        Self::find(GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT, null())
    }

    /// A module that is loaded already. It stays loaded from now on.
    pub fn loaded(file: &OsStr) -> Option<Self> {
        Self::find(GET_MODULE_HANDLE_EX_FLAG_PIN, wide(file).as_ptr())
    }

    /// The module that holds `address`, for as long as something else keeps it loaded.
    fn at(address: *const c_void) -> Option<Self> {
        let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
        Self::find(flags, address.cast()).filter(|_| !address.is_null())
    }

    fn find(flags: u32, name_or_address: *const u16) -> Option<Self> {
        let mut module = null_mut();
        // SAFETY: a name is null or ends in NUL, and an address is not read.
        (unsafe { GetModuleHandleExW(flags, name_or_address, &mut module) } != 0).then_some(Self(module))
    }

    /// Searches its dependencies too, breadth first, as `dlsym` does and `GetProcAddress` does not.
    ///
    /// # Safety
    /// `F` is the symbol's pointer type.
    pub unsafe fn symbol<F: Copy>(self, name: &str) -> Option<F> {
        let (name, mut modules, mut next) = (CString::new(name).ok()?, vec![Self::at(self.0)?], 0);
        while let Some(&module) = modules.get(next) {
            // SAFETY: `self` keeps `module` loaded, `name` ends in NUL, and the caller vouches for `F`.
            if let Some(found) = unsafe { GetProcAddress(module.0, name.as_ptr().cast()).map(|f| transmute_copy(&f)) } {
                return Some(found);
            }
            // Two loaded modules may have one name, so each is known by what was taken from it.
            for dependency in module.imports().filter_map(|mut functions| Self::at(functions.next()?.1)) {
                if !modules.contains(&dependency) {
                    modules.push(dependency);
                }
            }
            next += 1;
        }
        None
    }

    /// For each module that it depends on, the name and the address of each function taken from there.
    /// One that is taken by number has no name.
    fn imports(self) -> impl Iterator<Item = impl Iterator<Item = (Option<&'static CStr>, *const c_void)>> {
        /// The offset of the import directory's address in the PE header.
        const DIRECTORY: usize = if cfg!(target_pointer_width = "64") { 144 } else { 128 };
        // SAFETY: `self.0` is the base of a module that stays loaded. Every offset below is from its
        // headers, which the loader has followed in the same way.
        let number = move |offset| unsafe { self.0.byte_add(offset).cast::<u32>().read_unaligned() } as usize;
        // SAFETY: `offset` is in a table of that module's imports.
        let word = move |offset| unsafe { self.0.byte_add(offset).cast::<usize>().read_unaligned() };
        // SAFETY: `offset` is that of a two-byte hint in that module, which a name follows.
        let name = move |offset: usize| unsafe { CStr::from_ptr(self.0.byte_add(offset + 2).cast()) };
        let directory = number(number(0x3c) + DIRECTORY);
        let descriptors = (directory..).step_by(20).take_while(move |&at| directory != 0 && number(at + 16) != 0);
        descriptors.map(move |at| {
            let (names, addresses) = (number(at), number(at + 16));
            (0..).step_by(size_of::<usize>()).take_while(move |step| word(addresses + step) != 0).map(move |step| {
                let is_named = names != 0 && word(names + step).cast_signed() > 0;
                (is_named.then(|| name(word(names + step))), word(addresses + step) as *const c_void)
            })
        })
    }
}

impl Runtime {
    /// The very functions that the module at `address` calls. Ours may be another runtime's.
    pub fn of(address: *const c_void) -> Option<Self> {
        let module = Library::at(address)?;
        let import = |wanted| module.imports().flatten().find(|(name, _)| *name == Some(wanted)).map(|found| found.1);
        let [malloc, free, errno] = [import(c"malloc")?, import(c"free")?, import(c"_errno")?];
        // SAFETY: these are their types in every C runtime, and the module keeps that runtime loaded.
        Some(unsafe {
            Self { malloc: transmute_copy(&malloc), free: transmute_copy(&free), errno: transmute_copy(&errno) }
        })
    }
}

fn wide(text: &OsStr) -> Vec<u16> {
    text.encode_wide().chain([0]).collect()
}

/// The path that `write` puts in a buffer of the given size, returning its length.
fn path_from(write: impl FnOnce(*mut u16, u32) -> u32) -> Option<OsString> {
    const LONGEST: u32 = 1 << 15;
    let mut buffer = vec![0; LONGEST as usize];
    let length = write(buffer.as_mut_ptr(), LONGEST);
    (1..LONGEST).contains(&length).then(|| OsString::from_wide(&buffer[..length as usize]))
}

/// The file that holds `address`.
pub fn file_of(address: *const c_void) -> Option<OsString> {
    let module = Library::at(address)?;
    // SAFETY: `buffer` has room for `size` units. The call fails for a module that has gone meanwhile.
    path_from(|buffer, size| unsafe { GetModuleFileNameW(module.0, buffer, size) })
}

/// The same path by its short names, which are in ASCII where the volume keeps them.
pub fn short_path(path: &Path) -> Option<PathBuf> {
    let long = wide(path.as_os_str());
    // SAFETY: `long` ends in NUL, and `buffer` has room for `size` units.
    path_from(|buffer, size| unsafe { GetShortPathNameW(long.as_ptr(), buffer, size) }).map(PathBuf::from)
}

pub fn loaded_files() -> Vec<OsString> {
    let (mut modules, mut needed) = (Vec::<HMODULE>::new(), 0);
    loop {
        let room = size_of_val(&modules[..]) as u32;
        // SAFETY: `modules` has `room` bytes.
        if unsafe { K32EnumProcessModules(GetCurrentProcess(), modules.as_mut_ptr(), room, &mut needed) } == 0 {
            return Vec::new();
        }
        modules.resize(needed as usize / size_of::<HMODULE>(), null_mut());
        if needed <= room {
            return modules.into_iter().filter_map(|module| file_of(module)).collect();
        }
    }
}

/// Fills `frames` with return addresses, the innermost first.
pub fn backtrace(frames: &mut [*mut c_void]) {
    // SAFETY: it writes at most as many addresses as `frames` holds.
    unsafe { RtlCaptureStackBackTrace(0, frames.len() as u32, frames.as_mut_ptr(), null_mut()) };
}

/// The protection of the page at `address`, if it can be read.
fn protection(address: usize) -> Option<u32> {
    let mut page = MEMORY_BASIC_INFORMATION::default();
    // SAFETY: `VirtualQuery` takes any address, and writes no more than `page`.
    let is_known = unsafe { VirtualQuery(address as _, &mut page, size_of_val(&page)) } != 0;
    (is_known && page.State == MEM_COMMIT && page.Protect & (PAGE_NOACCESS | PAGE_GUARD) == 0).then_some(page.Protect)
}

pub fn is_code(address: usize) -> bool {
    protection(address).is_some_and(|rights| rights & EXECUTABLE != 0) && Library::at(address as _).is_some()
}

pub fn is_byte_mapped(address: usize) -> bool {
    protection(address).is_some()
}

/// Calls `write` with `bytes` of a module writable, and leaves their protection as it was. A mutex
/// that is named for the process keeps all copies of the library apart meanwhile.
pub fn unlocked(bytes: Range<usize>, write: &mut dyn FnMut()) -> Result<(), String> {
    let failed = |call| format!("{call} failed on it: {}", io::Error::last_os_error());
    Library::at(bytes.start as _).ok_or("it is not in a loaded module")?;
    let name = wide(format!("ellortho-table-{}", std::process::id()).as_ref());
    // SAFETY: `name` ends in NUL, and `mutex` owns the new handle. The pages of `bytes` are those of
    // a module that stays loaded, and they stay readable.
    unsafe {
        let mutex = HandleOrNull::from_raw_handle(CreateMutexW(null(), 0, name.as_ptr()));
        let mutex = OwnedHandle::try_from(mutex).map_err(|_| failed("CreateMutex"))?;
        if WaitForSingleObject(mutex.as_raw_handle(), INFINITE) == WAIT_FAILED {
            return Err(failed("WaitForSingleObject"));
        }
        let (mut before, rights) = (0, if is_code(bytes.start) { PAGE_EXECUTE_READWRITE } else { PAGE_READWRITE });
        let is_unlocked = VirtualProtect(bytes.start as _, bytes.len(), rights, &mut before) != 0;
        let outcome = is_unlocked.then(write).ok_or_else(|| failed("VirtualProtect"));
        // Should this fail, the bytes are written all the same.
        if is_unlocked {
            VirtualProtect(bytes.start as _, bytes.len(), before, &mut before);
        }
        ReleaseMutex(mutex.as_raw_handle());
        outcome
    }
}
