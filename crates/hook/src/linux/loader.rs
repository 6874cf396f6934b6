//! What we ask of the dynamic loader: symbols, loaded objects, and where their pages lie.

use libloading::os::unix;
use std::ffi::{CStr, OsStr, OsString, c_int, c_void};
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;

#[cfg(target_pointer_width = "64")]
type Header = libc::Elf64_Phdr;
#[cfg(target_pointer_width = "32")]
type Header = libc::Elf32_Phdr;

/// A place to look symbols up. We never close one: PROJ's table is about to point into us, and
/// we into PROJ.
#[derive(Clone, Copy, PartialEq)]
pub struct Library(*mut c_void);

// SAFETY: a handle belongs to the process, not to a thread.
unsafe impl Send for Library {}

impl Library {
    /// The program and everything that it loaded globally.
    pub fn global() -> Option<Self> {
        Self::open(None, 0)
    }

    /// # Safety
    /// `handle` came from `dlopen`, and is open.
    pub unsafe fn from_handle(handle: *mut c_void) -> Self {
        Self(handle)
    }

    /// An object that is loaded already. It stays loaded from now on.
    pub fn loaded(name: &OsStr) -> Option<Self> {
        Self::open(Some(name), libc::RTLD_NOLOAD | libc::RTLD_NODELETE)
    }

    fn open(name: Option<&OsStr>, flags: c_int) -> Option<Self> {
        // SAFETY: nothing new is loaded, so no initialiser runs that the host did not ask for.
        unsafe { unix::Library::open(name, unix::RTLD_LAZY | flags) }.ok().map(|library| Self(library.into_raw()))
    }

    /// The object that this code is in, unless that is the program itself.
    pub fn own() -> Option<Self> {
        Self::loaded(&file_of(file_of as *const c_void)?)
    }

    /// # Safety
    /// `F` is the symbol's pointer type.
    pub unsafe fn symbol<F: Copy>(self, name: &str) -> Option<F> {
        // SAFETY: `self.0` is open and is never closed, and the caller vouches for `F`.
        unsafe { ManuallyDrop::new(unix::Library::from_raw(self.0)).get::<F>(name).ok().map(|symbol| *symbol) }
    }
}

/// The file of the library that holds `address`, and its handle.
pub fn library_at(address: *const c_void) -> Option<(OsString, *mut c_void)> {
    let file = file_of(address)?;
    Library::loaded(&file).map(|library| (file, library.0))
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
    #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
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

pub fn is_code(address: usize) -> bool {
    find_object(|object| object.protection(address)).is_some_and(|rights| rights & libc::PROT_EXEC != 0)
}

/// Whether `size` bytes at `address`, at most a page, are mapped. It does not touch them.
pub fn is_mapped(address: usize, size: usize) -> bool {
    [address, address.saturating_add(size - 1)].into_iter().all(|byte| {
        let mut resident = 0;
        // SAFETY: `mincore` takes any page, and writes one byte for it.
        let status = unsafe { libc::mincore(page_of(byte) as *mut c_void, 1, &mut resident) };
        // A sandbox may forbid the call; only ENOMEM says that the page is missing.
        page_of(byte) != 0 && (status == 0 || std::io::Error::last_os_error().raw_os_error() != Some(libc::ENOMEM))
    })
}

pub fn page_of(address: usize) -> usize {
    // SAFETY: `sysconf` takes no pointer.
    address & !(unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize - 1)
}
