//! Shows how far a long job has come, on a terminal alone.

use ellortho_core::error::excerpt;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle, WeakProgressBar};
use std::io::Read;
use std::sync::Mutex;
use std::time::Duration;

/// Short runs show nothing.
const FIRST: Duration = Duration::from_millis(500);

/// Nor does input that somebody is typing.
const LEAST_BYTES: u64 = 1 << 20;

static SHOWN: Mutex<Option<WeakProgressBar>> = Mutex::new(None);

/// A bar that appears once the job has proved long, and goes when it is dropped.
pub struct Progress {
    bar: ProgressBar,
    least: u64,
}

impl Progress {
    /// For `total` steps. If that is unknown, the steps are counted.
    pub fn new(name: &str, total: Option<u64>) -> Self {
        Self::styled(name, total, if total.is_some() { "{wide_bar} {percent}%" } else { "{human_pos}" }, 0)
    }

    fn styled(name: &str, total: Option<u64>, template: &str, least: u64) -> Self {
        let style = ProgressStyle::with_template(&format!("{{msg}}: {template}")).expect("the templates are ours");
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden()).with_style(style);
        Self { bar: bar.with_message(excerpt(name)).with_finish(ProgressFinish::AndClear), least }
    }

    pub fn advance(&self, steps: u64) {
        if self.bar.is_hidden() && self.bar.position() >= self.least && self.bar.elapsed() >= FIRST {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            *SHOWN.lock().expect("nothing panics under it") = Some(self.bar.downgrade());
        }
        self.bar.inc(steps);
    }
}

fn shown() -> Option<ProgressBar> {
    SHOWN.lock().ok()?.as_ref()?.upgrade()
}

/// Takes the bar off the screen for good, as the output is going there.
pub fn erase() {
    shown().inspect(|bar| bar.finish_and_clear());
}

/// Runs `write`, which writes a message, with the bar out of its way.
pub fn aside<T>(write: impl FnOnce() -> T) -> T {
    match shown() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// `source`, with a bar for its `size` in bytes; 0 if that is unknown.
pub fn reading<S: Read>(source: S, name: &str, size: u64) -> impl Read + use<S> {
    struct Reader<R>(R, Progress);
    impl<R: Read> Read for Reader<R> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.read(buffer).inspect(|&count| self.1.advance(count as u64))
        }
    }
    let template = if size == 0 { "{decimal_bytes}" } else { "{decimal_bytes} {wide_bar} {percent}%" };
    Reader(source, Progress::styled(name, Some(size), template, LEAST_BYTES))
}
