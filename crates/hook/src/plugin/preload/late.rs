//! Reaching a PROJ that comes with a module, as in Python and PostgreSQL.
//!
//! The loader tells nobody what it loads, and an exported `dlopen` would be forced on all who link
//! us. So, under `LD_PRELOAD` alone, the program's own imports of it are pointed here.

use crate::plugin::host::Host;
use crate::plugin::install;
use crate::plugin::loader::{Library, Object, find_object};
use libc::{Elf64_Rela, Elf64_Sym};
use once_cell::sync::OnceCell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::atomic::{AtomicPtr, Ordering};

type Open = unsafe extern "C" fn(*const c_char, c_int) -> *mut c_void;

static STOCK: OnceCell<Open> = OnceCell::new();

/// Before `main`, in the program and the libraries that it links.
pub fn intercept_dlopen() -> Option<()> {
    // SAFETY: `Open` is the type of `dlopen`. Our own import will not do: another copy of us may have redirected it.
    STOCK.set(unsafe { Library::global()?.symbol("dlopen") }?).ok()?;
    find_object(|object| {
        for slot in imports(&object, c"dlopen").into_iter().flatten() {
            // SAFETY: `slot` is the aligned word through which the object calls `dlopen`.
            let redirect = || unsafe { AtomicPtr::from_ptr(slot.cast()) }.store(enter as *mut (), Ordering::Release);
            // If it cannot be written, the warning at exit must do.
            let _ = object.unlocked(slot.addr()..slot.addr() + size_of::<Open>(), redirect);
        }
        None
    })
}

/// The words of an object's table of imports that hold the address of a function.
fn imports(object: &Object, name: &CStr) -> Option<Vec<*mut Open>> {
    const STRINGS: usize = 5;
    const SYMBOLS: usize = 6;
    /// The tags of the address and the size of `.rela.dyn` and `.rela.plt`.
    const RELOCATIONS: [[usize; 2]; 2] = [[7, 8], [23, 2]];
    /// The relocations `GLOB_DAT` and `JUMP_SLOT`.
    const KINDS: [u32; 2] = if cfg!(target_arch = "x86_64") { [6, 7] } else { [1025, 1026] };

    let entries = object.dynamic_section()?;
    let value = |tag| entries.iter().take_while(|entry| entry[0] != 0).find(|entry| entry[0] == tag).map(|e| e[1]);
    // glibc has made most of these absolute.
    let address = |tag| {
        let value = value(tag)?;
        [value, object.base.wrapping_add(value)].into_iter().find(|&at| object.protection(at).is_some())
    };
    let (strings, symbols) = (address(STRINGS)? as *const c_char, address(SYMBOLS)? as *const Elf64_Sym);
    let tables = RELOCATIONS.into_iter().filter_map(|[start, size]| address(start).zip(value(size)));
    // SAFETY: `strings`, `symbols` and `tables` lie in `object`, and the loader has read them in the same way.
    unsafe {
        let is_wanted = |relocation: &&Elf64_Rela| {
            let symbol = || &*symbols.add((relocation.r_info >> 32) as usize);
            // With a value, the function's address lies in this object, and `STOCK` leads through this very word.
            KINDS.contains(&(relocation.r_info as u32))
                && symbol().st_value == 0
                && libc::strcmp(strings.add(symbol().st_name as usize), name.as_ptr()) == 0
        };
        let all = tables.flat_map(|(at, size)| std::slice::from_raw_parts(at as _, size / size_of::<Elf64_Rela>()));
        Some(all.filter(is_wanted).map(|found| object.base.wrapping_add(found.r_offset as usize) as _).collect())
    }
}

/// Jumps to what `route` chooses, leaving the caller's return address for `dlopen` to see.
// SAFETY: it keeps both arguments, and the stack aligned, as the C ABI requires.
#[unsafe(naked)]
unsafe extern "C" fn enter(_: *const c_char, _: c_int) -> *mut c_void {
    #[cfg(target_arch = "x86_64")]
    std::arch::naked_asm!(
        "endbr64; push rdi; push rsi; push rsi; call {}; pop rsi; pop rsi; pop rdi; jmp rax",
        sym route
    );
    #[cfg(target_arch = "aarch64")]
    std::arch::naked_asm!(
        "bti c; stp x29, x30, [sp, #-32]!; stp x0, x1, [sp, #16]; bl {}",
        "mov x16, x0; ldp x0, x1, [sp, #16]; ldp x29, x30, [sp], #32; br x16",
        sym route
    );
}

/// A bare name, or one with `$ORIGIN`, is searched for by who asks, so we cannot ask in their place.
unsafe extern "C" fn route(name: *const c_char, flags: c_int) -> Open {
    // SAFETY: `name` is the host's argument to `dlopen`: null or a C string.
    let name = if name.is_null() { b"" } else { unsafe { CStr::from_ptr(name) }.to_bytes() };
    let is_path = name.contains(&b'/') && !name.contains(&b'$');
    if is_path && flags & libc::RTLD_NOLOAD == 0 { open_and_install } else { *STOCK.wait() }
}

unsafe extern "C" fn open_and_install(name: *const c_char, flags: c_int) -> *mut c_void {
    // SAFETY: `name` and `flags` are the host's own arguments to `dlopen`.
    let handle = unsafe { STOCK.wait()(name, flags) };
    if !handle.is_null() {
        super::isolated(|| {
            // SAFETY: `handle` is open, and the host cannot close it before we return.
            let proj = Host::identity(unsafe { Library::from_handle(handle) });
            // `install` prints its own warning.
            let _ = proj.and_then(Library::holding).map(install);
        });
    }
    handle
}
