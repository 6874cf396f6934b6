//! Fails each write of a run in turn, and kills it at each rename, as SQLite's tests do.
//!
//! `strace` injects the faults. It sees the system calls themselves, which C's buffered streams
//! hide from a preloaded library.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use support::shell::{Outcome, Run, ellortho, stock};

/// With `?`, a call that this architecture lacks is skipped.
const CALLS: &str =
    "write,pwrite64,writev,pwritev,ftruncate,fallocate,fsync,fdatasync,?rename,?renameat,renameat2,linkat";

const ORTHO: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";

/// The bytes of each file under a folder, but for hidden ones.
type Files = BTreeMap<PathBuf, Vec<u8>>;

fn files(folder: &Path) -> Files {
    let mut found = Files::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (name, path) = (PathBuf::from(entry.file_name()), entry.path());
        if path.is_file() {
            found.insert(name, fs::read(path).unwrap());
        } else if !name.to_string_lossy().starts_with('.') {
            found.extend(files(&path).into_iter().map(|(inner, bytes)| (name.join(inner), bytes)));
        }
    }
    found
}

fn folder_with(files: &Files) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

fn run(folder: &Path, words: &str) -> Outcome {
    ellortho().current_dir(folder).words(words).outcome("")
}

/// Gives the outcome, and the log of the calls.
fn trace(folder: &Path, words: &str, options: &str) -> (Outcome, String) {
    let (log, plain, mut command) = (tempfile::NamedTempFile::new().unwrap(), ellortho(), stock("prlimit"));
    command.envs(plain.get_envs().filter_map(|(name, value)| Some((name, value?)))).current_dir(folder);
    // A run that hangs is killed. Calls are counted by thread, so it gets one core: the one that we are on.
    let status = fs::read_to_string("/proc/thread-self/stat").unwrap();
    let core = status.rsplit(") ").next().unwrap().split(' ').nth(36).unwrap();
    command
        .words(&format!("--cpu=10 taskset -c {core} strace -f -qq -y -s 0 -e trace={CALLS} {options} -o"))
        .arg(log.path());
    (command.arg(plain.get_program()).words(words).outcome(""), fs::read_to_string(log.path()).unwrap())
}

/// `old` and `new` are the words of two runs that write the same output, from the inputs in `folder`.
/// Whatever befalls the second, it fails and leaves the old output, or gives the new one. If it is
/// killed among several files, the next run says where the old ones are.
fn assert_survives(folder: &Path, old: &str, new: &str) {
    let inputs = files(folder);
    let stage = folder_with(&inputs);
    assert_eq!(run(stage.path(), old).code, Some(0), "{old}");
    let before = files(stage.path());
    let (outcome, log) = trace(stage.path(), new, "--seccomp-bpf");
    let after = files(stage.path());
    assert!(outcome.code == Some(0) && before != after, "{new}: {outcome:?}");
    let old_output: Files = before.clone().into_iter().filter(|(name, _)| !inputs.contains_key(name)).collect();
    // Some formats hold the time, so a file need only be of the right size, and not the old one.
    let is_new = |found: &Files| {
        let is_like = |(name, bytes): (&PathBuf, &Vec<u8>)| {
            *bytes == after[name] || (bytes.len() == after[name].len() && before.get(name) != Some(bytes))
        };
        found.keys().eq(after.keys()) && found.iter().all(is_like)
    };

    let (mut counts, mut faults) = (HashMap::new(), Vec::new());
    for (line, (thread, call)) in log.lines().filter_map(|line| Some((line, line.split_once('(')?.0.split_once(' ')?)))
    {
        let (call, count) = (call.trim(), counts.entry((thread, call)).or_insert(0));
        *count += 1;
        if line.contains("/.ellortho-") {
            faults.push(format!("--seccomp-bpf -e inject={call}:error=ENOSPC:when={count}"));
            faults.extend(call.starts_with("rename").then(|| format!("-e inject={call}:signal=KILL:when={count}")));
        }
    }
    assert!(
        faults.iter().any(|fault| fault.contains("write")) && faults.iter().any(|fault| fault.contains("KILL")),
        "{log}"
    );

    println!("{new}: {} faults", faults.len());
    let attempt = |fault: String| {
        let stage = folder_with(&before);
        let (outcome, log) = trace(stage.path(), new, &fault);
        let (found, report) = (files(stage.path()), format!("{new}\n{fault}\n{outcome:?}"));
        assert!(log.contains("INJECTED") || outcome.code.is_none(), "the fault was never met: {report}");
        match outcome.code {
            // The failure was of no account: a scratch file's, or one that was made good.
            Some(0) => assert!(is_new(&found), "a damaged output: {report}"),
            Some(code) => assert!(code == 1 && found == before && outcome.stderr.contains("cannot write"), "{report}"),
            None => {
                assert!(fault.contains("KILL"), "a crash or a hang: {report}");
                let next = run(stage.path(), new);
                assert!(next.code == Some(0) && is_new(&files(stage.path())), "{report}\n{next:?}");
                if let Some((_, place)) = next.stderr.split_once("whole in ") {
                    let place = Path::new(place.split(',').next().unwrap());
                    assert!(files(place) == old_output, "the old files are not whole: {report}");
                    return;
                }
                assert!(found == before || is_new(&found), "neither output can be had: {report}");
            }
        }
        let names = fs::read_dir(stage.path()).unwrap().map(|entry| entry.unwrap().file_name());
        assert_eq!(names.filter(|name| name.to_string_lossy().starts_with('.')).count(), 0, "litter: {report}");
    };
    let queue = Mutex::new(faults);
    let next = || queue.lock().unwrap().pop();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| std::iter::from_fn(next).for_each(attempt));
        }
    });
}

/// A subcommand writes an output from `input`, and then again for another view.
fn survives(subcommand: &str, input: (&str, &str), outputs: &[&str]) {
    let folder = folder_with(&[(input.0.into(), input.1.into())].into());
    for output in outputs {
        let [old, new] = ["+units=ft", ""].map(|extra| format!("{subcommand} {ORTHO} {extra} {} -o {output}", input.0));
        assert_survives(folder.path(), &old, &new);
    }
}

fn layers_survive(outputs: &[&str]) {
    survives("clip", ("in.csv", "name,WKT\na,\"LINESTRING (0 50,1 51)\"\nb,\"LINESTRING (9 40,9 41)\"\n"), outputs);
}

fn rasters_survive(outputs: &[&str]) {
    let world = r#"<VRTDataset rasterXSize="2" rasterYSize="1"><SRS>EPSG:4326</SRS>
        <GeoTransform>-180,180,0,90,0,-180</GeoTransform><VRTRasterBand dataType="Byte" band="1"/></VRTDataset>"#;
    survives("warp --size 8", ("in.vrt", world), outputs);
}

#[test]
fn text_survives_every_fault() {
    layers_survive(&["map.geojson"]);
    survives("project", ("in.txt", "20 40\n"), &["out.txt"]);
    let folder = folder_with(&Files::new());
    let [old, new] = [30, 15].map(|step| format!("draw {ORTHO} /dev/null --step {step} -o map.svg"));
    assert_survives(folder.path(), &old, &new);
}

#[test]
fn layers_survive_every_fault() {
    layers_survive(&["map.shp", "map.gpkg", "map.csv"]);
    // GeoJSON goes through a scratch file first.
    survives("clip", ("in.json", r#"{"type":"Point","coordinates":[20,40]}"#), &["map.fgb"]);
}

#[test]
fn rasters_survive_every_fault() {
    rasters_survive(&["map.tif", "map.tif --format COG", "map.png"]);
}

#[test]
fn netcdf_survives_every_fault() {
    rasters_survive(&["map.nc"]);
}

#[test]
#[ignore = "slow: hundreds of runs"]
fn rarer_formats_survive_every_fault() {
    rasters_survive(&["map.bil", "map.jpg", "map.gpkg", "map.img"]);
    layers_survive(&["map.shp.zip", "MAP.SHP", "map.sqlite"]);
}

#[test]
#[ignore = "slow: hundreds of runs"]
fn a_folder_survives_every_fault() {
    survives("clip", ("in.json", r#"{"type":"Point","coordinates":[20,40]}"#), &["map.gdb"]);
}
