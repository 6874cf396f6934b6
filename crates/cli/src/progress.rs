//! Shows how far a long read has come, on a terminal alone.

use std::io::{IsTerminal, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Short runs show nothing.
const FIRST: Duration = Duration::from_millis(500);
const EVERY: Duration = Duration::from_millis(200);

/// Nor does input that somebody is typing.
const LEAST_BYTES: u64 = 1 << 20;

static IS_SHOWN: AtomicBool = AtomicBool::new(false);

/// Takes the progress line off the screen.
pub fn erase() {
    if IS_SHOWN.swap(false, Ordering::Relaxed) {
        let _ = write!(std::io::stderr(), "\r\x1b[K");
    }
}

pub struct Progress<R> {
    source: R,
    name: String,
    /// 0 if unknown.
    size: u64,
    done: u64,
    /// `None` without a terminal.
    due: Option<Instant>,
}

impl<R> Progress<R> {
    pub fn new(source: R, name: &str, size: u64) -> Self {
        let due = std::io::stderr().is_terminal().then(|| Instant::now() + FIRST);
        Self { source, name: ellortho_core::error::excerpt(name), size, done: 0, due }
    }
}

impl<R: Read> Read for Progress<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.done += count as u64;
        if self.done >= LEAST_BYTES && self.due.is_some_and(|due| due <= Instant::now()) {
            self.due = Some(Instant::now() + EVERY);
            let share =
                (100 * self.done).checked_div(self.size).map_or(String::new(), |percent| format!(", {percent}%"));
            IS_SHOWN.store(true, Ordering::Relaxed);
            let _ = write!(std::io::stderr(), "\r\x1b[K{}: {} MB{share}", self.name, self.done / 1_000_000);
        }
        Ok(count)
    }
}

impl<R> Drop for Progress<R> {
    fn drop(&mut self) {
        erase();
    }
}
