//! `ellortho clip`, `graticule` and `draw`.

mod draw;
mod edges;
mod files;
mod formats;
mod geojson;
mod graticule;
mod options;
mod output;
mod sources;
mod tables;

use serde_json::{Value, from_str, from_value, json};
use std::fs;
use std::process::Command;
use support::shell::{Outcome, Run, ellortho, stock};
use support::*;

const ORTHO: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";
const LAND: &str = "/usr/share/magics/110m/ne_110m_land.shp";
const AT_ORIGIN: &str = r#"{"type":"Point","coordinates":[5,55]}"#;

fn clip(input: impl AsRef<[u8]>) -> Outcome {
    ellortho().args(["clip", ORTHO]).outcome(input)
}

fn features(collection: &str) -> Vec<Value> {
    from_str::<Value>(collection).unwrap()["features"].as_array().unwrap().clone()
}

/// A folder to run programs in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    /// The name and the bytes of everything in it, hidden or not.
    fn contents(&self) -> std::collections::BTreeMap<String, Vec<u8>> {
        let paths = fs::read_dir(self.0.path()).unwrap().map(|entry| entry.unwrap().path());
        paths
            .map(|path| (path.file_name().unwrap().to_str().unwrap().into(), fs::read(path).unwrap_or_default()))
            .collect()
    }

    fn ellortho(&self, words: &str) -> Command {
        let mut command = ellortho();
        command.current_dir(self.0.path()).words(words);
        command
    }

    fn clip(&self, words: &str) -> Outcome {
        self.ellortho(&format!("clip {ORTHO} {words}")).outcome("")
    }

    /// `clip` under a limit of `prlimit`'s.
    fn limited(&self, limit: &str, words: &str) -> Outcome {
        let mut command = stock("prlimit");
        command.current_dir(self.0.path()).arg(limit).arg(ellortho().get_program());
        command.args(["clip", ORTHO]).words(words).outcome("")
    }

    fn stock(&self, program: &str, words: &str) -> String {
        stock(program).current_dir(self.0.path()).words(words).text()
    }

    /// A file's features in degrees, as stock GDAL reads them.
    fn read_back(&self, name: &str) -> Vec<Value> {
        features(&self.stock("ogr2ogr", &format!("-f GeoJSON -t_srs OGC:CRS84 /vsistdout/ {name}")))
    }
}

/// The first feature's.
fn point(features: &[Value]) -> Point {
    let [x, y] = from_value(features[0]["geometry"]["coordinates"].clone()).unwrap();
    [x, y, 0.0]
}

/// The area and the length of all the features, by GEOS. They must be valid.
fn measure(collection: &str) -> [f64; 2] {
    let sums = "TOTAL(ST_Area(geometry)) a, TOTAL(ST_Length(geometry)) l, TOTAL(NOT ST_IsValid(geometry)) bad";
    let folder = Folder::with(&[("map.json", collection)]);
    let mut query = stock("ogr2ogr");
    query.current_dir(folder.0.path()).words("-f GeoJSON /vsistdout/ map.json -dialect sqlite -sql");
    let row = &features(&query.arg(format!("SELECT {sums} FROM map")).text())[0]["properties"];
    assert_eq!(row["bad"], 0.0);
    ["a", "l"].map(|name| row[name].as_f64().unwrap())
}

#[track_caller]
fn assert_refused(outcome: &Outcome, cause: &str) {
    assert!(outcome.code == Some(1) && outcome.stderr.contains(cause), "{cause}: {}", outcome.stderr);
}
