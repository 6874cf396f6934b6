//! What the subcommands share: a definition, then input files.

use crate::crs;
use crate::formats::text::decode;
use crate::progress;
use anyhow::{Context, Result, bail, ensure};
use ellortho_core::Projection;
use ellortho_core::projection::{EAST_NORTH, view_of};
use ellortho_crs::without;
use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A definition such as +proj=ortho +lat_0=55 +lon_0=5 +ellps=WGS84, then any input files
    /// ("-" is standard input)
    #[arg(value_name = "DEFINITION | FILE")]
    words: Vec<OsString>,
    /// The definition as a CRS instead: a code such as ESRI:102035, WKT, PROJJSON, or a file of one
    #[arg(long, value_name = "CRS")]
    crs: Option<OsString>,
}

pub struct Job {
    pub projection: Projection,
    pub files: Vec<PathBuf>,
    /// The file that `--crs` named.
    pub crs_file: Option<PathBuf>,
    /// The CRS that `--crs` named.
    wkt: Option<String>,
}

fn has_usual_axes(projection: &Projection) -> bool {
    view_of(projection).parameters.axes == EAST_NORTH
}

impl Arguments {
    /// For points.
    pub fn job(&self) -> Result<Job> {
        self.job_or("")
    }

    /// For points, with a definition to fall back on.
    pub fn job_or(&self, default: &str) -> Result<Job> {
        let mut job = self.read(default)?;
        if self.crs.is_some() {
            // Points are on the CRS's own base, as for cs2cs.
            let own = Projection::new(&without(&job.projection.to_string(), &["pm"]))?;
            if own.origin() != job.projection.origin() {
                crate::messages::say("longitudes count from this CRS's own prime meridian, not from Greenwich");
            }
            job.projection = own;
        }
        Ok(job)
    }

    /// For layers and rasters, whose readers take x for east whatever the CRS says.
    pub fn map_job(&self) -> Result<Job> {
        let mut job = self.read("")?;
        if self.crs.is_some() && !has_usual_axes(&job.projection) {
            crate::messages::say("the map is written with x east and y north, and its CRS says so");
            job.projection = Projection::new(&without(&job.projection.to_string(), &["axis"]))?;
            job.wkt = None;
        }
        ensure!(has_usual_axes(&job.projection), "+axis: maps are written with x east and y north; leave it out");
        Ok(job)
    }

    fn read(&self, default: &str) -> Result<Job> {
        let (mut parameters, mut files) = (Vec::new(), Vec::new());
        for word in &self.words {
            let text = word.to_string_lossy();
            if text.starts_with('+') || (text.contains('=') && !Path::new(word).exists()) {
                parameters.push(text);
            } else {
                files.push(word.into());
            }
        }
        let (definition, wkt) = match &self.crs {
            Some(crs) => crs::read(crs, &parameters.join(" "))?,
            None if parameters.is_empty() => (default.into(), None),
            None => (parameters.join(" "), None),
        };
        ensure!(
            !definition.is_empty(),
            "a definition is missing, such as +proj=ortho +lat_0=55 +lon_0=5 +ellps=WGS84; \
             a code, WKT or a .prj file goes after --crs"
        );
        let crs_file = self.crs.as_ref().map(PathBuf::from).filter(|path| path.is_file());
        Ok(Job { projection: Projection::new(&definition)?, files, crs_file, wkt })
    }
}

impl Job {
    /// The CRS to record with a map, as a PROJ string or WKT.
    pub fn map_crs(&self) -> String {
        self.wkt.clone().unwrap_or_else(|| self.projection.to_crs())
    }

    /// Gives `read` the name and the text of each file in turn, or of standard input if there are
    /// none. Errors are prefixed with the name.
    pub fn for_each_input(&self, mut read: impl FnMut(&str, &mut dyn Read) -> Result<()>) -> Result<()> {
        let standard = [PathBuf::from("-")];
        for path in if self.files.is_empty() { &standard[..] } else { &self.files } {
            let is_standard = path.as_os_str() == "-";
            let name = if is_standard { "standard input".into() } else { path.to_string_lossy() };
            let mut open_and_read = || {
                let (source, size): (Box<dyn Read>, u64) = if is_standard {
                    (Box::new(std::io::stdin().lock()), 0)
                } else {
                    let file = File::open(path)?;
                    let metadata = file.metadata()?;
                    if metadata.is_dir() {
                        bail!("it is a folder");
                    }
                    (Box::new(file), metadata.len())
                };
                read(&name, &mut decode(progress::reading(source, &name, size))?)
            };
            open_and_read().with_context(|| name.to_string())?;
        }
        Ok(())
    }
}
