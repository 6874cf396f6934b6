//! `ellortho warp`. Sources are made, and outputs read, by stock GDAL's own programs.

mod bands;
mod coverage;
mod files;
mod netcdf;
mod options;

use serde_json::Value;
use std::process::Command;
use support::shell::{Outcome, Run, ellortho, stock};

const ORTHO: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";
const WORLD: &str = "-a_srs EPSG:4326 -a_ullr -180 90 180 -90";

struct Folder(tempfile::TempDir);

/// A raster as GDAL reads it.
struct Raster {
    info: Value,
    size: [usize; 2],
    bands: Vec<Vec<f64>>,
    /// That of the first band: 0 where it is empty.
    mask: Vec<f64>,
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn get(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn gdal(&self, program: &str, arguments: &str) -> Command {
        let mut command = stock(program);
        command.current_dir(self.0.path()).words(arguments);
        command
    }

    fn translate(&self, arguments: &str) {
        self.gdal("gdal_translate", arguments).text();
    }

    /// Writes `raw`, with no place on the globe. `values` is given a column and a row.
    fn raw<const N: usize>(&self, [width, height]: [usize; 2], values: impl Fn(usize, usize) -> [f64; N]) {
        let pixels = (0..width * height).flat_map(|index| values(index % width, index / width));
        self.put("raw", pixels.flat_map(f64::to_le_bytes).collect::<Vec<_>>());
        let layout = "data type = 5\ninterleave = bip\nbyte order = 0";
        self.put("raw.hdr", format!("ENVI\nsamples = {width}\nlines = {height}\nbands = {N}\n{layout}\n"));
    }

    fn attempt(&self, arguments: &str) -> Outcome {
        ellortho().current_dir(self.0.path()).arg("warp").words(arguments).outcome("")
    }

    /// Gives what it said.
    fn warp(&self, arguments: &str) -> String {
        let outcome = self.attempt(arguments);
        assert_eq!(outcome.code, Some(0), "{arguments}: {}", outcome.stderr);
        outcome.stderr
    }

    fn refuses(&self, arguments: &str, cause: &str) {
        let outcome = self.attempt(&format!("{ORTHO} {arguments}"));
        assert!(outcome.code == Some(1) && outcome.stderr.contains(cause), "{arguments}: {outcome:?}");
    }

    fn read(&self, name: &str) -> Raster {
        let info: Value =
            serde_json::from_str(&self.gdal("gdalinfo", "-json").arg(name).text().replace(":NaN", ":\"NaN\"")).unwrap();
        let size: [usize; 2] = serde_json::from_value(info["size"].clone()).unwrap();
        let bands: String = (1..=info["bands"].as_array().unwrap().len()).map(|band| format!("-b {band} ")).collect();
        self.translate(&format!("-of ENVI -co INTERLEAVE=BSQ -ot Float64 {bands} -b mask {name} values"));
        let values: Vec<_> = self.get("values").as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect();
        let mut bands: Vec<_> = values.chunks(size[0] * size[1]).map(Vec::from).collect();
        Raster { info, size, mask: bands.pop().unwrap(), bands }
    }
}

impl Raster {
    /// For each pixel, the normal of WGS 84 where the line of sight through its centre meets it, in
    /// the view from above this longitude and latitude. `None` off the disc.
    fn normals(&self, [lon0, lat0]: [f64; 2]) -> Vec<Option<[f64; 3]>> {
        let [left, width, _, top, _, height]: [f64; 6] =
            serde_json::from_value(self.info["geoTransform"].clone()).unwrap();
        let (a, squash) = (6378137.0, (1.0 - 1.0 / 298.257223563f64).powi(2));
        let [east, north, up] = [normal(lon0 + 90.0, 0.0), normal(lon0, lat0 + 90.0), normal(lon0, lat0)];
        let form = |u: [f64; 3], v: [f64; 3]| u[0] * v[0] + u[1] * v[1] + u[2] * v[2] / squash;
        let nu = a / (1.0 - (1.0 - squash) * up[2] * up[2]).sqrt();
        let origin = [nu * up[0], nu * up[1], nu * squash * up[2]];
        let of = |index: usize| {
            let x = left + width * ((index % self.size[0]) as f64 + 0.5);
            let y = top + height * ((index / self.size[0]) as f64 + 0.5);
            let start = [0, 1, 2].map(|axis| origin[axis] + x * east[axis] + y * north[axis]);
            let (along, lean) = (form(up, up), form(start, up));
            let depth = ((lean * lean - along * (form(start, start) - a * a)).sqrt() - lean) / along;
            let [x, y, z] = [0, 1, 2].map(|axis| start[axis] + depth * up[axis]);
            depth.is_finite().then(|| [x, y, z / squash].map(|part| part / x.hypot(y).hypot(z / squash)))
        };
        (0..self.mask.len()).map(of).collect()
    }

    /// Each pixel's longitude and latitude under [`ORTHO`].
    fn places(&self) -> Vec<Option<[f64; 2]>> {
        self.normals([5.0, 55.0]).into_iter().map(|normal| normal.map(place)).collect()
    }
}

/// A world of whole degrees, each holding its own column and row.
fn world() -> Folder {
    let folder = Folder::new();
    folder.raw([360, 180], |column, row| [column as f64, row as f64, 0.0]);
    folder.translate(&format!("raw -ot UInt16 {WORLD} in.tif"));
    folder
}

fn normal(lon: f64, lat: f64) -> [f64; 3] {
    let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = (lon.to_radians().sin_cos(), lat.to_radians().sin_cos());
    [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
}

fn place([x, y, z]: [f64; 3]) -> [f64; 2] {
    [y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()]
}
