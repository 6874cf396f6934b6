//! What a header says is honoured, or refused by name. The right values are stock PROJ's.

use super::{ORTHO, project};
use support::shell::{Run, stock};

/// The image of 0.12°W 51.5°N.
const LONDON: &str = "-355062.45 -376271.93";

/// The last row has `numbers` side by side, and all that is said is `warning`.
#[track_caller]
fn assert_reads(options: &str, input: &str, numbers: &str, warning: &str) {
    let decimals = numbers.rsplit('.').next().unwrap().len();
    let outcome = project(&format!("-d {decimals} {options}"), input);
    let last = outcome.stdout.lines().last().unwrap_or_default().replace([',', ';', '\t', '|'], " ");
    assert!(
        outcome.code == Some(0)
            && format!(" {last} ").contains(&format!(" {numbers} "))
            && outcome.stderr.contains(warning)
            && warning.is_empty() == outcome.stderr.is_empty(),
        "{options} {input:?}: {outcome:?}"
    );
}

#[track_caller]
fn assert_each_gives(numbers: &str, tables: &[&str]) {
    for table in tables {
        assert_reads("", table, numbers, "");
    }
}

#[test]
fn directions_are_honoured() {
    let headers = [
        "Latitude (N),Longitude (W)",
        "Lat [°N],Lon [°W]",
        "lat_n,lon_w",
        "LatN,LonW",
        "Latitude °N,Longitude °W",
        "North Latitude,West Longitude",
        "lat,lon (positive west)",
        "lat,\"lon (east negative, west positive)\"",
        "lat,lon (+W)",
        "lat,lon (-E)",
        "lat,lon (+ve west)",
        "lat,lon (east -)",
        "lat,lon (0-360 W)",
        "lat (degrees_north),lon (degrees_west)",
        "lat (degN),lon (degW)",
        "\"Latitude\n(N)\",\"Longitude\n(W)\"",
        "lat,lon\ndegrees_north,degrees_west",
        "lat,lon\nN,W",
        "lat,lon\n# deg,deg W",
        "# lat,lon (W)",
        "lat,lon\n,W",
        "lat,lon\n-,(west)",
        "lat (° Nord),lon (° Ouest)",
        "lat_norte,lon_oeste",
    ];
    for header in headers {
        assert_reads("", &format!("{header}\n51.5,3.2\n"), "-567470.40 -355955.42", "");
    }
    assert_each_gives(
        LONDON,
        &[
            "lat (S),lon (W)\n51.5N,0.12W",
            "lat (N/S),lon (E/W)\n51.5,-0.12",
            "lat (+N/-S),lon (+E/-W)\n51.5,-0.12",
            "lat,lon (W negative)\n51.5,-0.12",
            "lat,lon (-180 to 180)\n51.5,-0.12",
            "lat (positive south),lon\n-51.5,-0.12",
        ],
    );
    assert_reads("", "lat (S),lon\n-51.5,-0.12", LONDON, "\"-51.5\" is read as north");
    assert_reads("--x west --y south", "south,west\n51.5,-0.12", LONDON, "");
}

#[test]
fn units_are_converted() {
    assert_each_gives(
        "50587.47 -381660.05",
        &[
            "Lon (rad),Lat (rad)\n0.1,0.9",
            "lon_rad,lat_rad\n0.1,0.9",
            "lonrad;latrad\n0.1;0.9",
            "Longitude in radians\tLatitude in radians\n0.1\t0.9",
            "lon / rad,lat / rad\n0.1,0.9",
            "lon [mrad],lat [mrad]\n100,900",
            "lon (rad) lat (rad)\n0.1 0.9",
            "lon,lat\n[rad],[rad]\n0.1,0.9",
            "# lon[rad] lat[rad]\n0.1 0.9",
            "# lon lat\n# rad rad\n0.1 0.9",
            "# lon lat\n# (rad) (rad)\n0.1 0.9",
        ],
    );
    assert_reads("--x 1 --y 2", "a (rad),b (rad)\n0.1,0.9", "50587.47 -381660.05", "");
    assert_each_gives(
        LONDON,
        &[
            "lon (grad),lat (gon)\n-0.133333333333,57.222222222222",
            "longitudeE7,latitudeE7\n-1200000,515000000",
            "lon (arcsec),lat (arcmin)\n-432,3090",
            "lon (DMS),lat (d m s)\n0 7 12 W,51 30 0",
            "lon,lat,lon_rad,lat_rad\n-0.12,51.5,0,0",
        ],
    );
    for (header, height) in [("height (km)", "420"), ("alt_ft", "1377952.7559"), ("z [US ft]", "1377950")] {
        let table = format!("lon,lat,{header}\n-0.12,51.5,{height}");
        assert_reads("+mode=3d", &table, "-378395.32 -401057.76 397620.49", "");
    }
    assert_reads("+mode=3d", "lon,lat,h\n,,km\n-0.12,51.5,420", "-378395.32 -401057.76 397620.49", "");
    for header in [
        "height_m",
        "Ellipsoidal height (m)",
        "Elevation (m above sea level)",
        "altitudeMeters",
        "gps_alt",
        "elev (m a.s.l.)",
        "Höhe",
        "altura (m)",
        "hauteur",
    ] {
        let table = format!("lat,lon,{header}\n51.5,-0.12,1000");
        assert_reads("+mode=3d", &table, "-355118.01 -376330.94 -20001.05", "");
    }
}

#[test]
fn map_coordinates_are_converted_to_the_definition() {
    let cases = [
        ("", "x (km),y (km)\n-355.06245,-376.27193"),
        ("", "# y_km x_km\n-376.27193 -355.06245"),
        ("", "westing,southing\n355062.45,376271.93"),
        ("", "X (Easting),Y (Northing)\n-355062.45,-376271.93"),
        ("", "east_m,north_m\n-355062.45,-376271.93"),
        ("+units=km", "x,y\n-355.06245,-376.27193"),
        ("+units=km", "x_km,y_km\n-355.06245,-376.27193"),
        ("+units=us-ft", "x,y\nm,m\n-355062.45,-376271.93"),
        ("+axis=neu", "x,y\n-376271.93,-355062.45"),
        ("+axis=neu", "E,N\n-355062.45,-376271.93"),
        ("+axis=swu", "easting,northing\n-355062.45,-376271.93"),
        ("+mode=3d", "x,y,z (km down)\n-378395.32,-401057.76,-397.62049"),
    ];
    for (options, table) in cases {
        assert_reads(&format!("-I {options}"), table, "-0.12 51.50", "");
    }
}

#[test]
fn spaces_between_thousands_are_read_in_a_table_and_named_in_lines() {
    assert_reads("-I", "x,y\n-355 062.45,-376 271.93", "-0.12 51.50", "");
    for line in ["-355 062.45 -376 271.93", "-355062 -376 271", "355 162,45\t376 271,93", "1 234 567 89"] {
        assert!(project("-I", line).stderr.contains("is read as two numbers"), "{line}");
    }
}

#[test]
fn hemispheres_minutes_and_seconds_may_have_columns() {
    assert_each_gives(
        LONDON,
        &[
            "name,lat,NS,lon,EW\nL,51.5,N,0.12,W",
            "lat,lon,N/S,E/W\n51.5,0.12,north,west",
            "lat,hem,lon,hem\n51.5,N,-0.12,W",
            "GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef\n51.5,N,0.12,W",
            "lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir\n51,30,0,N,0,7,12,W",
            "latd,latm,lats,latNS,longd,longm,longs,longEW\n51,29,60,N,0,7,12,W",
            "deg_lat,min_lat,sec_lat,deg_lon,min_lon,sec_lon\n51,30,0,-0,7,12",
            "lat,min,lon,min\n51,30,-0,7.2",
            "Lat (°),Lat ('),Lon (°),Lon (')\n51,30,-0,7.2",
            "Latitude,,,Longitude,,\ndeg,min,sec,deg,min,sec\n51,30,0,-0,7,12",
            "# lat NS lon EW\n51.5 N 0.12 W",
            "lon,lat,lat_min,lat_max\n-0.12,51.5,50,52",
        ],
    );
    assert_reads("", "lat_deg,lat_min,lon_deg,lon_min\n51,30,2,21", "-183951.77 -385790.60", "");
}

#[test]
fn names_may_have_prefixes_and_points_may_be_wkt() {
    assert_each_gives(
        LONDON,
        &[
            "stop_id,long_name,stop_lat,stop_lon\n7,a,51.5,-0.12",
            "POINT_X,POINT_Y\n-0.12,51.5",
            "Pickup Latitude,Pickup Longitude,lat_err,lon_err\n51.5,-0.12,1,1",
            "lats,lons\n51.5,-0.12",
            "xcoord,ycoord\n-0.12,51.5",
            "decimalLatitude,Longitude (WGS 84)\n51.5,-0.12",
            "lat,lon,home_lat,home_lon\n51.5,-0.12,0,0",
            "id,geom\n1,\n2,POINT EMPTY\n3,POINT (-0.12 51.5)",
            "WKT\n\"SRID=4326;Point(-0.12 51.5)\"",
            "7;POINT M (-0.12 51.5 9)",
            "POINT (-0.12 51.5)",
        ],
    );
    assert_reads("-x b -y b", "a,b\nPOINT (1 2),POINT (-0.12 51.5)", LONDON, "");
    assert_reads("+mode=3d", "shape\nPOINT Z (-0.12 51.5 1000)", "-355118.01 -376330.94 -20001.05", "");
}

#[test]
fn a_comment_may_be_the_header() {
    assert_each_gives(
        LONDON,
        &[
            "# lat lon\n51.5 -0.12",
            "#lat\tlon\n51.5\t-0.12",
            "# Stations\n# Columns: latitude, longitude, name\n#\n51.5 -0.12 London",
            "# lat lon\n51.5,-0.12",
            "# lat/lon\n51.5 -0.12",
            "#LatLng\n51.5,-0.12",
            "# [lat lon]\n51.5 -0.12",
            "# id lat lon\n7 51.5 -0.12",
            "# name lat lon\nLondon 51.5 -0.12",
            "#\tlat\tlon\n1\t51.5\t-0.12",
            "#,lat,lon\n1,51.5,-0.12",
            "% lat lon h\n51.5 -0.12 10",
            "# lon,lat in this file\nlat,lon\n51.5,-0.12",
        ],
    );
    // The comment is copied, and must not mislead the next run.
    let mut text = "# lat lon\n51.5 -0.12\n".to_string();
    for options in ["", "-I"] {
        text = project(options, text).stdout;
    }
    assert_reads("", &text, LONDON, "");
}

#[test]
fn what_may_have_been_meant_and_is_not_used_gets_a_warning() {
    assert_reads("", ",North,West\nname,lat,lon\na,55,5", "0.00 0.00", "says \"west\"");
    let cases = [
        ("", "lon,lat,hemisphere\n-0.12,51.5,N", "\"hemisphere\" looks like a part"),
        ("", "lon,lat,id,lat_sec\n-0.12,51.5,1,30", "\"lat_sec\" looks like a part"),
        ("", "lat,lon,q\n51.5,-0.12,W", "column 3 (\"q\") looks like a hemisphere"),
        ("", "x,y,stop_lon,stop_lat\n-0.12,51.5,0,0", "\"stop_lon\""),
        ("", "lon_abc,lat_abc\n-0.12,51.5", "\"abc\" is not a known unit"),
        ("", "# by latitude and longitude\n-0.12 51.5", "is not taken for a header"),
        ("", "# All angles are in radians\nlon,lat\n-0.12,51.5", "says \"radians\""),
        ("", "lon,lat\n# longitude is positive west\n-0.12,51.5", "says \"west\""),
        ("", "lat,,lon,\n51.5,0,-0.12,0", "looks like minutes"),
        ("", "lat,lon,lat_ref,lon_ref\n51.5,-0.12,50,2", "\"2\" is no hemisphere"),
        ("", "x,y,lat_n\n-0.12,0,51.5", "\"y\" looks like a part"),
        ("", "# lon (W) and lat\n-0.12 51.5", "is not taken for a header"),
        ("", "# lon lat (2024)\n-0.12 51.5", "\"2024\" is not a known unit"),
        ("", "lon,lat\n5,55\n# now in radians\n-0.12,51.5", "says \"radians\""),
        ("", "# Breite Länge\n-0.12 51.5", "is not taken for a header"),
        ("", "# N E\n-0.12 51.5", "is not taken for a header"),
        ("", "# lon lat rad\n-0.12 51.5", "says \"rad\""),
        ("", "lat lon W\n51.5 -0.12", "put it in brackets"),
        ("", "lat_lon\nPOINT (-0.12 51.5)", "is read as lon, lat"),
        ("", "side,lon,lat\nE,5,55\n,5,55\nW,-0.12,51.5", "line 4: column 1 (\"side\") looks like a hemisphere"),
        ("", "lon,lat,id,quadrant\n-0.12,51.5,7,NW", "(\"quadrant\") looks like a hemisphere"),
        ("", "lat,lon,is_west\n51.5,-0.12,1", "\"is_west\" looks like a part"),
        ("", "lon,lat,name,Einheit\n-0.12,51.5,a,gon", "(\"Einheit\") looks like a unit"),
        ("", "lon,lat,unit\n-0.12,51.5,E5", "\"E5\" in column 3 is no unit"),
        ("", "lon,lat,crs\n5,55,EPSG:4326\n-0.12,51.5,EPSG:4807", "line 3: column 3 (\"crs\") looks like another CRS"),
        ("", "lon_nad27,lat_nad27\n-0.12,51.5", "\"nad27\""),
        ("", "-0.12 51.5 W N", "\"W\" looks like a part"),
        ("", "-0.12 51.5 rad", "\"rad\" looks like a part"),
        ("", "name,lon,lat,note\na,5,55,\nPier, -0.12,51.5,7,", "a stray separator"),
        ("", "name,lon,lat,note\nPier,-0.12,51.5,7,", "5 fields, and the header 4; a stray separator"),
        ("", "name,lon,lat,note\na,5,55\nPier,-0.12,51.5,7", "a stray separator"),
        ("-x 2 -y 3", "a,5,55\nPier,-0.12,51.5,7", "a stray separator"),
        ("", "lat,lon,west\n55,5,0\n51.5,-0.12,1", "line 3: column 3 (\"west\") looks like a hemisphere"),
        ("", "lat,lon,west\n55,5,NA\n55,5,FALSCH\n51.5,-0.12,\"1,0\"", "line 4: column 3 (\"west\") looks like"),
        ("", "South,id,lat,lon\nTRUE,7,51.5,-0.12", "(\"South\") looks like a hemisphere"),
        ("", "lat,lon,id,is_east\n51.5,-0.12,7,no", "(\"is_east\") looks like a hemisphere"),
        ("", "lat,lon,EW\n55,5,1\n51.5,0.12,W", "\"1\" is read as east"),
        ("", "500 000 4 000 000\n-0.12 51.5", "\"500 000\" is read as two numbers"),
        ("+mode=3d", "5 55 1 200\n-0.12 51.5", "\"1 200\" is read as two numbers"),
        ("+mode=3d", "lon,lat,wysokość\n-0.12,51.5,9", "add --z 3"),
        ("", "# 1: latitude\n# 2: longitude\n-0.12 51.5", "is not taken for a header"),
        ("", "lat,lon,a,b\n51.5,-0.12,N,W", "column 4 (\"b\") looks like a hemisphere"),
        ("", "lat_deg,min_lat,lon_deg,min_lon\n51.5,0,-0.12,0", "\"min_lat\" looks like a part"),
        ("", "id lon lat h\n1 -0.12 51.5", "a field is missing"),
        ("-x lon(abc) -y lat", "lon(abc),lat\n-0.12,51.5", "\"abc\" is not a known unit"),
        ("+mode=3d", "lon,lat,tree_height\n-0.12,51.5,9", "\"tree_height\""),
        ("+mode=3d", "lon,lat,h,xy_unit\n-0.12,51.5,0,a", "\"xy_unit\""),
    ];
    for (options, table, warning) in cases {
        assert_reads(options, table, LONDON, warning);
    }
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    let cases = [
        ("", "lon (m),lat (m)\n5,55", "\"lon (m)\" is a length"),
        ("", "x,y\nkm,km\n5,55", "\"km\" is a length"),
        ("-I", "x (deg),y (deg)\n5,55", "\"x (deg)\" is an angle"),
        ("-I", "x_px,y_px\n5,55", "\"px\""),
        ("-I", "x (1000 m),y (1000 m)\n5,55", "\"1000\""),
        ("-I", "x,y (km)\n5,55", "none for the x"),
        ("-I +axis=neu", "x (east),y (north)\n5,55", "\"x (east)\" has a direction"),
        ("", "lon (zork),lat (zork)\n5,55", "\"zork\" is not a known unit"),
        ("", "lon,lat\ndeg,zork\n5,55", "\"zork\" is not a known unit"),
        ("", "lon (ddmm.mm),lat (ddmm.mm)\n5,55", "cannot convert"),
        ("", "lon (N),lat (E)\n5,55", "\"lon (N)\" has a direction"),
        ("", "lon,geocentric latitude\n5,55", "+geoc"),
        ("", "lon (deg),lat (deg)\nrad,rad\n5,55", "a second unit"),
        ("", "lon,lat\n5,55\nrad,rad\n0.1,0.9", "line 3: a row of units differs"),
        ("", "lon (rad),lat (rad)\n5,55", "is not between"),
        ("", "lon (rad),lat (rad)\n0d6',0.9", "in the unit of its header"),
        ("", "lon_dms,lat_dms\n5.3015,55.1", "says degrees and minutes"),
        ("", "lat,NS,lon,EW\n-55,N,5,E", "the hemisphere \"N\""),
        ("", "lat,NS,lon,EW\n55,,5,E", "the hemisphere \"\""),
        ("", "lat_deg,lat_min,lon_deg,lon_min\n51.5,30,2,21", "the minutes \"30\""),
        ("", "lat_deg,lat_min,lon_deg,lon_min\n51,75,2,21", "the minutes \"75\""),
        ("", "start_lat,start_lon,end_lat,end_lon\n1,2,3,4", "could both be"),
        ("", "lat_error,lon_error\n1,2", "found no columns"),
        ("", "geom\n\"SRID=3857;POINT(5 55)\"", "SRID=3857"),
        ("", "-lon,lat\n5,55", "\"-lon\""),
        ("", "lat (°N),lon (°O)\n55,5", "write E or W"),
        ("", "lat,lon\n0030N,00007W", "run together"),
        ("", "x;y\n500 000;50 000", "\"500 000\" is not an angle"),
        ("", "lat,lon\nN,O\n55,5", "write E or W"),
        ("", "x (EPSG:3857),y (EPSG:3857)\n5,55", "\"3857\""),
        ("", "lon,lat,lat_unit\n5,1,rad", "none for the longitude"),
        ("+mode=3d", "lon,lat,h,h_unit\n5,55,500,hPa", "the unit \"hPa\""),
        ("+mode=3d", "lon,lat,h (m),unit\n5,55,500,ft", "a second unit"),
        ("+mode=3d", "lon,lat,alt (hPa)\n5,55,500", "\"hpa\""),
    ];
    for (options, table, cause) in cases {
        let outcome = project(options, table);
        assert!(outcome.code == Some(1) && outcome.stderr.contains(cause), "{table:?}: {outcome:?}");
    }
}

#[test]
fn text_in_place_of_a_point_is_a_bad_row_and_not_a_row_of_units() {
    for row in
        ["a,N/A,N/A", "a,(355.45),(100)", "a,see west side,", "a,west,", "a,second try,", "id,lon (deg),lat (deg)"]
    {
        let outcome = project("", format!("id,lon,lat\n{row}\nb,5,55\n{row}\nb,5,55\n"));
        assert!(outcome.code == Some(3) && outcome.stderr.contains("2 bad rows"), "{outcome:?}");
    }
    let outcome = project("", "id,geom\n1,second\n2,POINT (5 55)\n");
    assert_eq!(outcome.stdout, "id,geom,x,y,status\n1,second,,,invalid\n2,POINT (5 55),0,0,ok\n");
}

#[test]
fn a_column_may_give_each_rows_unit() {
    assert_each_gives(
        "50587.47 -381660.05",
        &["lon,lat,unit\n5,55,deg\n0.1,0.9,rad", "lon,unit,lat,unit\n100,mrad,0.9,rad"],
    );
    for table in ["lon,lat,h,units\n5,55,1,m\n-0.12,51.5,420,km", "Height unit,lon,lat,Height\nkm,-0.12,51.5,420"] {
        assert_reads("+mode=3d", table, "-378395.32 -401057.76 397620.49", "");
    }
    assert_reads("-I", "x,y,unit\n0,0,m\n-355.06245,-376.27193,km", "-0.12 51.50", "");
    // Its last digit is worth 10 m, and so it is on the horizon.
    assert_reads("-I", "x,y,unit\n-6326.39,-789.84,km", "-79.0 -4.2", "");
}

#[test]
fn what_only_resembles_a_part_of_a_coordinate_is_passed_over_in_silence() {
    assert_each_gives(
        LONDON,
        &[
            "lon,lat,size\n5,55,M\n-0.12,51.5,S",
            "lon,lat,heading,unit\n-0.12,51.5,1.5,rad",
            "lon,lat\n5,55,\n-0.12,51.5,",
            "-0.12 51.5 West Ham",
            "5 55 100\n-0.12 51.5",
            "n,lon,lat,west\n1,-0.12,51.5,0",
            "# lon lat\n5 55\n# lat lon\n# lon lat\n-0.12 51.5",
        ],
    );
    assert_reads("+mode=3d", "id,lon,lat,Höhe,alt\n7,-0.12,51.5,9,0", LONDON, "");
    assert_reads("-I", "x,y,state\n-355062.45,-376271.93,MI", "-0.12 51.50", "");
}

#[test]
fn points_under_a_later_header_that_differs_are_bad_rows() {
    for (options, first, other, separator) in [
        ("", "lon,lat", "lat,lon", ","),
        ("", "lon,lat", "# Latitude,Longitude", ","),
        ("", "lon,lat", "lon (W),lat", ","),
        ("", "# lon lat", "# lat lon", " "),
        ("", "# lon lat", "lat lon", " "),
        ("", "# lon lat", "# lat lon", ";"),
        ("-x a -y b", "a,b", "b,a", ","),
    ] {
        let (origin, london) = (format!("5{separator}55"), format!("-0.12{separator}51.5"));
        let outcome = project(&format!("-d 2 {options}"), [first, &origin, other, &london, first, &london].join("\n"));
        let is_named = outcome.stderr.contains("line 4: its header, at line 3, differs");
        assert!(
            outcome.code == Some(3) && is_named && outcome.stdout.matches("-355062.45").count() == 1,
            "{outcome:?}"
        );
    }
}

#[test]
fn every_length_unit_of_proj_that_a_header_may_name_agrees_with_it() {
    for unit in ["km", "dm", "cm", "mm", "kmi", "in", "ft", "yd", "mi", "fath", "us-ft"] {
        let arguments = format!("-f %.9f +proj=longlat +ellps=WGS84 +to {ORTHO} +units={unit}");
        let [x, y, _] = stock("cs2cs").words(&arguments).points(&[[-0.12, 51.5, 0.0]])[0];
        assert_reads("-I", &format!("x ({unit}),y ({unit})\n{x},{y}"), "-0.1200000 51.5000000", "");
    }
}
