//! Linux's dynamic loader, and the segments of an object as it lies in memory.

use super::{Library, Runtime};
use libloading::os::unix;
use std::ffi::{CStr, OsStr, OsString, c_int, c_void};
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;

#[cfg(target_pointer_width = "64")]
type Header = libc::Elf64_Phdr;
#[cfg(target_pointer_width = "32")]
type Header = libc::Elf32_Phdr;

pub const LIBC: Runtime = Runtime { malloc: libc::malloc, free: libc::free, errno: libc::__errno_location };

impl Runtime {
    /// The process has only one.
    pub fn of(_: *const c_void) -> Option<Self> {
        Some(LIBC)
    }
}

impl Library {
    /// The program and everything that it loaded globally.
    pub fn global() -> Option<Self> {
        Self::open(None, 0)
    }

    /// An object that is loaded already. It stays loaded from now on.
    pub fn loaded(name: &OsStr) -> Option<Self> {
        Self::open(Some(name), libc::RTLD_NOLOAD | libc::RTLD_NODELETE)
    }

    fn open(name: Option<&OsStr>, flags: c_int) -> Option<Self> {
        // SAFETY: nothing new is loaded, so no initialiser runs that the host did not ask for.
        unsafe { unix::Library::open(name, unix::RTLD_LAZY | flags) }.ok().map(|library| Self(library.into_raw()))
    }

    /// # Safety
    /// `F` is the symbol's pointer type.
    pub unsafe fn symbol<F: Copy>(self, name: &str) -> Option<F> {
        // SAFETY: `self.0` is open and is never closed, and the caller vouches for `F`.
        unsafe { ManuallyDrop::new(unix::Library::from_raw(self.0)).get::<F>(name).ok().map(|symbol| *symbol) }
    }
}

/// The file that holds `address`.
pub fn file_of(address: *const c_void) -> Option<OsString> {
    // SAFETY: `Dl_info` is plain data, `dladdr` takes any address, and the name is copied at once.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        let found = libc::dladdr(address, &mut info) != 0 && !info.dli_fname.is_null();
        found.then(|| OsStr::from_bytes(CStr::from_ptr(info.dli_fname).to_bytes()).to_owned())
    }
}

/// A loaded program or library.
pub struct Object<'a> {
    pub name: &'a CStr,
    pub base: usize,
    headers: &'a [Header],
}

impl Object<'_> {
    /// The protection that the loader gave `address`, if it is in this object.
    pub fn protection(&self, address: usize) -> Option<c_int> {
        let span = |header: &Header| {
            let start = self.base.wrapping_add(header.p_vaddr as usize);
            start..start + header.p_memsz as usize
        };
        let of_type = |kind| self.headers.iter().filter(move |header| header.p_type == kind);
        let segment = of_type(libc::PT_LOAD).find(|header| span(header).contains(&address))?;
        // After relocation the loader locks this range, with both ends rounded down to a page.
        if of_type(libc::PT_GNU_RELRO).map(span).any(|span| (page_of(span.start)..page_of(span.end)).contains(&address))
        {
            return Some(libc::PROT_READ);
        }
        let rights = [(libc::PF_R, libc::PROT_READ), (libc::PF_W, libc::PROT_WRITE), (libc::PF_X, libc::PROT_EXEC)];
        Some(rights.iter().filter(|(flag, _)| segment.p_flags & flag != 0).map(|(_, right)| right).sum())
    }

    /// Calls `write` with `bytes` writable, if they are in this object, and leaves their protection as it was.
    pub fn unlocked(&self, bytes: Range<usize>, write: impl FnOnce()) -> Option<std::io::Result<()>> {
        let (rights, start) = (self.protection(bytes.start)?, page_of(bytes.start));
        let is_locked = rights & libc::PROT_WRITE == 0;
        // SAFETY: the pages from `start` belong to this object, which the loader's lock keeps mapped, and stay readable.
        let protect = |rights| !is_locked || unsafe { libc::mprotect(start as _, bytes.end - start, rights) } == 0;
        if !protect(rights | libc::PROT_WRITE) {
            return Some(Err(std::io::Error::last_os_error()));
        }
        write();
        // Should this fail, the bytes are written all the same.
        protect(rights);
        Some(Ok(()))
    }

    /// Its tags, each with its value.
    #[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), target_pointer_width = "64"))]
    pub fn dynamic_section(&self) -> Option<&[[usize; 2]]> {
        let header = self.headers.iter().find(|header| header.p_type == libc::PT_DYNAMIC)?;
        let start = self.base.wrapping_add(header.p_vaddr as usize);
        // SAFETY: `start` is in a segment of this object, which stays mapped while `self` is borrowed.
        Some(unsafe { std::slice::from_raw_parts(start as _, header.p_memsz as usize / size_of::<[usize; 2]>()) })
    }
}

/// Visits loaded objects until `visit` gives something. glibc holds a process-wide lock meanwhile.
pub fn find_object<T>(mut visit: impl FnMut(Object) -> Option<T>) -> Option<T> {
    type Visitor<'a> = &'a mut dyn FnMut(Object) -> bool;

    unsafe extern "C" fn each(info: *mut libc::dl_phdr_info, _: usize, visitor: *mut c_void) -> c_int {
        // SAFETY: the loader keeps `info` and what it points to valid during the call, and
        // `visitor` is the one passed below.
        unsafe {
            let info = &*info;
            if info.dlpi_phdr.is_null() {
                return 0;
            }
            let object = Object {
                name: if info.dlpi_name.is_null() { c"" } else { CStr::from_ptr(info.dlpi_name) },
                base: info.dlpi_addr as usize,
                headers: std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()),
            };
            c_int::from((*visitor.cast::<Visitor>())(object))
        }
    }

    let mut found = None;
    let mut visitor: Visitor = &mut |object| {
        found = visit(object);
        found.is_some()
    };
    // SAFETY: `visitor` outlives the call, and has the type that `each` expects.
    unsafe { libc::dl_iterate_phdr(Some(each), (&raw mut visitor).cast()) };
    found
}

pub fn loaded_files() -> Vec<OsString> {
    let mut files = Vec::new();
    find_object(|object| {
        files.push(OsStr::from_bytes(object.name.to_bytes()).to_owned());
        None::<()>
    });
    files
}

/// Fills `frames` with return addresses, the innermost first. Only glibc has the means.
#[cfg_attr(not(target_env = "gnu"), allow(unused_variables))]
pub fn backtrace(frames: &mut [*mut c_void]) {
    #[cfg(target_env = "gnu")]
    // SAFETY: it writes at most as many addresses as `frames` holds.
    unsafe {
        libc::backtrace(frames.as_mut_ptr(), frames.len() as _)
    };
}

pub fn is_code(address: usize) -> bool {
    find_object(|object| object.protection(address)).is_some_and(|rights| rights & libc::PROT_EXEC != 0)
}

/// Whether the byte at `address` is mapped. It does not touch it.
pub fn is_byte_mapped(address: usize) -> bool {
    let mut resident = 0;
    // SAFETY: `mincore` takes any page, and writes one byte for it, to `resident`.
    let status = unsafe { libc::mincore(page_of(address) as *mut c_void, 1, &mut resident) };
    // A sandbox may forbid the call; only ENOMEM says that the page is missing.
    page_of(address) != 0 && (status == 0 || std::io::Error::last_os_error().raw_os_error() != Some(libc::ENOMEM))
}

/// Calls `write` with `bytes` of a loaded object writable, and leaves their protection as it was.
/// The loader's lock keeps all copies of the library apart meanwhile.
pub fn unlocked(bytes: Range<usize>, write: &mut dyn FnMut()) -> Result<(), String> {
    find_object(|object| object.unlocked(bytes.clone(), &mut *write))
        .ok_or("it is not in a loaded object")?
        .map_err(|cause| format!("mprotect failed on it: {cause}"))
}

fn page_of(address: usize) -> usize {
    // SAFETY: `sysconf` takes no pointer.
    address & !(unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize - 1)
}
