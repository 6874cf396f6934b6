//! `--crs`: definitions as people have them.

use serde_json::Value;
use std::fs;
use support::proj::Pj;
use support::shell::{Run, ellortho, python, stock};
use support::*;

fn project(crs: impl AsRef<std::ffi::OsStr>, places: &[Point]) -> Vec<Point> {
    ellortho().words("project --crs").arg(crs).points(places)
}

fn projinfo(form: &str, crs: &str) -> String {
    stock("projinfo").args(["-q", "-o", form, crs]).text()
}

#[test]
fn a_code_wkt_projjson_and_files_of_them_mean_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let mut forms = vec!["ESRI:102035".to_owned(), "+proj=ortho +lat_0=90 +f=0 +datum=WGS84".into()];
    forms.extend(["WKT2_2019", "WKT1_ESRI", "PROJJSON"].map(|form| projinfo(form, "ESRI:102035")));
    for text in forms {
        let utf16: Vec<u8> = format!("\u{feff}{text}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let files = [("plain.prj", text.as_bytes()), ("notepad.prj", &utf16)].map(|(name, bytes)| {
            fs::write(folder.path().join(name), bytes).unwrap();
            folder.path().join(name)
        });
        for crs in files.into_iter().chain([text.clone().into()]) {
            let image = project(&crs, &[[10.0, 60.0, 0.0]])[0];
            assert!(map_distance(image, [553775.9335, -3140619.3837, 0.0]) < 1e-4, "{text}: {image:?}");
        }
    }
}

#[test]
fn a_geographic_crs_takes_a_view() {
    let places = [[-50.0, 30.0, 0.0]];
    let ours = ellortho().words("project --crs IAU_2015:49900 +lat_0=20 +lon_0=-70").points(&places)[0];
    let expected = stock("proj").words("-f %.6f +proj=ortho +R=3396190 +lat_0=20 +lon_0=-70").points(&places)[0];
    assert!(map_distance(ours, expected) < 1e-5, "{ours:?} {expected:?}");
}

#[test]
fn mars_has_planetocentric_latitudes() {
    let image = project("IAU_2015:49967", &[[30.0, 40.0, 0.0]])[0];
    assert!(map_distance(image, [1297636.26, 2177692.21, 0.0]) < 0.01, "{image:?}");
}

/// The system's PROJ may be too old for the method; that of pyproj's wheel is not.
#[test]
fn local_orthographic_agrees_with_a_proj_that_knows_it() {
    let pyproj = |script: &str, crs: &str| {
        let script = format!("import sys, pyproj; crs = pyproj.CRS(sys.argv[1]); print({script})");
        stock(python()).args(["-c", &script, crs]).text()
    };
    let turned =
        pyproj("crs.to_wkt()", "+proj=ortho +ellps=intl +lat_0=30 +lon_0=-80 +alpha=27 +k=0.9 +x_0=5 +units=ft");
    let in_grads =
        turned.replace(r#"27,ANGLEUNIT["degree",0.0174532925199433]"#, r#"30,ANGLEUNIT["grad",0.015707963267949]"#);
    assert!(turned.contains("Local Orthographic") && in_grads != turned);
    for crs in ["ESRI:102460", &projinfo("WKT1_ESRI", "ESRI:102460"), &turned, &in_grads] {
        let script = "*pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(-84, 33)";
        let expected: Vec<f64> = pyproj(script, crs).split_whitespace().map(|word| word.parse().unwrap()).collect();
        let image = project(crs, &[[-84.0, 33.0, 0.0]])[0];
        assert!(map_distance(image, [expected[0], expected[1], 0.0]) < 1e-7, "{crs}: {image:?}, {expected:?}");
    }
}

/// Compares with `cs2cs` from the CRS's base, to which places go in its own order and sense.
fn assert_agrees_with_cs2cs(crs: &str) {
    let json: Value = projinfo("PROJJSON", crs).parse().unwrap();
    let mut base = json["base_crs"].clone();
    let system = base["coordinate_system"].clone();
    base["type"] = if system["subtype"] == "spherical" { "GeodeticCRS" } else { "GeographicCRS" }.into();
    // Versions of cs2cs differ in whether they read grads as degrees.
    (0..2).for_each(|axis| base["coordinate_system"]["axis"][axis]["unit"] = "degree".into());
    let places = points::anywhere(40);
    let in_base = |&[lon, lat, _]: &Point| {
        let along = |axis: &Value| match axis["direction"].as_str().unwrap() {
            "north" => lat,
            "east" => lon,
            _ => -lon,
        };
        [along(&system["axis"][0]), along(&system["axis"][1]), 0.0]
    };
    let inputs: Vec<Point> = places.iter().map(in_base).collect();
    let expected = stock("cs2cs").args(["-f", "%.9f", &base.to_string(), crs]).points(&inputs);
    assert!(expected.iter().filter(|image| image[0].is_finite()).count() > 10, "{crs}");
    for (ours, theirs) in project(crs, &places).into_iter().zip(expected) {
        let limit = 1e-8 + 1e-14 * theirs[0].hypot(theirs[1]).max(6e6);
        let agree = if theirs[0].is_finite() { map_distance(ours, theirs) < limit } else { ours[0].is_infinite() };
        assert!(agree, "{crs}: {ours:?}, and cs2cs gives {theirs:?}");
    }
}

#[test]
fn every_orthographic_crs_in_projs_database_agrees_with_cs2cs() {
    let query = "select auth_name || ':' || code from projected_crs where name like '%rthographic%' \
        or text_definition like '%PROJECTION[\"Orthographic\"]%'";
    let script = "import sqlite3, sys; print(*(r[0] for r in sqlite3.connect(sys.argv[1]).execute(sys.argv[2])))";
    let codes = stock(python()).args(["-c", script, "/usr/share/proj/proj.db", query]).text();
    assert!(codes.split_whitespace().count() > 240);
    codes.split_whitespace().for_each(assert_agrees_with_cs2cs);
}

#[test]
fn the_prime_meridian_the_unit_and_the_axes_are_the_crss_own() {
    let wkt = projinfo(
        "WKT2_2019",
        "+proj=ortho +ellps=clrk66 +pm=paris +lon_0=3 +lat_0=40 +x_0=1e5 +units=ft +axis=neu +type=crs",
    );
    assert_agrees_with_cs2cs(&wkt);
    assert!(ellortho().words("project --crs").arg(&wkt).outcome("0 0").stderr.contains("own prime meridian"));

    // A map takes longitudes from Greenwich, and records a CRS that puts them back there.
    let map: Value =
        ellortho().words("clip --crs").arg(&wkt).feed(r#"{"type":"Point","coordinates":[20,30]}"#).parse().unwrap();
    let [x, y] = serde_json::from_value(map["features"][0]["geometry"]["coordinates"].clone()).unwrap();
    let crs = map["crs"]["properties"]["name"].as_str().unwrap();
    let back = Pj::between("+proj=longlat +ellps=clrk66 +type=crs", crs).back(&[[x, y, 0.0]])[0];
    assert!(ground_distance(back, [20.0, 30.0, 0.0]) < 1e-4, "{back:?}");
}

#[test]
fn what_is_not_an_orthographic_crs_is_refused_by_name() {
    for (arguments, cause) in [
        ("--crs EPSG:3857", "Pseudo-Mercator is not orthographic"),
        ("--crs EPSG:4326", "WGS 84 is not orthographic"),
        ("--crs EPSG:7405", "British National Grid is not orthographic"),
        ("--crs EPSG:99999999", "not found"),
        ("--crs North_Pole", "no file of a CRS"),
        ("--crs PROJCS[", "PROJ cannot read it"),
        ("--crs +proj=merc", "+proj=merc: only"),
        ("--crs /dev/zero", "limit of 1 MiB"),
        ("--crs ESRI:102035 +lat_0=5", "not both"),
        ("ESRI:102035", "--crs"),
    ] {
        for subcommand in ["project", "compare", "clip", "graticule", "draw"] {
            let outcome = ellortho().arg(subcommand).words(arguments).outcome("");
            let has_default = subcommand == "compare" && !arguments.contains("--crs");
            assert!(outcome.code == Some(1) && (has_default || outcome.stderr.contains(cause)), "{outcome:?}");
        }
    }
}
