//! What the plugin adds to making a pipeline.

use crate::kernel::FROM_DEGREES;
use std::ffi::{CStr, CString, c_char, c_void};
use std::time::Instant;

const ROUNDS: usize = 401;
const REPEATS: usize = 20;

/// A row of PROJ's table of operations.
#[repr(C)]
struct Operation {
    id: *const c_char,
    constructor: usize,
    description: *const c_void,
}

unsafe extern "C" {
    fn proj_list_operations() -> *mut Operation;
    fn proj_create(context: *mut c_void, definition: *const c_char) -> *mut c_void;
    fn proj_destroy(pj: *mut c_void) -> *mut c_void;
}

/// Where PROJ keeps the constructor of pipelines, and what it is before the install. With it, stock
/// and hooked pipelines can take turns in one process.
pub struct Stock(*mut usize, usize);

impl Stock {
    pub fn note() -> Self {
        // SAFETY: the table has such a row before its end.
        unsafe {
            let mut rows = (0..).map(|index| proj_list_operations().add(index));
            let row = rows.find(|&row| CStr::from_ptr((*row).id) == c"pipeline").unwrap();
            Self(&raw mut (*row).constructor, (*row).constructor)
        }
    }

    /// For after the install.
    pub fn compare(self) {
        let Self(place, stock) = self;
        // SAFETY: the page is PROJ's table, and the benchmark has one thread.
        let hooked = unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let start = place.map_addr(|address| address / page * page);
            assert_eq!(libc::mprotect(start.cast(), page, libc::PROT_READ | libc::PROT_WRITE), 0);
            *place
        };
        assert_ne!(stock, hooked);
        println!("\n| making a pipeline to | stock constructor, µs | ours, µs | cost |\n|---|--:|--:|--:|");
        for steps in ["+proj=merc", "+proj=utm +zone=31", "+proj=ortho +lat_0=55 +step +proj=affine", "+proj=ortho"] {
            let definition = CString::new(format!("{FROM_DEGREES} +step {steps}")).unwrap();
            let mut times = [Vec::new(), Vec::new()];
            for _ in 0..ROUNDS {
                for (constructor, times) in [stock, hooked].into_iter().zip(&mut times) {
                    let start = Instant::now();
                    // SAFETY: as above; and PROJ's public API, used as documented.
                    unsafe {
                        place.write_volatile(constructor);
                        for _ in 0..REPEATS {
                            let pj = proj_create(std::ptr::null_mut(), definition.as_ptr());
                            assert!(!pj.is_null());
                            proj_destroy(pj);
                        }
                    }
                    times.push(start.elapsed().as_secs_f64() * 1e6 / REPEATS as f64);
                }
            }
            let [before, after] = times.map(crate::undisturbed);
            println!("| `{steps}` | {before:.1} | {after:.1} | {:+.1}% |", (after / before - 1.0) * 100.0);
        }
    }
}
