//! Running programs. One that is missing fails the test.

use super::Point;
use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

/// A file or folder beside the one that this program was built in, `target/PROFILE/deps`.
fn built(name: &str) -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().with_file_name(name)
}

/// A file or folder of cargo's target folder.
pub fn in_target(name: &str) -> PathBuf {
    built("").parent().unwrap().join(name)
}

/// The shared library that cargo built along with this program.
pub fn library() -> PathBuf {
    let library = std::env::current_exe().unwrap().with_file_name("libellortho.so");
    assert!(library.exists(), "{} is missing", library.display());
    library
}

/// A program, with nothing inherited that would turn the plugin on or off.
pub fn stock(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for name in ["LD_PRELOAD", "LD_LIBRARY_PATH", "GDAL_DRIVER_PATH", "ELLORTHO_DISABLE", "ELLORTHO_LIBRARY"] {
        command.env_remove(name);
    }
    command
}

/// A program with the plugin preloaded.
pub fn preloaded(program: impl AsRef<OsStr>) -> Command {
    let mut command = stock(program);
    command.env("LD_PRELOAD", library());
    command
}

/// The `ellortho` command.
pub fn ellortho() -> Command {
    let mut command = stock(built("ellortho"));
    command.env("ELLORTHO_LIBRARY", library()).env("XDG_CACHE_HOME", in_target("tmp/cache"));
    command
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub trait Run {
    /// Adds arguments separated by spaces.
    fn words(&mut self, words: &str) -> &mut Self;
    /// Runs it on this input.
    fn outcome(&mut self, input: impl AsRef<[u8]>) -> Outcome;

    /// Its output on this input; it must succeed.
    fn feed(&mut self, input: impl AsRef<[u8]>) -> String {
        let outcome = self.outcome(input);
        assert_eq!(outcome.code, Some(0), "{}\n{}", outcome.stdout, outcome.stderr);
        outcome.stdout
    }

    /// Its output; it must succeed.
    fn text(&mut self) -> String {
        self.feed("")
    }

    /// Sends points through a program that reads and writes a point to a line.
    fn points(&mut self, points: &[Point]) -> Vec<Point> {
        let input: String = points.iter().map(|[x, y, z]| format!("{x:.20} {y:.20} {z:.12}\n")).collect();
        let output = self.feed(input);
        // cct reports a failure as a comment, with the cause on a line of its own.
        let images: Vec<Point> = output.lines().filter(|line| !line.starts_with(" (")).map(parse_point).collect();
        assert_eq!(images.len(), points.len(), "{output}");
        images
    }
}

fn parse_point(line: &str) -> Point {
    let numbers: Vec<f64> = line.split_whitespace().map_while(|word| word.parse().ok()).collect();
    if numbers.len() < 2 {
        [f64::INFINITY; 3]
    } else {
        [numbers[0], numbers[1], numbers.get(2).copied().unwrap_or(0.0)]
    }
}

impl Run for Command {
    fn words(&mut self, words: &str) -> &mut Self {
        self.args(words.split_whitespace())
    }

    fn outcome(&mut self, input: impl AsRef<[u8]>) -> Outcome {
        let started = self.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child =
            started.unwrap_or_else(|error| panic!("{self:?}: {error}; scripts/test installs what is missing"));
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        let output = std::thread::scope(|scope| {
            // The program may rightly stop reading early.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Outcome { code: output.status.code(), stdout, stderr }
    }
}

/// Compiles a C file of the project into `folder`, with warnings as errors.
pub fn compile(folder: &Path, source: &str, flags: &[&str]) -> PathBuf {
    let output = folder.join(Path::new(source).file_stem().unwrap());
    let mut command = stock("cc");
    command
        .current_dir(ROOT)
        .words("-std=gnu99 -O1 -g -Wall -Wextra -Werror -Iinclude -Itests/support")
        .arg(source)
        .arg("-o")
        .arg(&output);
    command.args(flags).text();
    output
}

/// Compiles a C program against the shared library.
pub fn compile_with_library(folder: &Path, source: &str, flags: &[&str]) -> PathBuf {
    compile(folder, source, &[&[library().to_str().unwrap(), "-lm"], flags].concat())
}

/// The Python that has the wheels.
pub fn python() -> PathBuf {
    in_target("python/bin/python")
}
