//! Which files make up a dataset, and which of them an output must leave alone.

use crate::tools::gdal;
use anyhow::{Result, bail, ensure};
use ellortho_gdal::Content;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// What readers take for a part of any file, when it is added to the file's name.
const SUFFIXES: [&str; 6] = [".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal"];

/// What they take for a part of a file with one of some extensions, when it stands in its place.
const SIDECARS: [(&str, &str); 11] = [
    ("shp", "shx dbf prj qpj cpg qix sbn sbx idm ind"),
    ("csv tsv psv", "csvt prj"),
    ("tab", "ind"),
    ("gml", "gfs xsd"),
    ("tif", "tfw tifw"),
    ("tiff", "tfw tiffw"),
    ("png", "pgw pngw"),
    ("jpg", "jgw jpgw"),
    ("jpeg", "jgw jpegw"),
    ("asc sdat", "prj"),
    ("bil bip bsq flt", "hdr prj"),
];

/// Files that have no sidecars, though GDAL would take any file beside a `.hdr` for its pixels.
const DOCUMENTS: &str = "txt log md json geojson svg html xml py sh qml qgs qgz";

fn has_extension(path: &Path, among: &str) -> bool {
    path.extension().is_some_and(|own| among.split(' ').any(|each| own.eq_ignore_ascii_case(each)))
}

/// The names that a reader would try for the parts of a file, whether or not they exist.
pub fn of(path: &Path) -> Vec<PathBuf> {
    let extensions =
        SIDECARS.iter().filter(|(main, _)| has_extension(path, main)).flat_map(|(_, parts)| parts.split(' '));
    let both_cases = extensions.flat_map(|part| [part.into(), part.to_uppercase()]);
    let suffixed = SUFFIXES.map(|suffix| {
        let mut path = path.to_owned();
        path.as_mut_os_string().push(suffix);
        path
    });
    both_cases.map(|extension| path.with_extension(extension)).chain(suffixed).filter(|part| !part.is_dir()).collect()
}

/// The `.csvt` or `.prj` of a table. If `points.shp` is a map that was made from `points.csv`,
/// `points.prj` is the shapefile's.
pub fn of_table(table: &Path, extension: &str) -> Option<PathBuf> {
    let beside = |end: &str| {
        [end.into(), end.to_uppercase()].map(|end| table.with_extension(end)).into_iter().find(|path| path.is_file())
    };
    let is_map = |prj: &Path| {
        fs::read_to_string(prj).is_ok_and(|wkt| ["Orthographic", "[\"Local\"]"].iter().any(|name| wkt.contains(name)))
    };
    beside(extension).filter(|file| beside("shp").is_none() || beside("csvt").is_some() || !is_map(file))
}

/// By identity, whatever their names and links.
fn is_same(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|file| (file.dev(), file.ino())).ok()
    };
    #[cfg(not(unix))]
    let identity = |path| fs::canonicalize(path).ok();
    identity(one).is_some_and(|own| identity(other) == Some(own))
}

/// The files that are open, where the system tells, but for those that were at the first call.
pub fn opened_files() -> Vec<PathBuf> {
    static INHERITED: OnceLock<Vec<PathBuf>> = OnceLock::new();
    let links = fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
    let open: Vec<_> = links.filter_map(|link| fs::read_link(link.path()).ok()).collect();
    let inherited = INHERITED.get_or_init(|| open.clone());
    open.into_iter().filter(|file| !inherited.contains(file)).collect()
}

/// Refuses to replace `path` if it is one of `inputs`, or a folder that holds one. `-` is standard input.
pub fn spare(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let is_lost = |input: &PathBuf| {
        let input = if input.as_os_str() == "-" { Path::new("/dev/stdin") } else { input };
        if path.is_dir() {
            fs::canonicalize(input).is_ok_and(|input| input.ancestors().any(|up| is_same(path, up)))
        } else {
            path.is_file() && is_same(path, input)
        }
    };
    ensure!(
        !inputs.iter().any(is_lost),
        "{} is an input, and the output would replace it; give -o another name",
        path.display()
    );
    Ok(())
}

/// Refuses to replace or remove a sidecar of another dataset with the same stem, or to give it a
/// `.prj` or a `.hdr` that is not its own. `old` are the files that will go.
pub fn spare_neighbours(target: &Path, new: &[PathBuf], old: &[PathBuf]) -> Result<()> {
    let (stem, file_name) = (target.file_stem().unwrap_or_default(), |path: &Path| {
        path.file_name().unwrap_or_default().display().to_string()
    });
    let is_sidecar = |path: &&PathBuf| *path != target && path.file_stem() == Some(stem);
    let [new_sidecars, old_sidecars] = [new, old].map(|all| all.iter().filter(is_sidecar).collect::<Vec<_>>());
    if new_sidecars.is_empty() && old_sidecars.is_empty() {
        return Ok(());
    }
    let has_stem = |path: &PathBuf| {
        [path.file_stem(), path.file_name()].into_iter().flatten().any(|own| own.eq_ignore_ascii_case(stem))
    };
    let entries = fs::read_dir(target.with_file_name("")).into_iter().flatten().flatten().map(|entry| entry.path());
    let is_other =
        |path: &PathBuf| path.is_file() && !has_extension(path, DOCUMENTS) && !old.iter().any(|old| is_same(old, path));
    let mut neighbours: Vec<_> = entries.filter(has_stem).filter(is_other).collect();
    // A main file comes before its parts, so that the message names it.
    neighbours.sort_by_key(|path| (of(path).len() == SUFFIXES.len(), path.clone()));
    for neighbour in neighbours {
        let files = if has_extension(&neighbour, "csv tsv psv") {
            ["prj", "csvt"].iter().filter_map(|end| of_table(&neighbour, end)).collect()
        } else if let Some(taken) = new_sidecars.iter().find(|new| !new.exists() && of(&neighbour).contains(new)) {
            bail!(
                "its {} would be read as a part of {}; give -o another name",
                file_name(taken),
                file_name(&neighbour)
            );
        } else if old_sidecars.is_empty() {
            continue;
        } else if let Some(files) = files_by_gdal(&neighbour) {
            files.into_iter().chain(of(&neighbour)).collect()
        } else if !target.exists() && old_sidecars.iter().all(|old| has_extension(old, "prj hdr wld")) {
            // They were not left by an output, and this may be a format that GDAL does not know.
            old.to_vec()
        } else {
            of(&neighbour)
        };
        // A VRT over the old output, for one, has no claim of its own.
        let uses = |path: &Path| files.iter().any(|file| is_same(file, path));
        if let Some(shared) = old_sidecars.iter().find(|old| uses(old)).filter(|_| !uses(target)) {
            bail!(
                "it would replace {}, which belongs to {}; give -o another name",
                file_name(shared),
                file_name(&neighbour)
            );
        }
    }
    Ok(())
}

fn files_by_gdal(path: &Path) -> Option<Vec<PathBuf>> {
    let gdal = gdal::shared().ok()?;
    gdal.quietly(|| Some(gdal.open(path, Content::Any, &[]).ok()?.source_files()))
}
