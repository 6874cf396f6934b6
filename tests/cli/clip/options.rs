//! `--format`, `--co`, `--src-crs`, `--threads` and `--heights`.

use super::*;

#[test]
fn the_format_and_its_options_can_be_named() {
    let folder = Folder::with(&[("in.json", AT_ORIGIN)]);
    for words in ["--format gpkg -o a.out --co version=1.3 --co GEOMETRY_NAME=shape", "--format FlatGeobuf -o b"] {
        assert_eq!(folder.clip(&format!("in.json {words}")).code, Some(0));
    }
    assert!(folder.stock("ogrinfo", "-al -so a.out").contains("Geometry Column = shape"));
    // SQLite's user_version.
    assert_eq!(folder.contents()["a.out"][60..64], 10300u32.to_be_bytes());
    assert!(folder.contents()["b"].starts_with(b"fgb"));
    assert_eq!(features(&folder.clip("in.json --format geojson").stdout).len(), 1);
    for (words, cause) in [
        ("--format GPKG", "needs a file"),
        ("--format nothing -o c", "no driver for nothing"),
        ("--format GTiff -o c", "does not write layers"),
        ("--format Memory -o c", "not a format of files"),
        ("--format CSV -o c", "needs a name that ends in .csv"),
        ("-o c.fgb --co COMPRESS=LZW", "no option COMPRESS=LZW; it has SPATIAL_INDEX"),
        ("--co RFC7946=YES", "GeoJSON"),
    ] {
        assert_refused(&folder.clip(&format!("in.json {words}")), cause);
    }
    assert_eq!(folder.contents().len(), 3);
}

#[test]
fn src_crs_stands_in_for_any_inputs_own() {
    let at = r#"{"type":"Point","coordinates":[468000,234000],"crs":"EPSG:3857"}"#;
    let folder = Folder::with(&[("a.json", at), ("b.csv", "x,y\n468000,234000\n"), ("crs.txt", "EPSG:27700\n")]);
    folder.stock("ogr2ogr", "c.shp b.csv -oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -a_srs EPSG:3857");
    let view = "+proj=ortho +datum=WGS84 +lat_0=52 +lon_0=-1";
    let expected =
        stock("gdaltransform").args(["-s_srs", "EPSG:27700", "-t_srs", view]).points(&[[468000.0, 234000.0, 0.0]])[0];
    for crs in ["EPSG:27700", "crs.txt"] {
        let map = features(&folder.ellortho(&format!("clip {view} --src-crs {crs} a.json b.csv c.shp")).text());
        assert!(map.len() == 3 && map.chunks(1).all(|each| map_distance(point(each), expected) < 0.01), "{map:?}");
    }
    assert_refused(&folder.clip("a.json --src-crs EPSG:1"), "--src-crs");
}

#[test]
fn fields_that_differ_only_in_case_are_both_kept() {
    let properties = r#"{"name":"a","Name":"b","Name_":"c","Shape":"d"}"#;
    let folder = Folder::with(&[(
        "in.json",
        &format!(r#"{{"type":"Feature","properties":{properties},"geometry":{AT_ORIGIN}}}"#),
    )]);
    for name in ["map.gpkg", "map.shp", "map.sqlite", "table.csv", "map.gdb"] {
        assert!(folder.clip(&format!("in.json -o {name}")).stderr.contains("the field Name is written as Name__"));
        let found = &folder.read_back(name)[0]["properties"];
        assert_eq!(["name", "Name__", "Name_", "Shape"].map(|field| &found[field]), ["a", "b", "c", "d"], "{name}");
    }

    // Old programs cut long names short without a thought for the others.
    let mut table = folder.contents()["map.dbf"].clone();
    table.copy_within(32..43, 64);
    folder.write("map.dbf", table);
    let outcome = folder.clip("map.shp");
    assert!(outcome.stderr.contains("the field name is written as name__, as it comes twice"), "{outcome:?}");
    assert_eq!(
        features(&outcome.stdout)[0]["properties"],
        json!({"name": "a", "name__": "b", "Name_": "c", "Shape": "d"})
    );
}

#[test]
fn threads_change_neither_the_output_nor_the_first_error() {
    let land = LAND.replace("110m", "50m");
    let run = |threads| ellortho().args(["clip", ORTHO, &land, "--threads", threads]).text();
    assert!(run("1") == run("5"));
    let bad = AT_ORIGIN.replace("55", "555");
    let input = [AT_ORIGIN.repeat(700), bad.clone(), AT_ORIGIN.repeat(700), bad, "{".into()].concat();
    let outcome = ellortho().args(["clip", ORTHO, "--threads", "5"]).outcome(input);
    assert_refused(&outcome, "standard input: feature 701: ");
    assert_eq!(outcome.stdout.matches("Point").count(), 700);
}

#[test]
fn heights_are_used_or_said_not_to_be() {
    // The second is beyond the horizon, and high enough to be seen; the third is not.
    let places = [[20.0, 40.0, 4e5], [5.0, -45.0, 2e6], [5.0, -45.0, 1e4]];
    let rows: String = places.iter().map(|[lon, lat, h]| format!("{lon},{lat},{h}\n")).collect();
    let points: String =
        places.iter().map(|place| json!({"type": "Point", "coordinates": place}).to_string()).collect();
    let folder = Folder::with(&[("a.json", &points), ("b.csv", &format!("lon,lat,h\n{rows}"))]);
    folder.stock(
        "ogr2ogr",
        "c.shp b.csv -oo X_POSSIBLE_NAMES=lon -oo Y_POSSIBLE_NAMES=lat -oo Z_POSSIBLE_NAMES=h -a_srs EPSG:4326",
    );
    let steps = "+proj=pipeline +ellps=WGS84 +step +proj=cart +step +proj=topocentric +lat_0=55 +lon_0=5";
    let expected = stock("cct").words("-d 6").words(steps).points(&places[..2]);
    for name in ["a.json", "b.csv", "c.shp"] {
        let map = features(&folder.clip(&format!("{name} --heights")).stdout);
        assert!(
            map.len() == 2
                && map.chunks(1).zip(&expected).all(|(ours, &[x, y, _])| map_distance(point(ours), [x, y, 0.0]) < 1e-4),
            "{map:?}"
        );
        assert!(folder.clip(&format!("{name} +mode=3d")).stderr.contains("has heights that are not used; --heights"));
        assert!(!folder.clip(name).stderr.contains("heights"));
    }
    let roof = r#"{"type":"Polygon","coordinates":[[[0,50,9],[1,50,9],[1,51,9],[0,50,9]]]}"#;
    assert!(ellortho().args(["clip", ORTHO, "--heights"]).outcome(roof).stderr.contains("polygons stay on the ground"));
}

#[test]
fn heights_are_in_the_unit_of_the_crs() {
    let folder = Folder::with(&[("a.json", r#"{"type":"Point","coordinates":[1000000,200000,393700]}"#)]);
    let [lon, lat, _] = stock("gdaltransform").words("-s_srs EPSG:2263 -t_srs EPSG:4269").points(&[[1e6, 2e5, 0.0]])[0];
    let steps = "+proj=pipeline +ellps=WGS84 +step +proj=cart +step +proj=topocentric +lat_0=55 +lon_0=5";
    for (crs, metres, is_assumed) in [("EPSG:2263+6360", 1.2e5, false), ("EPSG:2263", 393700.0, true)] {
        let [x, y, _] = stock("cct").words("-d 6").words(steps).points(&[[lon, lat, metres]])[0];
        let outcome = folder.clip(&format!("a.json --heights --src-crs {crs}"));
        // NAD83 may be shifted to WGS 84.
        assert!(map_distance(point(&features(&outcome.stdout)), [x, y, 0.0]) < 2.0, "{outcome:?}");
        assert_eq!(outcome.stderr.contains("taken as metres"), is_assumed);
    }
}
