//! `ellortho warp` beside stock `gdalwarp`, by processor time and peak memory.

use std::path::Path;
use std::process::Command;
use support::shell::{Run, stock};

const ORTHO: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";
const SQUARE: &str = "-6400000 -6400000 6400000 6400000";

/// Seconds of processor time, seconds by the clock, and MB.
fn cost(folder: &Path, rounds: usize, command: impl Fn(&mut Command) -> &mut Command) -> [f64; 3] {
    let once = |_| {
        let _ = std::fs::remove_file(folder.join("out.tif"));
        let outcome = command(stock("time").current_dir(folder).args(["-f", "%U %S %e %M"])).outcome("");
        assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
        let numbers = outcome.stderr.lines().last().unwrap().split(' ').map(|word| word.parse().unwrap());
        let [user, system, clock, kilobytes] = numbers.collect::<Vec<f64>>()[..] else { panic!("{outcome:?}") };
        [user + system, clock, kilobytes / 1000.0]
    };
    let costs: Vec<_> = (0..rounds).map(once).collect();
    [0, 1, 2].map(|at| crate::undisturbed(costs.iter().map(|cost| cost[at]).collect()))
}

fn translate(folder: &Path, arguments: &str) {
    stock("gdal_translate").current_dir(folder).words(arguments).text();
}

fn ours(folder: &Path, rounds: usize, input: &str, size: u32, method: &str) -> [f64; 3] {
    let arguments = format!("warp {ORTHO} {input} -o out.tif --extent {SQUARE} --size {size} --resample {method}");
    cost(folder, rounds, |time| time.arg(env!("CARGO_BIN_EXE_ellortho")).words(&arguments))
}

fn gdalwarp(folder: &Path, rounds: usize, input: &str, size: u32, method: &str) -> [f64; 3] {
    let arguments = format!("gdalwarp -q -r {method} -ts {size} {size} -te {SQUARE} {input} out.tif -t_srs");
    cost(folder, rounds, |time| time.words(&arguments).arg(ORTHO))
}

fn overviews(folder: &Path) {
    let cog = "earth.tif -of COG -co COMPRESS=ZSTD -co LEVEL=1 -co NUM_THREADS=ALL_CPUS";
    translate(folder, &format!("{cog} -outsize 13660 6830 -r bilinear -co RESAMPLING=AVERAGE 13660.tif"));
    translate(folder, &format!("{cog} -outsize 43200 21600 -co RESAMPLING=NEAREST 43200.tif"));
    println!("\n| a COG's width, and the map's | `gdalwarp`, CPU s | `--overviews`, CPU s | speed | by the clock |");
    println!("|---|--:|--:|--:|--:|");
    for (width, size, method) in
        [(13660, 800, "near"), (13660, 800, "bilinear"), (43200, 800, "near"), (43200, 2530, "near")]
    {
        let peer = gdalwarp(folder, 4, &format!("{width}.tif"), size, method);
        let own = ours(folder, 4, &format!("{width}.tif --overviews"), size, method);
        let [speed, clock] = [0, 1].map(|at| peer[at] / own[at]);
        println!("| {width} to {size}, {method} | {:.2} | {:.2} | {speed:.1}× | {clock:.1}× |", peer[0], own[0]);
    }
}

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    translate(folder, "-a_srs EPSG:4326 -a_ullr -180 90 180 -90 /usr/share/xplanet/images/earth.jpg earth.tif");
    overviews(folder);
    translate(folder, "-outsize 43200 21600 -co COMPRESS=ZSTD -co ZSTD_LEVEL=1 earth.tif large.tif");

    println!("\n| Earth to 4,000 × 4,000 | `gdalwarp`, CPU s | `ellortho warp`, CPU s | speed |\n|---|--:|--:|--:|");
    for method in ["near", "bilinear"] {
        let [[peer, ..], [own, ..]] = [gdalwarp, ours].map(|tool| tool(folder, 2, "earth.tif", 4000, method));
        println!("| {method} | {peer:.2} | {own:.2} | {:.1}× |", peer / own);
    }

    println!("\n| `ellortho warp`, nearest | CPU s | clock, s | MB |\n|---|--:|--:|--:|");
    for (title, input, size) in [
        ("2,048 × 1,024 to 4,000 × 4,000", "earth.tif", 4000),
        ("the same to ten times the pixels", "earth.tif", 12650),
        ("43,200 × 21,600 to 4,000 × 4,000", "large.tif", 4000),
    ] {
        let [processor, clock, memory] = ours(folder, 1, input, size, "nearest");
        println!("| {title} | {processor:.2} | {clock:.2} | {memory:.0} |");
    }
}
