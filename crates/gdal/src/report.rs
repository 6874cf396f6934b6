//! Turns what GDAL reports during a call into that call's error and warnings.

use crate::Gdal;
use crate::checked_io::without_prefix;
use crate::ffi::{Text, text};
use anyhow::{Error, Result, anyhow};
use std::cell::Cell;
use std::ffi::c_int;
use std::io::{self, ErrorKind};
use std::sync::atomic::Ordering::Relaxed;

/// Of one call.
const MAX_WARNINGS: usize = 20;
const EIO: i32 = 5;

#[derive(Default)]
struct Reports {
    /// The first failure. Those after it are its consequences.
    failure: Option<Error>,
    warnings: Vec<String>,
    /// Whether a write failed, even if the driver went on as if all were well.
    has_lost_data: bool,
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
    let message = without_prefix(unsafe { text(message) }.trim());
    let is_lost = message.starts_with("Unable to save auxiliary information");
    reports.has_lost_data |= is_lost;
    if class > WARNING || is_lost {
        reports.failure.get_or_insert_with(|| Error::msg(message));
    } else if class == WARNING && reports.warnings.len() < MAX_WARNINGS && !reports.warnings.contains(&message) {
        reports.warnings.push(message);
    }
    CURRENT.set(Some(reports));
}

impl Gdal {
    /// Makes a call that gives `None` when it fails. Only then does a reported failure count.
    pub(crate) fn checked<T>(&self, call: impl FnOnce() -> Option<T>) -> Result<T> {
        let (outcome, reports) = self.capture(call);
        outcome.filter(|_| !reports.has_lost_data).ok_or_else(|| cause(reports.failure))
    }

    /// For a call that may report a failure and yet return as usual, as a write from the cache does.
    pub(crate) fn strictly<T>(&self, call: impl FnOnce() -> Option<T>) -> Result<T> {
        let (outcome, Reports { failure, .. }) = self.capture(call);
        outcome.filter(|_| failure.is_none()).ok_or_else(|| cause(failure))
    }

    /// Likewise, for a call that returns 0 for success.
    pub(crate) fn status(&self, call: impl FnOnce() -> c_int) -> Result<()> {
        self.strictly(|| (call() == 0).then_some(()))
    }

    /// For a call that returns false after a warning, which is then the cause.
    pub(crate) fn without_warnings(&self, call: impl FnOnce() -> bool) -> Result<()> {
        let (is_done, reports) = self.quietly(|| self.capture(call));
        if is_done { Ok(()) } else { Err(cause(reports.warnings.into_iter().next().map(Error::msg))) }
    }

    fn capture<T>(&self, call: impl FnOnce() -> T) -> (T, Reports) {
        let outer = CURRENT.replace(Some(Reports::default()));
        errno::set_errno(errno::Errno(0));
        let (outcome, last) = (call(), io::Error::last_os_error());
        let mut reports = CURRENT.replace(outer).unwrap_or_default();
        // For the drivers that write by themselves, and may drop the error.
        let is_full =
            matches!(last.kind(), ErrorKind::StorageFull | ErrorKind::FileTooLarge | ErrorKind::QuotaExceeded);
        let last = (is_full || (cfg!(unix) && last.raw_os_error() == Some(EIO))).then_some(last);
        if let Some(error) = self.0.io.failure().or(last) {
            (reports.failure, reports.has_lost_data) = (Some(error.into()), true);
        }
        if self.0.quiet.load(Relaxed) == 0 {
            reports.warnings.iter().for_each(|warning| (self.0.on_warning)(warning));
        }
        (outcome, reports)
    }
}

fn cause(failure: Option<Error>) -> Error {
    failure.unwrap_or_else(|| anyhow!("GDAL failed, and gave no cause"))
}
