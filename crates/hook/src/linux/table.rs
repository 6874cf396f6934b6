//! Puts our constructor in the `ortho` row of PROJ's table of operations.

use super::host::Host;
use super::loader::{find_object, page_of};
use super::operation::take_over;
use super::pj::{Constructor, Pj, Row};
use super::probe;
use ellortho_core::Error;
use once_cell::sync::OnceCell;
use std::ffi::{CStr, c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// What `proj -l=ortho` prints. Every version looks for the name in it to know that another copy
/// of the library was here first.
static DESCRIPTION: AtomicPtr<u8> = AtomicPtr::new(
    concat!("Orthographic (ellortho ", env!("CARGO_PKG_VERSION"), ")\n\tAzi, Sph&Ell\n\talpha= k_0= mode= origin=\0")
        .as_ptr()
        .cast_mut(),
);

/// A PROJ that we have hooked.
struct Hooked {
    host: Host,
    stock: Constructor,
}

/// A process may hold several PROJs, one in each Python wheel, and a constructor is told nothing
/// of its own. So each PROJ gets another constructor, which knows its slot.
static SLOTS: [OnceCell<Hooked>; 8] = [const { OnceCell::new() }; 8];
const CONSTRUCTORS: [Constructor; 8] = [
    construct::<0>,
    construct::<1>,
    construct::<2>,
    construct::<3>,
    construct::<4>,
    construct::<5>,
    construct::<6>,
    construct::<7>,
];

unsafe extern "C" fn construct<const SLOT: usize>(pj: *mut Pj) -> *mut Pj {
    // The slot is filled before the table points here.
    let Hooked { host, stock } = SLOTS[SLOT].wait();
    // SAFETY: the stock constructor gets what PROJ meant for it.
    let built = unsafe { stock(pj) };
    if !pj.is_null() && !built.is_null() {
        // SAFETY: stock PROJ has just set it up, and has not handed it out yet.
        let outcome = catch_unwind(AssertUnwindSafe(|| unsafe { take_over(host, built) }));
        if let Err(error) = outcome.unwrap_or_else(|_| Err(crate::failure("internal error in ellortho"))) {
            // SAFETY: it is live. PROJ sees the error code and destroys it.
            unsafe { host.refuse(built, &error) };
        }
    }
    built
}

/// What the row holds, each as an address.
#[derive(Clone, Copy, PartialEq)]
struct Entry {
    constructor: usize,
    description: usize,
}

/// The row's two pointers. Other threads read them while we write, so each goes in one store.
struct Cells([&'static AtomicUsize; 2]);

impl Cells {
    fn of(host: &Host) -> Result<Self, Error> {
        let row: *mut Row = host.ortho_row()?;
        // SAFETY: the row is static data in PROJ, and both fields are aligned words. A relaxed
        // load is allowed on a read-only page.
        unsafe {
            let fields = [(&raw mut (*row).constructor).cast(), (&raw mut (*row).description).cast()];
            Ok(Self(fields.map(|field| AtomicUsize::from_ptr(field))))
        }
    }

    fn read(&self) -> Entry {
        // The reverse of the order of `exchange`: whoever sees our description sees our constructor.
        let description = self.0[1].load(Ordering::Relaxed);
        std::sync::atomic::fence(Ordering::Acquire);
        Entry { constructor: self.0[0].load(Ordering::Relaxed), description }
    }

    /// Writes `new` if the row still holds `old`, and leaves the page's protection as it was.
    ///
    /// This runs under the loader's lock, which all copies of the library share. Without it one
    /// copy could lock the page while another writes.
    fn exchange(&self, old: Entry, new: Entry) -> Result<bool, Error> {
        let [first, last] = self.0.map(|cell| cell.as_ptr().addr());
        let protect = |rights| {
            let start = page_of(first);
            // SAFETY: these are the pages of the row, and they stay readable.
            match unsafe { libc::mprotect(start as *mut c_void, last + size_of::<usize>() - start, rights) } {
                0 => Ok(()),
                _ => Err(crate::failure(format!(
                    "mprotect failed on its table of operations: {}",
                    std::io::Error::last_os_error()
                ))),
            }
        };
        let write = |rights| {
            if self.read() != old {
                return Ok(false);
            }
            let is_locked = rights & libc::PROT_WRITE == 0;
            if is_locked {
                protect(rights | libc::PROT_WRITE)?;
            }
            self.0[0].store(new.constructor, Ordering::Release);
            self.0[1].store(new.description, Ordering::Release);
            if is_locked {
                // Should this fail, the hook is in all the same.
                let _ = protect(rights);
            }
            Ok(true)
        };
        find_object(|object| object.protection(first).map(write))
            .unwrap_or_else(|| Err(crate::failure("its table of operations is not in a loaded object")))
    }
}

impl Entry {
    fn text(self) -> *const c_char {
        // SAFETY: a row's description, when it has one, points to a static pointer.
        unsafe { (self.description as *const *const c_char).as_ref() }.map_or(std::ptr::null(), |text| *text)
    }

    fn is_ours(self) -> bool {
        // SAFETY: descriptions are static C strings.
        !self.text().is_null() && unsafe { CStr::from_ptr(self.text()) }.to_string_lossy().contains("ellortho")
    }
}

pub fn is_hooked(host: &Host) -> bool {
    Cells::of(host).is_ok_and(|cells| cells.read().is_ours())
}

/// Hooks `host`. If that fails, it is left stock.
pub fn hook(host: Host) -> Result<(), Error> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    // Another copy of the library may get in at any moment, and then the probe meets its work.
    hook_stock(host).or_else(|error| if is_hooked(&host) { Ok(()) } else { Err(error) })
}

fn hook_stock(host: Host) -> Result<(), Error> {
    let cells = Cells::of(&host)?;
    let stock = cells.read();
    if stock.is_ours() {
        return Ok(());
    }
    probe::check_layout(&host, stock.text())?;

    // SAFETY: it was read from a field of this type.
    let constructor = unsafe { std::mem::transmute::<usize, Option<Constructor>>(stock.constructor) };
    let constructor = constructor.ok_or_else(|| crate::failure("its ortho has no constructor"))?;
    let slot = SLOTS
        .iter()
        .position(|slot| slot.get_or_init(|| Hooked { host, stock: constructor }).stock as usize == stock.constructor)
        .ok_or_else(|| crate::failure("this process already has eight other PROJs hooked"))?;
    let ours = Entry { constructor: CONSTRUCTORS[slot] as usize, description: DESCRIPTION.as_ptr().addr() };
    if !cells.exchange(stock, ours)? {
        return Err(crate::failure("something else is changing its table of operations"));
    }

    // SAFETY: the `PJ` is live, and its layout has passed the probe.
    let takes = host.operation(probe::DEFINITION).is_ok_and(|operation| unsafe { (*operation.pj).fwd3d.is_some() });
    if !takes {
        cells.exchange(ours, stock)?;
        return Err(crate::failure("it does not build operations from its public table"));
    }
    Ok(())
}
