//! `ellortho run`: runs a command with the plugin on.

#[cfg(any(target_os = "linux", windows))]
mod launch;

use anyhow::Result;
use std::ffi::OsString;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Options {
    /// The command and its arguments. Its exit status is passed through
    #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true)]
    command: Vec<OsString>,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    ellortho_hook::check_platform()?;
    #[cfg(any(target_os = "linux", windows))]
    return launch::run(&options.command[0], &options.command[1..]);
    #[cfg(not(any(target_os = "linux", windows)))]
    unreachable!("there is no plugin to run {:?} with", options.command)
}
