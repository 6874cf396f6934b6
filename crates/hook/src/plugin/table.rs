//! The hook: our constructors in the `ortho` and `pipeline` rows of PROJ's table of operations.

use super::host::Host;
use super::loader::unlocked;
use super::notice::NOT_HONOURED;
use super::operation::{is_taken_over, take_over};
use super::pj::{Constructor, Pj, Row};
use super::{extensions, fusion, probe};
use ellortho_core::Error;
use once_cell::sync::OnceCell;
use std::ffi::{CStr, c_char};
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
    has_local_orthographic: bool,
    stock_ortho: Constructor,
    stock_pipeline: OnceCell<Constructor>,
}

/// A process may hold several PROJs, one in each Python wheel, and a constructor is told nothing
/// of its own. So each PROJ gets other constructors, which know their slot.
static SLOTS: [OnceCell<Hooked>; 8] = [const { OnceCell::new() }; 8];
const CONSTRUCTORS: [[Constructor; 2]; 8] = [
    [ortho::<0>, pipeline::<0>],
    [ortho::<1>, pipeline::<1>],
    [ortho::<2>, pipeline::<2>],
    [ortho::<3>, pipeline::<3>],
    [ortho::<4>, pipeline::<4>],
    [ortho::<5>, pipeline::<5>],
    [ortho::<6>, pipeline::<6>],
    [ortho::<7>, pipeline::<7>],
];

unsafe extern "C" fn ortho<const SLOT: usize>(pj: *mut Pj) -> *mut Pj {
    // The slot is filled before the table points here.
    let Hooked { host, has_local_orthographic, stock_ortho, .. } = SLOTS[SLOT].wait();
    // SAFETY: PROJ passes the `pj` that it meant for the stock constructor, and has not yet handed out `built`.
    unsafe {
        construct(*stock_ortho, pj, &|built| match take_over(host, built) {
            Ok(ours) => extensions::warn_if_not_in_crs(&ours, (*built).k0, *has_local_orthographic),
            Err(cause) => NOT_HONOURED.print_once(format_args!("leaving a +proj=ortho to stock PROJ: {cause}")),
        })
    }
}

unsafe extern "C" fn pipeline<const SLOT: usize>(pj: *mut Pj) -> *mut Pj {
    let Hooked { host, stock_pipeline, .. } = SLOTS[SLOT].wait();
    // SAFETY: PROJ passes the `pj` that it meant for the stock constructor, and has not yet handed out `built`.
    unsafe { construct(*stock_pipeline.wait(), pj, &|built| _ = fusion::try_fuse(host, built)) }
}

/// Runs the `stock` constructor, and then `finish` if that has set up a `PJ`.
///
/// # Safety
/// `pj` is what PROJ meant for `stock`.
unsafe fn construct(stock: Constructor, pj: *mut Pj, finish: &dyn Fn(*mut Pj)) -> *mut Pj {
    // SAFETY: `pj` is null or newly allocated, as `stock` expects.
    let built = unsafe { stock(pj) };
    if !pj.is_null() && !built.is_null() {
        // A panic prints its own line, and leaves the `PJ` working.
        let _ = catch_unwind(AssertUnwindSafe(|| finish(built)));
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
    fn of(host: &Host, id: &CStr) -> Result<Self, Error> {
        let row: *mut Row = host.row(id)?;
        // SAFETY: `row` is static data in a PROJ that stays loaded, and both fields are aligned words. A relaxed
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
    /// This runs under a lock that all copies of the library share. Without it one
    /// copy could lock the page while another writes.
    fn exchange(&self, old: Entry, new: Entry) -> Result<bool, Error> {
        let [first, last] = self.0.map(|cell| cell.as_ptr().addr());
        let mut is_exchanged = false;
        let mut write = || {
            is_exchanged = self.read() == old;
            if is_exchanged {
                self.0[0].store(new.constructor, Ordering::Release);
                self.0[1].store(new.description, Ordering::Release);
            }
        };
        unlocked(first..last + size_of::<usize>(), &mut write)
            .map_err(|cause| crate::failure(format!("its table of operations cannot be written: {cause}")))?;
        Ok(is_exchanged)
    }
}

impl Entry {
    fn function(self) -> Result<Constructor, Error> {
        // SAFETY: `constructor` was read from a field of this type.
        unsafe { std::mem::transmute::<usize, Option<Constructor>>(self.constructor) }
            .ok_or_else(|| crate::failure("a row of its table has no constructor"))
    }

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
    Cells::of(host, c"ortho").is_ok_and(|cells| cells.read().is_ours())
}

/// Hooks `host`. If that fails, it is left stock.
pub fn hook(host: Host) -> Result<(), Error> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    // Another copy of the library may get in at any moment, and then the probe meets its work.
    hook_stock(host).or_else(|error| if is_hooked(&host) { Ok(()) } else { Err(error) })
}

fn hook_stock(host: Host) -> Result<(), Error> {
    let cells = Cells::of(&host, c"ortho")?;
    let stock = cells.read();
    if stock.is_ours() {
        return Ok(());
    }
    let has_local_orthographic = probe::check_layout(&host, stock.text())?;
    let stock_ortho = stock.function()?;
    let new = || Hooked { host, has_local_orthographic, stock_ortho, stock_pipeline: OnceCell::new() };
    let slot = SLOTS
        .iter()
        .position(|slot| slot.get_or_init(new).stock_ortho as usize == stock.constructor)
        .ok_or_else(|| crate::failure("this process already has the plugin in eight other PROJs"))?;
    let ours = Entry { constructor: CONSTRUCTORS[slot][0] as usize, description: DESCRIPTION.as_ptr().addr() };
    if !cells.exchange(stock, ours)? {
        return Err(crate::failure("something else is changing its table of operations"));
    }

    // SAFETY: `operation` owns `pj`, whose layout has passed the probe.
    if !host.create(c"+proj=ortho").is_ok_and(|operation| is_taken_over(unsafe { &*operation.pj })) {
        cells.exchange(ours, stock)?;
        return Err(crate::failure("it does not build operations from its public table"));
    }
    if fusion::is_enabled() && probe::check_pipeline_layout(&host) {
        // Without this the answers are the same, and only slower.
        let _ = hook_pipeline(&host, slot);
    }
    Ok(())
}

fn hook_pipeline(host: &Host, slot: usize) -> Result<bool, Error> {
    let cells = Cells::of(host, c"pipeline")?;
    let stock = cells.read();
    SLOTS[slot].wait().stock_pipeline.get_or_try_init(|| stock.function())?;
    cells.exchange(stock, Entry { constructor: CONSTRUCTORS[slot][1] as usize, ..stock })
}
