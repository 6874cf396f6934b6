//! Formats, the recorded CRS, and refusals.

use super::*;
use support::Mapper;

#[test]
fn stock_gdal_finds_each_place_in_the_output() {
    let folder = world();
    let plain = ["out.tif", "out.png", "out.img", "out.unknown"].map(|output| (ORTHO.to_string(), output));
    let extras =
        ["+k=0.9", "+alpha=30 +k=2 +x_0=1e6", "+origin=geocentric +mode=3d", "+units=us-ft", "+geoc", "+pm=paris"];
    let others = extras.map(|extra| (format!("{ORTHO} {extra}"), "out.tif"));
    for (definition, output) in plain.into_iter().chain(others).chain([("--crs ESRI:102035".into(), "out.tif")]) {
        folder.warp(&format!("{definition} in.tif -o {output} --size 700"));
        // Each is about a pixel from the source's next row.
        let found = folder
            .gdal("gdallocationinfo", &format!("-valonly -wgs84 -b 1 -b 2 {output}"))
            .feed("20.5 50.2\n-30.5 60.8\n");
        assert_eq!(found, "200\n39\n149\n29\n", "{definition} to {output}");
    }
}

#[test]
fn a_turned_map_has_the_pixels_of_its_own_coordinates() {
    let (folder, definition) = (world(), format!("{ORTHO} +alpha=30"));
    folder.warp(&format!("{definition} in.tif -o out.tif --size 1 --extent 1e6 2e6 1.002e6 2.002e6"));
    let [lon, lat, _] = ellortho::Projection::new(&definition).unwrap().back(&[[1.001e6, 2.001e6, 0.0]])[0];
    assert_eq!(folder.read("out.tif").bands[..2], [[(lon + 180.0).floor()], [(90.0 - lat).floor()]]);
}

#[test]
fn a_refusal_names_its_cause_and_leaves_the_old_output() {
    let folder = world();
    folder.translate("in.tif -ot Float32 float.tif");
    folder.translate("raw -outsize 100 100 square.tif");
    folder.translate("raw -a_ullr 0 5e5 1e6 0 metres.tif");
    folder.translate("raw -gcp 0 0 0 0 -gcp 9 0 9 0 -gcp 0 9 0 9 points.tif");
    folder.translate("raw -a_ullr -180 90 180 -90 -a_srs IAU_2015:49900 mars.tif");
    folder.put("short.tif", &folder.get("in.tif")[..50_000]);
    folder.put("notes.txt", "no raster");
    for output in ["out.tif", "out.png", "out.vrt"] {
        folder.put(output, "old");
    }
    let files = || std::fs::read_dir(folder.0.path()).unwrap().count();
    let before = files();
    for (arguments, cause) in [
        ("float.tif -o out.png", "use .tif"),
        ("in.tif -o out.vrt", "use .tif"),
        ("square.tif -o out.tif", "2:1"),
        ("metres.tif -o out.tif", "no CRS"),
        ("points.tif -o out.tif", "control points"),
        ("+datum=WGS84 mars.tif -o out.tif", "globe"),
        ("short.tif -o out.png", "short.tif"),
        ("notes.txt -o out.tif", "notes.txt"),
        ("missing.tif -o out.tif", "No such file"),
        ("in.tif float.tif -o out.tif", "one raster"),
        ("in.tif -o ./in.tif", "input"),
        ("in.tif -o out.tif --extent 1 0 0 1", "--extent"),
        ("in.tif -o out.tif --extent 0 0 nan 1", "--extent"),
    ] {
        folder.refuses(arguments, cause);
        assert!(folder.get("out.tif") == b"old" && folder.get("out.png") == b"old" && files() == before, "{arguments}");
    }
}

#[test]
fn a_format_that_would_lose_the_datum_is_refused() {
    let (folder, shifted) = (world(), "+proj=ortho +lat_0=52 +ellps=intl +towgs84=-87,-98,-121 +type=crs");
    for (view, output) in [("--crs EPSG:4277 +lat_0=52", "out.img"), (shifted, "out.bil")] {
        let outcome = folder.attempt(&format!("{view} in.tif -o {output} --size 9"));
        assert!(outcome.code == Some(1) && outcome.stderr.contains("datum; use .tif"), "{outcome:?}");
    }
}

#[test]
fn an_old_sidecar_does_not_misplace_the_new_output() {
    let folder = world();
    folder.put("out.tif.aux.xml", "<PAMDataset><GeoTransform>5,1,0,5,0,-1</GeoTransform></PAMDataset>");
    folder.warp(&format!("{ORTHO} in.tif -o out.tif --size 10"));
    assert_eq!(folder.read("out.tif").info["geoTransform"][0], -6378137.0);
}

#[test]
fn no_file_that_an_input_reads_is_replaced() {
    let folder = world();
    folder.translate("in.tif -of ENVI v.dat");
    folder.gdal("gdalbuildvrt", "m.vrt in.tif").text();
    folder.gdal("gdalbuildvrt", "outer.vrt m.vrt").text();
    folder.gdal("zip", "-q z.zip in.tif").text();
    std::fs::hard_link(folder.0.path().join("in.tif"), folder.0.path().join("same.tif")).unwrap();
    for (words, file) in [
        ("outer.vrt -o in.tif", "in.tif"),
        ("GTIFF_DIR:1:in.tif -o same.tif", "same.tif"),
        ("/vsizip/z.zip/in.tif -o z.zip --format GTiff", "z.zip"),
        ("v.dat -o v.bil", "v.hdr"),
        ("in.tif -o v.bil", "v.hdr"),
    ] {
        let before = folder.get(file);
        folder.refuses(&format!("{words} --size 9"), file);
        assert!(folder.get(file) == before, "{words}");
    }
    folder.refuses("in.tif -o /vsistdout/", "/vsistdout/");
    folder.refuses("in.tif -o out.tif.gz", "out.tif.gz");
}

#[test]
fn a_file_that_is_cut_short_is_refused_in_every_raw_format() {
    let folder = world();
    for (format, name) in [
        ("ENVI", "a.dat"),
        ("EHdr", "b.bil"),
        ("PCIDSK", "c.pix"),
        ("PCRaster -ot Byte", "d.map"),
        ("ISCE -ot Int16", "e.slc"),
    ] {
        folder.translate(&format!("in.tif -b 1 -of {format} {name}"));
        folder.warp(&format!("{ORTHO} {name} -o out.tif --size 20"));
        let whole = folder.get(name);
        folder.put(name, &whole[..whole.len() / 2]);
        folder.refuses(&format!("{name} -o out.tif --size 20"), "cut short");
    }
}

#[test]
fn the_one_raster_of_an_archive_is_read_in_place() {
    let folder = world();
    folder.translate("in.tif -of EHdr e.bil");
    folder.put("readme.txt", "A world");
    for (program, words) in [
        ("zip", "-q e.zip readme.txt e.bil e.hdr e.prj"),
        ("zip", "-q two.zip in.tif e.bil e.hdr"),
        ("gzip", "-k in.tif"),
        ("tar", "czf in.tar.gz in.tif"),
    ] {
        folder.gdal(program, words).text();
    }
    for name in ["e.zip", "two.zip/in.tif", "in.tif.gz", "in.tar.gz"] {
        folder.warp(&format!("+proj=ortho +lon_0=20.5 +lat_0=50.5 {name} -o out.tif --size 1"));
        assert_eq!(folder.read("out.tif").bands[..2], [[200.0], [39.0]], "{name}");
    }
    folder.refuses("two.zip -o out.tif", "two.zip/e.bil");
}
