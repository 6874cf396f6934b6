//! `ellortho check`: which PROJ and GDAL are found, and does the plugin take?

use crate::library::{self, FILE, HOW_TO_GET_IT};
use crate::tools::host::{Host, HostFlags, file_at};
use crate::tools::{gdal, gdal_library};
use anyhow::{Context, Result, ensure};
use ellortho_core::SimdPath;
use ellortho_crs::Proj;
use std::io::Write;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    host: HostFlags,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    // The exit status is the verdict, whether or not anybody reads the report.
    let report = |name: &str, value: &str| drop(writeln!(std::io::stdout(), "{name:10}{value}"));
    report("ellortho", env!("CARGO_PKG_VERSION"));
    let paths: Vec<_> = SimdPath::available().map(|path| path.to_string()).collect();
    report("SIMD", &format!("{} (this CPU has {})", SimdPath::selected(), paths.join(", ")));
    let plugin = library::find()?;
    match &plugin {
        Some(path) => report("library", &path.to_string_lossy()),
        None => report("library", &format!("{FILE} not found, so trying the command's own copy. {HOW_TO_GET_IT}")),
    }
    let host = Host::load(&options.host)?;
    let version = host.proj.as_ref().map_or("unknown".into(), Proj::version);
    report("PROJ", &format!("{version} ({})", file_at(host.address)));

    let outcome = host.install(plugin.as_deref()).and_then(|()| try_example(&host.proj?));
    // GDAL comes last, as it may bring the plugin in. It would run on any PROJ that the user has named.
    if options.host.proj.is_none() {
        report("GDAL", &describe_gdal().unwrap_or_else(|error| format!("none: {error:#}")));
    }
    report("hook", if outcome.is_ok() { "takes" } else { "does not take" });
    outcome.context("the plugin does not take").map(|()| ExitCode::SUCCESS)
}

fn describe_gdal() -> Result<String> {
    let address = gdal_library()?.address("GDALAllRegister").context("the library is not GDAL")?;
    Ok(format!("{} ({})", gdal::shared()?.version(), file_at(address)))
}

/// EPSG's example for method 9837, which stock PROJ's `ortho` cannot answer.
fn try_example(proj: &Proj) -> Result<()> {
    let (mut x, mut y, mut z) = ([2.12955f64.to_radians()], [53.80939444444444f64.to_radians()], [73.0]);
    proj.operation("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5 +mode=3d +z_0=-200")?
        .transform(false, [&mut x, &mut y, &mut z]);
    let found = format!("{:.3} {:.3} {:.3}", x[0], y[0], z[0]);
    ensure!(found == "-189013.869 -128642.040 -4220.171", "EPSG's example comes out as {found}");
    Ok(())
}
