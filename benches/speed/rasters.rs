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

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let translate = |arguments: &str| stock("gdal_translate").current_dir(folder).words(arguments).text();
    translate("-a_srs EPSG:4326 -a_ullr -180 90 180 -90 /usr/share/xplanet/images/earth.jpg earth.tif");
    translate("-outsize 43200 21600 -co COMPRESS=ZSTD -co ZSTD_LEVEL=1 earth.tif large.tif");
    let ours = |rounds, input: &str, size: u32, method: &str| {
        let arguments = format!("warp {ORTHO} {input} -o out.tif --extent {SQUARE} --size {size} --resample {method}");
        cost(folder, rounds, |time| time.arg(env!("CARGO_BIN_EXE_ellortho")).words(&arguments))
    };

    println!("\n| Earth to 4,000 × 4,000 | `gdalwarp`, CPU s | `ellortho warp`, CPU s | speed |\n|---|--:|--:|--:|");
    for method in ["near", "bilinear"] {
        let arguments = format!("gdalwarp -q -r {method} -ts 4000 4000 -te {SQUARE} earth.tif out.tif -t_srs");
        let [peer, ..] = cost(folder, 2, |time| time.words(&arguments).arg(ORTHO));
        let [own, ..] = ours(2, "earth.tif", 4000, method);
        println!("| {method} | {peer:.2} | {own:.2} | {:.1}× |", peer / own);
    }

    translate(
        "-of COG -outsize 21600 10800 -r bilinear -co COMPRESS=DEFLATE -co LEVEL=1 -co RESAMPLING=AVERAGE earth.tif cog.tif",
    );
    println!(
        "\n| a COG of 21,600 × 10,800 | `gdalwarp`, CPU s | `ellortho warp --overviews`, CPU s | speed |\n|---|--:|--:|--:|"
    );
    for (size, method) in [(800, "near"), (800, "bilinear"), (2530, "near")] {
        let arguments = format!("gdalwarp -q -r {method} -ts {size} {size} -te {SQUARE} cog.tif out.tif -t_srs");
        let [peer, ..] = cost(folder, 3, |time| time.words(&arguments).arg(ORTHO));
        let [own, ..] = ours(3, "cog.tif --overviews", size, method);
        println!("| to {size} × {size}, {method} | {peer:.2} | {own:.2} | {:.1}× |", peer / own);
    }

    println!("\n| `ellortho warp`, nearest | CPU s | clock, s | MB |\n|---|--:|--:|--:|");
    for (title, input, size) in [
        ("2,048 × 1,024 to 4,000 × 4,000", "earth.tif", 4000),
        ("the same to ten times the pixels", "earth.tif", 12650),
        ("43,200 × 21,600 to 4,000 × 4,000", "large.tif", 4000),
    ] {
        let [processor, clock, memory] = ours(1, input, size, "nearest");
        println!("| {title} | {processor:.2} | {clock:.2} | {memory:.0} |");
    }
}
