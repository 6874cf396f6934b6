//! Tables as the input of `clip` and `draw`, which read them as `project` does.

use super::*;

fn assert_at(feature: &Value, [lon, lat]: [f64; 2], tolerance: f64) {
    let expected = stock("proj").words("-f %.6f").words(ORTHO).points(&[[lon, lat, 0.0]])[0];
    assert!(map_distance(point(std::slice::from_ref(feature)), expected) < tolerance, "{feature}");
}

#[test]
fn points_are_read_as_project_reads_them() {
    for table in [
        "lon,lat\n6.26W,53.35N",
        "lon,EW,lat,NS\n6.26,W,53.35,N",
        "stop_lat,stop_lon\n53.35,-6.26",
        "Stops\n\nname;Lat;Lon\n;°N;°W\nDublin;53,35;6,26",
        "name\tgeom\nDublin\tPOINT (-6.26 53.35)",
        "lon,lat,WKT\n0,0,SRID=4326;POINT Z (-6.26 53.35 8)",
        "WKT\nSRID=3857;POINT (-696860.0123658925 7048002.689099)",
        "-6.26 53.35 Dublin",
    ] {
        let outcome = clip(table);
        let found = features(&outcome.stdout);
        assert!(outcome.code == Some(0) && outcome.stderr.is_empty() && found.len() == 1, "{table}: {outcome:?}");
        assert_at(&found[0], [-6.26, 53.35], if table.contains("3857") { 1.0 } else { 1e-5 });
    }
    assert_at(&features(&ellortho().args(["clip", ORTHO]).words("-x b -y a").feed("a,b\n50,6"))[0], [6.0, 50.0], 1e-5);
}

#[test]
fn a_bad_row_fails_alone() {
    let has_geometry = |text: &str| features(text).iter().map(|each| !each["geometry"].is_null()).collect::<Vec<_>>();
    let empty = clip("lon,lat\n-,-\n5,55\n");
    assert_eq!((empty.code, has_geometry(&empty.stdout)), (Some(0), vec![false, true]));
    let nested = "GEOMETRYCOLLECTION (".repeat(100_000);
    for cell in ["LINESTRING (0 0,1", "LINESTRING (0 0,1 1W)", "POINT (1 2) x", "LINESTRING (0 0,1 95)", "a", &nested] {
        let table = format!("id,WKT\n1,\"{cell}\"\n2,POINT (5 55)\n");
        let [clipped, drawn] = ["clip", "draw"].map(|name| ellortho().args([name, ORTHO]).outcome(&table));
        assert!([&clipped, &drawn].iter().all(|run| run.code == Some(3) && run.stderr.contains("line 2: the WKT")));
        assert_eq!(has_geometry(&clipped.stdout), [false, true]);
    }
    assert_refused(&clip("lon,lat,note\n5,55,\"open\n6,56,x\n"), "line 2: a quote is not closed");
    assert_refused(&clip("lon,lat\n500000,4000000\n"), "no row could be read");
    assert_refused(&clip("a,b,c\n1,2,3\n"), "--x and --y");
}

/// GDAL's own driver is the judge.
#[test]
fn shapes_fields_and_sidecars_mean_what_they_do_to_gdal() {
    let long: Vec<_> = (0..60_000).map(|step| format!("{:.12} 50.000", f64::from(step) / 1e4)).collect();
    let shapes = [
        &format!("LINESTRING ({})", long.join(",")),
        "polygon((0 50,9 50,9 59,0 50),(6 51,8 51,8 53,6 51))",
        "MULTIPOINT (1 50, 2 51)",
        "MULTIPOINT Z ((1 50 3),(2 51 4))",
        "MULTILINESTRING M ((1 50 7,2 51 7),(3 50 7,4 51 7))",
        "MULTIPOLYGON (((0 50 1,9 50 1,9 59 1,0 50 1)),EMPTY)",
        "GEOMETRYCOLLECTION (POINT (1 50),LINESTRING (0 0,1e1 50))",
        "CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (4 55,5 56,6 55),(6 55,4 55)))",
        "TIN (((0 50,9 50,9 59,0 50)))",
    ];
    let rows: String = shapes.iter().map(|shape| format!("007,\"{shape}\", x ,2024-01-31,\n")).collect();
    let folder = Folder::with(&[
        ("a.csv", &format!("code,WKT,note,day,\n{rows}")),
        ("b.csv", "x,y,n,day,is,r\n468000,234000,7,2024/01/31,1,0.5\n"),
        ("b.csvt", "Real,Real,Integer,Date,Integer(Boolean),Real(8.2)\n"),
    ]);
    folder.write("b.prj", folder.stock("gdalsrsinfo", "-o wkt1 --single-line EPSG:27700"));
    folder.stock("ogr2ogr", "a.gpkg a.csv -oo KEEP_GEOM_COLUMNS=NO -a_srs EPSG:4326");
    folder.stock("ogr2ogr", "b.gpkg b.csv -oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y");
    for (name, count) in [("a", shapes.len()), ("b", 1)] {
        let [ours, theirs] = ["csv", "gpkg"].map(|form| features(&folder.clip(&format!("{name}.{form}")).stdout));
        assert_eq!([ours.len(), theirs.len()], [count; 2]);
        for (ours, theirs) in ours.iter().zip(&theirs) {
            assert_eq!(ours["properties"], theirs["properties"]);
            assert!(ours["geometry"] == theirs["geometry"], "{}", ours["geometry"]["type"]);
        }
    }
}
