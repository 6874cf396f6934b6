//! The formats that go through GDAL.

use super::*;

const PLACE: &str = r#"{"type":"Point","coordinates":[20,40]}"#;

#[test]
fn stock_gdal_puts_every_output_back_where_it_came_from() {
    let folder = Folder::with(&[("in.json", &PLACE.replace('}', r#","crs":"OGC:CRS84"}"#))]);
    let all = &["geojson", "gpkg", "fgb", "shp"][..];
    let frames = [
        ("+ellps=WGS84 +x_0=5e5 +units=us-ft", &["geojson", "gpkg", "fgb", "shp", "shp.zip", "sqlite", "odd"][..]),
        ("", &all[..1]),
        ("+to_meter=1200/3937", all),
        ("+datum=WGS84 +origin=geocentric +mode=3d", &all[..1]),
        ("+k=0.5 +y_0=1e6 +units=km +origin=geocentric", all),
        ("+pm=paris", &all[..2]),
        ("+ellps=WGS84 +geoc", &all[..1]),
        ("+alpha=30 +k=0.5 +x_0=100 +units=ft +origin=geocentric", &all[..3]),
        ("+ellps=intl +towgs84=100,200,50 +type=crs", &all[..3]),
    ];
    for (frame, extensions) in frames {
        for extension in extensions {
            folder.ellortho(&format!("clip +proj=ortho +lat_0=55 +lon_0=5 {frame} in.json -o map.{extension}")).text();
            let back = point(&folder.read_back(&format!("map.{extension}")));
            // A datum shift in two dimensions does not quite undo itself.
            let limit = if frame.contains("towgs84") { 0.02 } else { 1e-5 };
            assert!(ground_distance(back, [20.0, 40.0, 0.0]) < limit, "{frame} {extension}: {back:?}");
        }
    }
    assert_eq!(features(str::from_utf8(&folder.contents()["map.odd"]).unwrap()).len(), 1);
}

#[test]
fn a_view_with_the_spheres_formulas_reads_back_from_every_format() {
    let folder = Folder::with(&[("in.csv", "id,WKT\n1,POINT (20 40)\n")]);
    for name in ["map.json", "map.gpkg", "map.fgb", "map.shp", "table.csv"] {
        folder.ellortho("clip --crs ESRI:102035 in.csv -o").arg(name).text();
        assert!(ground_distance(point(&folder.read_back(name)), [20.0, 40.0, 0.0]) < 1e-5, "{name}");
    }
}

#[test]
fn a_format_that_would_lose_the_definition_is_refused_for_one_that_keeps_it() {
    let folder = Folder::with(&[("in.json", PLACE)]);
    for options in ["-o map.kml", "-o map.dxf", "+alpha=30 -o map.shp", "+towgs84=100,200,50 +type=crs -o map.shp"] {
        assert_refused(&folder.clip(&format!("in.json {options}")), "write GeoPackage");
    }
    assert_eq!(folder.contents().len(), 1);
}

#[test]
fn a_shapefiles_prj_is_in_esris_form() {
    let folder = Folder::with(&[("in.json", PLACE)]);
    assert_eq!(folder.clip("in.json -o map.shp").stderr, "");
    let prj = String::from_utf8(folder.contents()["map.prj"].clone()).unwrap();
    let view = r#"PROJECTION["Local"],PARAMETER["False_Easting",0.0],PARAMETER["False_Northing",0.0],PARAMETER["Scale_Factor",1.0],PARAMETER["Azimuth",0.0],PARAMETER["Longitude_Of_Center",5.0],PARAMETER["Latitude_Of_Center",55.0]"#;
    assert!(prj.starts_with("PROJCS[") && prj.contains(view), "{prj}");
}

/// A shapefile tells a hole from a shell by its winding alone.
#[test]
fn a_shapefile_keeps_holes_and_parts_apart() {
    let square = |low: i32, high: i32| json!([[low, low], [high, low], [high, high], [low, high], [low, low]]);
    let parts = json!([[square(10, 40), square(20, 30)], [square(24, 26)], [square(50, 60)]]);
    let folder = Folder::with(&[("in.json", &json!({"type": "MultiPolygon", "coordinates": parts}).to_string())]);
    assert_eq!(folder.clip("in.json -o map.shp").code, Some(0));
    let found = &folder.read_back("map.shp")[0]["geometry"]["coordinates"];
    let parts: Vec<Vec<Vec<[f64; 2]>>> = from_value(found.clone()).unwrap();
    let area = |ring: &Vec<[f64; 2]>| ring.windows(2).map(|at| at[0][0] * at[1][1] - at[0][1] * at[1][0]).sum::<f64>();
    let mut areas: Vec<Vec<_>> =
        parts.iter().map(|rings| rings.iter().map(|ring| (area(ring) / 2.0).round() as i32).collect()).collect();
    areas.sort();
    assert_eq!(areas, [&[-900, 100][..], &[-100], &[-4]]);
}

#[test]
fn fields_keep_their_types_and_values() {
    let properties = json!({"name": "Køge 東京", "code": "007", "n": 1, "big": 12345678901234567i64, "real": 0.25,
        "flag": true, "day": "2024-01-31", "time": "2024-01-31T12:00:00.500Z", "fid": "x", "geom": null});
    let folder =
        Folder::with(&[("in.json", &format!(r#"{{"type":"Feature","properties":{properties},"geometry":{PLACE}}}"#))]);
    folder.stock("ogr2ogr", "in.gpkg in.json -lco FID=key -lco GEOMETRY_NAME=shape");
    folder.stock("ogr2ogr", "in.shp in.json -lco ENCODING=CP932 -select code,big,real,day");
    let fields = |name: &str| {
        let report = folder.stock("ogrinfo", &format!("-al {name}"));
        report.lines().filter(|line| line.contains(") = ")).map(String::from).collect::<Vec<_>>()
    };
    for (source, target) in [("in.json", "a.gpkg"), ("in.gpkg", "b.gpkg"), ("in.gpkg", "c.json"), ("in.shp", "d.shp")] {
        assert_eq!(folder.clip(&format!("{source} -o {target}")).stderr, "");
        assert!(fields(target).len() >= 4 && fields(target) == fields(source), "{target}: {:?}", fields(target));
    }
    assert_eq!(features(&folder.clip("in.gpkg").stdout)[0]["properties"], properties);
    assert!(folder.clip("in.gpkg -o e.shp").stderr.contains("the field time is written as text"));
    let kept = &folder.read_back("e.shp")[0]["properties"];
    assert_eq!([&kept["name"], &kept["time"]], [&properties["name"], &properties["time"]]);

    // Several inputs share their fields.
    folder.write("other.csv", b"lat,lon,n,town\n50,6,two,K\xf8ge\n");
    assert!(folder.clip("in.gpkg other.csv -o f.fgb").stderr.contains("Windows-1252"));
    let mut both: Vec<_> = folder
        .read_back("f.fgb")
        .iter()
        .map(|each| format!("{} {}", each["properties"]["n"], each["properties"]["town"]))
        .collect();
    both.sort();
    assert_eq!(both, [r#""1" null"#, r#""two" "Køge""#]);
}

#[test]
fn other_formats_are_read_from_files_and_pipes() {
    let kml = r#"<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><Point><coordinates>20,40,9</coordinates></Point></Placemark></Document></kml>"#;
    let esri = r#"{"geometryType":"esriGeometryPoint","spatialReference":{"wkid":3857},"fields":[],
        "features":[{"attributes":{},"geometry":{"x":2226389.8158654715,"y":4865942.279503176}}]}"#;
    let topology = format!(
        r#"{{"type":"Topology","arcs":[],"objects":{{"a":{{"type":"GeometryCollection","geometries":[{PLACE}]}}}}}}"#
    );
    let texts = [
        ("a.kml", kml),
        ("b.json", esri),
        ("c.json", &topology),
        ("d.csv", "name,Lat,Lon\na,40,20\n"),
        ("in.json", PLACE),
    ];
    let folder = Folder::with(&texts);
    for made in ["e.gml -t_srs EPSG:4258", "f.gpkg -t_srs EPSG:3035", "g.fgb", "h.shp.zip -t_srs EPSG:32634", "i.gpx"] {
        let (name, options) = made.split_once(' ').unwrap_or((made, ""));
        folder.stock("ogr2ogr", &format!("{name} in.json {options}"));
    }
    let expected = stock("proj").words("-f %.6f").words(ORTHO).points(&[[20.0, 40.0, 0.0]])[0];
    for (name, bytes) in folder.contents().into_iter().filter(|(name, _)| !name.ends_with("xsd")) {
        for outcome in [folder.clip(&name), clip(bytes)] {
            assert!(
                outcome.code == Some(0) && map_distance(point(&features(&outcome.stdout)), expected) < 0.01,
                "{name}: {outcome:?}"
            );
        }
    }
}

#[test]
fn a_layer_is_chosen_by_name_and_a_damaged_one_is_refused() {
    let folder = Folder::with(&[("arc.csv", "id,WKT\n1,\"CIRCULARSTRING Z (4 55 1,5 56 1,6 55 1)\"\n")]);
    folder.stock("ogr2ogr", &format!("both.gpkg {LAND} -nln land"));
    folder.stock("ogr2ogr", "-update both.gpkg arc.csv -nln arc");
    assert_refused(&folder.clip("both.gpkg"), "--layer from ");
    assert_refused(&folder.clip("both.gpkg --layer sea"), "no layer sea");
    let arc = features(&folder.clip("both.gpkg --layer arc").stdout);
    assert!(arc.len() == 1 && arc[0]["geometry"]["coordinates"].as_array().unwrap().len() > 100);
    let geometries = |map: &str| features(map).iter().map(|feature| feature["geometry"].clone()).collect::<Vec<_>>();
    assert_eq!(geometries(&folder.clip("both.gpkg --layer land").stdout), geometries(&folder.clip(LAND).stdout));

    folder.stock("ogr2ogr", &format!("cut.shp {LAND}"));
    folder.write("cut.shp", &folder.contents()["cut.shp"][..40_000]);
    assert_refused(&folder.clip("cut.shp -o map.fgb"), "cut.shp: feature ");
}

#[test]
fn every_format_holds_the_same_shapes() {
    let folder = Folder::with(&[("hidden.json", &PLACE.replace("20,40", "-175,-55"))]);
    for job in [format!("clip {ORTHO} {LAND}"), format!("graticule {ORTHO}"), format!("clip {ORTHO} hidden.json")] {
        let map = folder.ellortho(&job).text();
        for name in ["map.shp", "map.gpkg", "map.fgb"] {
            folder.ellortho(&format!("{job} -o {name}")).text();
            let copy = folder.stock("ogr2ogr", &format!("-f GeoJSON /vsistdout/ {name} -nln map"));
            assert_eq!(features(&copy).len(), features(&map).len());
            assert!(measure(&copy).iter().zip(measure(&map)).all(|(a, b)| (a - b).abs() <= 1e-9 * b), "{job} {name}");
        }
    }
}

#[test]
fn plain_geojson_loads_neither_proj_nor_gdal() {
    let folder = Folder::with(&[("in.json", &PLACE.replace('}', r#","crs":"urn:ogc:def:crs:EPSG::4258"}"#))]);
    let loads = |output: &str| {
        let log =
            folder.ellortho(&format!("clip {ORTHO} in.json -o {output}")).env("LD_DEBUG", "files").outcome("").stderr;
        ["libproj", "libgdal"].map(|library| log.contains(library))
    };
    assert_eq!([loads("map.geojson"), loads("map.fgb")], [[false; 2], [true; 2]]);
}
