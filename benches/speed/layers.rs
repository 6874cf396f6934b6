//! `ellortho clip` beside `ogr2ogr -skipfailures`, which only moves points, on Natural Earth's 10m land.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use support::shell::{Run, ellortho, stock};

const ORTHO: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";
const LAND: &str = "/usr/share/magics/10m/ne_10m_land.shp";
const ROUNDS: usize = 5;

/// Runs the commands in turn, each in an empty folder, and gives the milliseconds of each.
fn time(mut commands: [&mut Command; 2]) -> [f64; 2] {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        for (command, times) in commands.iter_mut().zip(&mut times) {
            let (folder, start) = (tempfile::tempdir().unwrap(), Instant::now());
            command.current_dir(folder.path()).text();
            times.push(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    times.map(crate::undisturbed)
}

fn clip(source: &Path, output: &str) -> Command {
    let mut command = ellortho();
    command.args(["clip", ORTHO, "-o", output]).arg(source);
    command
}

fn ogr2ogr(source: &Path, output: &str) -> Command {
    let mut command = stock("ogr2ogr");
    command.words("-skipfailures -nlt PROMOTE_TO_MULTI -t_srs").args([ORTHO, output]).arg(source);
    command
}

/// In MB.
fn peak_memory(command: &Command) -> f64 {
    let (mut timed, folder) = (stock("time"), tempfile::tempdir().unwrap());
    let outcome =
        timed.current_dir(&folder).words("-f %M").arg(command.get_program()).args(command.get_args()).outcome("");
    assert_eq!(outcome.code, Some(0));
    outcome.stderr.lines().last().unwrap().parse::<f64>().unwrap() / 1000.0
}

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let [mercator, tenfold] = ["mercator.gpkg", "tenfold.shp"].map(|name| folder.path().join(name));
    stock("ogr2ogr").words("-nlt PROMOTE_TO_MULTI -t_srs EPSG:3857").arg(&mercator).arg(LAND).text();
    for _ in 0..10 {
        stock("ogr2ogr").arg("-append").arg(&tenfold).arg(LAND).text();
    }

    println!("\n| 10m land | `ogr2ogr -skipfailures`, ms | `ellortho clip`, ms | speed |\n|---|--:|--:|--:|");
    for (title, source, output) in [
        ("shapefile to FlatGeobuf", Path::new(LAND), "map.fgb"),
        ("the same, ten times over", &tenfold, "map.fgb"),
        ("shapefile to shapefile", Path::new(LAND), "map.shp"),
        ("GeoPackage in Web Mercator to FlatGeobuf", &mercator, "map.fgb"),
    ] {
        let [peer, ours] = time([&mut ogr2ogr(source, output), &mut clip(source, output)]);
        println!("| {title} | {peer:.0} | {ours:.0} | {:.2}× |", peer / ours);
    }

    println!("\n| peak memory, to FlatGeobuf | `ogr2ogr`, MB | `ellortho clip`, MB |\n|---|--:|--:|");
    for (title, source) in [("10m land", Path::new(LAND)), ("ten times over", &tenfold)] {
        let [peer, ours] = [ogr2ogr, clip].map(|command| peak_memory(&command(source, "map.fgb")));
        println!("| {title} | {peer:.0} | {ours:.0} |");
    }
}
