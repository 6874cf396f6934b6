//! The file of `-o` is whole, or as it was.

use super::*;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

#[test]
fn a_failed_run_leaves_every_old_file_and_a_good_one_no_stale_index() {
    let folder = Folder::with(&[("point.json", AT_ORIGIN), ("bad.json", &AT_ORIGIN.replace("55", "555"))]);
    for name in ["map.shp", "map.gpkg", "map.fgb", "map.geojson"] {
        assert_eq!(folder.clip(&format!("{LAND} -o {name}")).code, Some(0));
    }
    folder.stock("ogr2ogr", "indexed.shp map.shp -lco SPATIAL_INDEX=YES");
    folder.write("map.qix", &folder.contents()["indexed.qix"]);
    let before = folder.contents();
    for name in ["map.shp", "map.gpkg", "map.fgb", "map.geojson"] {
        assert_refused(&folder.clip(&format!("{LAND} bad.json -o {name}")), "bad.json: feature 1");
    }
    // These fail half way through the writing, and at its end.
    assert_refused(&folder.clip(&format!("{LAND} point.json -o map.shp")), "non-polygon");
    assert_refused(&folder.clip("point.json -o map.csv"), "belongs to map.shp");
    assert!(folder.contents() == before);

    assert_eq!(folder.clip("point.json -o map.shp").code, Some(0));
    assert!(!folder.contents().contains_key("map.qix") && folder.read_back("map.shp").len() == 1);
}

#[test]
fn an_input_is_not_replaced_by_a_picture_or_by_one_of_its_layers() {
    let folder = Folder::with(&[("in.json", AT_ORIGIN)]);
    folder.stock("ogr2ogr", "in.gpkg in.json");
    let before = folder.contents();
    assert_refused(&folder.ellortho(&format!("draw {ORTHO} in.json -o ./in.json")).outcome(""), "is an input");
    assert_refused(&folder.clip("in.gpkg -o in.gpkg"), "is an input");
    assert!(folder.contents() == before);
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    for (signal, number) in [("INT", 2), ("TERM", 15), ("HUP", 1)] {
        let folder = Folder::with(&[("out.csv", "old")]);
        // A test runner in the background ignores SIGINT, and so would its children.
        let mut command = stock("env");
        command.current_dir(folder.0.path()).arg("--default-signal").arg(ellortho().get_program());
        let mut child = command.args(["project", ORTHO, "-o", "out.csv"]).stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        std::io::Write::write_all(&mut input, "5 55\n".repeat(50_000).as_bytes()).unwrap();
        while folder.contents().len() == 1 {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::yield_now();
        }
        stock("sh").arg("-c").arg(format!("kill -s {signal} {}", child.id())).text();
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(folder.contents(), [("out.csv".into(), "old".into())].into());
    }
}
