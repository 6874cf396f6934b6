//! Turns what GDAL reports during a call into that call's error and warnings.

use crate::Gdal;
use crate::ffi::{Text, text};
use anyhow::{Result, anyhow};
use std::cell::Cell;
use std::ffi::c_int;
use std::sync::atomic::Ordering::Relaxed;

/// Of one call.
const MAX_WARNINGS: usize = 20;

#[derive(Default)]
struct Reports {
    /// The first failure. Those after it are its consequences.
    failure: Option<String>,
    warnings: Vec<String>,
}

thread_local! {
    /// The handler's argument, as GDAL passes it none. It is set only for the length of a call.
    static CURRENT: Cell<Option<Reports>> = const { Cell::new(None) };
}

/// GDAL's error handler. What comes outside a checked call is dropped.
pub extern "system" fn record(class: c_int, _: c_int, message: Text) {
    const WARNING: c_int = 2;
    let Ok(Some(mut reports)) = CURRENT.try_with(Cell::take) else { return };
    // SAFETY: GDAL passes a C string that lasts for this call.
    let message = unsafe { text(message) }.trim().to_owned();
    if class > WARNING {
        reports.failure.get_or_insert(message);
    } else if class == WARNING && reports.warnings.len() < MAX_WARNINGS && !reports.warnings.contains(&message) {
        reports.warnings.push(message);
    }
    CURRENT.set(Some(reports));
}

impl Gdal {
    /// Makes a call that gives `None` when it fails. Only then does a reported failure count.
    pub(crate) fn checked<T>(&self, call: impl FnOnce() -> Option<T>) -> Result<T> {
        let (outcome, failure) = self.capture(call);
        outcome.ok_or_else(|| cause(failure))
    }

    /// For a call that may report a failure and yet return as usual, as a write from the cache does.
    pub(crate) fn strictly<T>(&self, call: impl FnOnce() -> Option<T>) -> Result<T> {
        let (outcome, failure) = self.capture(call);
        outcome.filter(|_| failure.is_none()).ok_or_else(|| cause(failure))
    }

    /// Likewise, for a call that returns 0 for success.
    pub(crate) fn status(&self, call: impl FnOnce() -> c_int) -> Result<()> {
        self.strictly(|| (call() == 0).then_some(()))
    }

    fn capture<T>(&self, call: impl FnOnce() -> T) -> (T, Option<String>) {
        let outer = CURRENT.replace(Some(Reports::default()));
        let outcome = call();
        let reports = CURRENT.replace(outer).unwrap_or_default();
        if self.0.quiet.load(Relaxed) == 0 {
            reports.warnings.iter().for_each(|warning| (self.0.on_warning)(warning));
        }
        (outcome, reports.failure)
    }
}

fn cause(failure: Option<String>) -> anyhow::Error {
    anyhow!(failure.unwrap_or("GDAL failed, and gave no cause".into()))
}
