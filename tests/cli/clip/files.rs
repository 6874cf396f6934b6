//! No file is lost: not an input, not another dataset's sidecar, and not the old output.

use super::*;

/// Lines enough to fill several blocks of a file.
fn lines(count: usize) -> String {
    let line = |index| {
        let geometry =
            json!({"type": "LineString", "coordinates": [[index as f64 / 8.0, 50], [index as f64 / 8.0, 50.1]]});
        json!({"type": "Feature", "properties": {"name": format!("line {index}")}, "geometry": geometry})
    };
    json!({"type": "FeatureCollection", "features": (0..count).map(line).collect::<Vec<_>>()}).to_string()
}

#[test]
fn a_disk_that_fills_in_the_last_block_leaves_the_old_file() {
    let folder = Folder::with(&[("in.json", &lines(300)), ("old.json", AT_ORIGIN)]);
    folder.stock("ogr2ogr", "in.gpkg in.json");
    folder.clip("in.gpkg -o map.fgb");
    let limit = format!("--fsize={}", folder.contents()["map.fgb"].len() - 10);
    folder.clip("old.json -o map.fgb");
    let before = folder.contents();
    assert_refused(&folder.limited(&limit, "in.gpkg -o map.fgb"), "cannot write map.fgb");
    assert!(folder.contents() == before);
}

#[test]
fn a_lack_of_memory_is_reported_and_leaves_the_old_file() {
    let ring = format!(r#"{{"type":"LineString","coordinates":[{}[0,0]]}}"#, "[1,1],".repeat(2_000_000));
    let folder = Folder::with(&[("in.json", &ring), ("map.json", "old")]);
    let before = folder.contents();
    assert_refused(&folder.limited("--data=30000000", "in.json -o map.json"), "out of memory");
    assert!(folder.contents() == before);
}

#[test]
fn nothing_that_an_input_reads_is_replaced_by_any_name() {
    let vrt = r#"<OGRVRTDataSource><OGRVRTLayer name="c"><SrcDataSource relativeToVRT="1">c.gpkg</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"#;
    let view = format!("{ORTHO} +type=crs");
    let folder =
        Folder::with(&[("in.json", AT_ORIGIN), ("c.vrt", vrt), ("view.prj", &view), ("t.csv", "lon,lat\n5,55\n")]);
    folder.write("outer.vrt", vrt.replace("c.gpkg", "c.vrt"));
    for name in ["c.shp", "c.gpkg", "z.shp.zip", "f"] {
        folder.stock("ogr2ogr", &format!("{name} in.json -nln c"));
    }
    let at = |name: &str| folder.0.path().join(name);
    std::os::unix::fs::symlink("c.gpkg", at("soft.gpkg")).unwrap();
    fs::hard_link(at("c.gpkg"), at("hard.gpkg")).unwrap();
    let contents = || (folder.contents(), fs::read(at("f/c.shp")).unwrap());
    let before = contents();
    for words in [
        "f -o f/c.shp",
        "c.dbf -o c.shp",
        "c.shp -o c.SHP",
        "c.shp -o c.csv",
        "c.gpkg -o soft.gpkg",
        "soft.gpkg -o hard.gpkg",
        "GPKG:c.gpkg -o c.gpkg",
        "outer.vrt -o c.gpkg",
        "/vsizip/z.shp.zip/c.shp -o z.shp.zip",
        "t.csv -o t.csv",
        "in.json --src-crs view.prj -o view.shp",
    ] {
        assert_refused(&folder.clip(words), "is an input");
    }
    assert_refused(&folder.ellortho("clip --crs view.prj in.json -o view.shp").outcome(""), "is an input");
    std::os::unix::fs::symlink("c.dbf", at("link.svg")).unwrap();
    assert_refused(&folder.ellortho(&format!("draw {ORTHO} c.shp -o link.svg")).outcome(""), "is an input");
    fs::remove_file(at("link.svg")).unwrap();
    assert_refused(&folder.clip("c.shp -o c.dbf"), "holds no shapes");
    assert!(contents() == before);
}

#[test]
fn a_file_that_gdal_reads_and_does_not_list_is_not_replaced() {
    let folder = Folder::with(&[("in.json", AT_ORIGIN)]);
    folder.stock("gdal_create", "-outsize 4 2 -a_srs EPSG:4326 -a_ullr -180 90 180 -90 w.tif");
    let size = folder.contents()["w.tif"].len();
    let region =
        format!("<SubfileRegion><Filename>w.tif</Filename><RegionLength>{size}</RegionLength></SubfileRegion>");
    folder.write("s.xml", format!("<VSISparseFile><Length>{size}</Length>{region}</VSISparseFile>"));
    let before = folder.contents();
    let outcome = folder.ellortho(&format!("warp {ORTHO} /vsisparse/s.xml --size 9 -o w.tif")).outcome("");
    assert_refused(&outcome, "w.tif is an input");
    assert!(folder.contents() == before);
}

#[test]
fn another_datasets_sidecar_is_neither_replaced_nor_supplied() {
    let grid = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n7\n";
    let folder = Folder::with(&[("in.json", AT_ORIGIN), ("bare.asc", grid), ("t.csv", "lon,lat\n5,55\n")]);
    folder.stock("gdal_translate", "-q -a_srs EPSG:4326 bare.asc h.asc");
    ["cloud.las", "cloud.prj"].iter().for_each(|name| folder.write(name, "\0"));
    let before = folder.contents();
    assert_refused(&folder.clip("in.json -o h.shp"), "h.prj, which belongs to h.asc");
    assert_refused(&folder.clip("in.json -o cloud.shp"), "cloud.prj, which belongs to cloud.las");
    assert_refused(&folder.clip("in.json -o bare.shp"), "bare.prj would be read as a part of bare.asc");
    assert!(folder.contents() == before);

    // A table does not take the .prj of the shapefile that was made from it.
    for _ in 0..2 {
        assert_eq!(folder.clip("t.csv -o t.shp").stderr, "");
        assert_eq!(point(&features(&folder.clip("t.csv").stdout)), [0.0; 3]);
    }
}

#[test]
fn an_input_that_is_cut_short_is_refused() {
    let folder = Folder::with(&[("in.json", &lines(40)), ("half.json", &lines(20))]);
    for words in ["a.fgb in.json", "half.fgb half.json"] {
        folder.stock("ogr2ogr", &format!("{words} -nln a -lco SPATIAL_INDEX=NO"));
    }
    for words in ["a.shp in.json", "a.mif in.json", "half.mif half.json", "a.gpkg in.json", "a.shp.zip in.json"] {
        folder.stock("ogr2ogr", words);
    }
    let whole = folder.contents();
    // The first two end between features.
    let cuts = [
        ("a.fgb", "a.fgb", whole["half.fgb"].len()),
        ("a.mif", "a.mif", whole["half.mif"].len()),
        ("a.shp", "a.shp", 1000),
        ("a.shp", "a.shx", 180),
        ("a.shp", "a.dbf", 1000),
        ("a.shp", "a.dbf", 40),
        ("a.shp", "a.dbf", 0),
        ("a.gpkg", "a.gpkg", 40960),
        ("a.shp.zip", "a.shp.zip", 500),
    ];
    for (input, part, length) in cuts {
        folder.write(part, &whole[part][..length]);
        assert_refused(&folder.clip(input), "cut short");
        folder.write(part, &whole[part]);
    }
}

#[test]
fn a_name_gets_the_format_that_it_promises_or_a_refusal() {
    let folder = Folder::with(&[("in.json", AT_ORIGIN)]);
    for name in [
        "g.geojson.gz",
        "g.png",
        "g.svg",
        "g.tif",
        "g.topojson",
        "g.ZIP",
        "g.prj",
        "g.shp --format GPKG",
        "g.fgb --format GeoJSON",
    ] {
        assert_refused(&folder.clip(&format!("in.json -o {name}")), " names a ");
    }
    for words in ["draw in.json -o g.png", "draw in.json -o g.pdf", "project -o g.shp", "graticule -o g.json.gz"] {
        assert_refused(&folder.ellortho(&format!("{words} {ORTHO}")).outcome(""), " names a ");
    }
    for subcommand in ["clip in.json", "draw in.json", "project", "graticule"] {
        assert_refused(&folder.ellortho(&format!("{subcommand} {ORTHO} -o /vsistdout/")).outcome(""), "virtual");
    }
    assert_eq!(folder.contents().len(), 1);

    for name in ["X.SHP", "X.SHP", "Y.SHP.ZIP"] {
        assert_eq!(folder.clip(&format!("in.json -o {name}")).stderr, "");
    }
    // GDAL would mix the parts of the two.
    assert_refused(&folder.clip("in.json -o X.shp"), "X.SHP");
    let names: Vec<_> = folder.contents().into_keys().collect();
    assert_eq!(names, ["X.CPG", "X.DBF", "X.PRJ", "X.SHP", "X.SHX", "Y.SHP.ZIP", "in.json"]);
    assert!(ground_distance(point(&folder.read_back("X.SHP")), [5.0, 55.0, 0.0]) < 1e-5);
}
