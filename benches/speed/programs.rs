//! What users feel: whole programs, by the clock and by their peak memory.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;
use support::shell::{Run, ellortho, library, preloaded, stock};
use support::{earth, points};

const ORTHO: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";
const DEGREES: &str = "+proj=longlat +ellps=WGS84";

struct Bench(tempfile::TempDir);

impl Bench {
    /// Runs the commands in turn, `rounds` times, and gives the milliseconds of each.
    fn time<const N: usize>(&self, rounds: usize, mut commands: [&mut Command; N]) -> [f64; N] {
        let mut times = [(); N].map(|()| Vec::new());
        for _ in 0..rounds {
            for (command, times) in commands.iter_mut().zip(&mut times) {
                let _ = fs::remove_file(self.0.path().join("out"));
                command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
                let start = Instant::now();
                assert!(command.status().unwrap().success(), "{command:?}");
                times.push(start.elapsed().as_secs_f64() * 1e3);
            }
        }
        times.map(crate::undisturbed)
    }

    fn row(&self, title: &str, rounds: usize, commands: [&mut Command; 2]) {
        let [peer, ours] = self.time(rounds, commands);
        println!("| {title} | {peer:.1} | {ours:.1} | {:.2}× |", peer / ours);
    }

    /// The peak memory of the `ellortho` command, in MB.
    fn memory(&self, arguments: &str) -> f64 {
        let outcome = stock("time")
            .current_dir(self.0.path())
            .words("-f %M")
            .arg(env!("CARGO_BIN_EXE_ellortho"))
            .words(arguments)
            .outcome("");
        outcome.stderr.lines().last().unwrap().parse::<f64>().unwrap() / 1000.0
    }

    fn write_inputs(&self) {
        let write = |name: &str, text: &str| fs::write(self.0.path().join(name), text).unwrap();
        let places: String =
            points::visible(55.0, 5.0, 1_000_000).iter().map(|[lon, lat, _]| format!("{lon:.8} {lat:.8}\n")).collect();
        write("places", &places);
        write("places10", &places.repeat(10));
        write("images", &ellortho().words(&format!("project -d 3 {ORTHO}")).feed(places));

        let land = earth::geojson("10m", "land");
        let (start, end) = (land.find("{ \"type\": \"Feature\"").unwrap(), land.rfind(']').unwrap());
        write("land", &land);
        write("land10", &format!("{}{}]}}", &land[..start], [&land[start..end]; 10].join(",")));

        let mut georeference = stock("gdal_translate");
        georeference
            .words("-q -a_ullr -180 90 180 -90 /usr/share/xplanet/images/earth.jpg world.tif -a_srs")
            .arg(DEGREES);
        georeference.current_dir(self.0.path()).text();
        fs::create_dir(self.0.path().join("plugins")).unwrap();
        fs::copy(library(), self.0.path().join("plugins/gdal_ellortho.so")).unwrap();
    }
}

pub fn run() {
    let bench = Bench(tempfile::tempdir().unwrap());
    bench.write_inputs();

    println!("\n| program | stock, ms | ellortho, ms | speed |\n|---|--:|--:|--:|");
    let cs2cs = format!("{DEGREES} +to {ORTHO} places");
    let warp = "-q -et 0 -ts 4000 4000 -te -6400000 -6400000 6400000 6400000 -of GTiff world.tif out -t_srs";
    bench.row(
        "`gdalwarp -et 0`, 4,000 × 4,000",
        3,
        [stock("gdalwarp").words(warp).arg(ORTHO), preloaded("gdalwarp").words(warp).arg(ORTHO)],
    );
    for (title, rounds, arguments) in [
        ("`cs2cs`, a million lines", 3, cs2cs.clone()),
        ("`cs2cs -I`, a million lines", 3, format!("-I -f %.8f {DEGREES} +to {ORTHO} images")),
        ("start of `cs2cs`", 201, format!("{DEGREES} +to {ORTHO}")),
    ] {
        bench.row(title, rounds, [stock("cs2cs").words(&arguments), preloaded("cs2cs").words(&arguments)]);
    }
    bench.row(
        "start of `gdalinfo --formats`",
        101,
        [stock("gdalinfo").arg("--formats"), stock("gdalinfo").arg("--formats").env("GDAL_DRIVER_PATH", "plugins")],
    );

    let (project, clip) = (format!("project {ORTHO} -o out places"), format!("clip {ORTHO} -o out land"));
    bench.row(
        "`cs2cs` and `ellortho project`, a million lines",
        5,
        [stock("cs2cs").words(&cs2cs), ellortho().words(&project)],
    );

    println!("\n| ten times the input | ms | ms at 10× | MB | MB at 10× |\n|---|--:|--:|--:|--:|");
    for (name, once) in [("project", project), ("clip", clip)] {
        let tenfold = format!("{once}10");
        let [short, long] = bench.time(3, [ellortho().words(&once), ellortho().words(&tenfold)]);
        println!(
            "| `ellortho {name}` | {short:.0} | {long:.0} | {:.1} | {:.1} |",
            bench.memory(&once),
            bench.memory(&tenfold)
        );
    }
}
