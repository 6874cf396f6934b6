//! Grids that are placed by their coordinates, and what is kept of their metadata.

use super::*;
use support::Mapper;
use support::proj::Pj;

const DEGREES: &str = r#"lon:units = "degrees_east"; lat:units = "degrees_north";"#;

fn list(values: impl IntoIterator<Item = f64>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(", ")
}

impl Folder {
    /// Writes `in.nc`, in one of ncgen's kinds of format.
    pub(super) fn netcdf(&self, kind: &str, cdl: &str) {
        self.gdal("ncgen", &format!("-k {kind} -o in.nc")).feed(format!("netcdf in {{ {cdl} }}"));
    }

    /// Each cell of `v` holds 1000 times its index along `lat`, plus that along `lon`.
    fn rectilinear(&self, [lon, lat]: [&[f64]; 2], order: &str, attributes: &str) {
        let (width, height) = (lon.len(), lat.len());
        let cell = |at: usize| if order == "lat, lon" { [at % width, at / width] } else { [at / height, at % height] };
        let values = list((0..width * height).map(cell).map(|[column, row]| (1000 * row + column) as f64));
        let [lon, lat] = [lon, lat].map(|all| list(all.iter().copied()));
        let variables = format!("double lon(lon); double lat(lat); float v({order}); int crs; {attributes}");
        let data = format!("lon = {lon}; lat = {lat}; v = {values};");
        self.netcdf("nc4", &format!("dimensions: lon = {width}; lat = {height}; variables: {variables} data: {data}"));
    }
}

fn nearest(centres: &[f64], distance: impl Fn(f64) -> f64) -> usize {
    (0..centres.len()).min_by(|&a, &b| distance(centres[a]).total_cmp(&distance(centres[b]))).unwrap()
}

#[test]
fn each_pixel_takes_the_cell_whose_own_coordinates_are_nearest() {
    let folder = Folder::new();
    let steps =
        |count: u8, value: &dyn Fn(f64) -> f64| (0..count).map(|at| value(f64::from(at) + 0.5)).collect::<Vec<_>>();
    let (east, west) = (steps(72, &|at| 5.0 * at), steps(72, &|at| 180.0 - 5.0 * at));
    let uneven = steps(36, &|at| 5.0 * at - 90.0 + 6.0 * (10.0 * at).to_radians().sin());
    let southward: Vec<_> = uneven.iter().rev().copied().collect();
    // GDAL takes this one for even.
    let bulging = steps(36, &|at| 5.0 * at - 90.0 + if (24.0..30.0).contains(&at) { 2.0 } else { 0.0 });
    let even = steps(36, &|at| 5.0 * at - 90.0);
    for (lon, lat, order, attributes) in [
        (&east, &uneven, "lat, lon", DEGREES),
        (&west, &southward, "lat, lon", ""),
        (&east, &bulging, "lat, lon", DEGREES),
        (&west, &even, "lat, lon", DEGREES),
        (&east, &even, "lat, lon", r#"lon:units = "degrees"; lat:units = "degrees";"#),
        (&east, &uneven, "lon, lat", DEGREES),
        (&east, &even, "lon, lat", DEGREES),
    ] {
        folder.rectilinear([lon, lat], order, attributes);
        let said = folder.warp(&format!("{ORTHO} in.nc -o out.tif --size 80"));
        let raster = folder.read("out.tif");
        for (index, place) in raster.places().into_iter().enumerate() {
            let wanted = place.map(|[x, y]| {
                let column = nearest(lon, |lon| ((lon - x + 180.0).rem_euclid(360.0) - 180.0).abs());
                (1000 * nearest(lat, |lat| (lat - y).abs()) + column) as f64
            });
            let found = (raster.mask[index] != 0.0).then_some(raster.bands[0][index]);
            assert_eq!(found, wanted, "{place:?} of {order} from {} {}", lon[0], lat[0]);
        }
        assert!(!said.contains("whole globe") && !said.contains("GDAL"), "{said}");
    }
}

#[test]
fn an_uneven_grid_may_be_projected_or_rotated() {
    let folder = Folder::new();
    let polar = r#"crs:grid_mapping_name = "polar_stereographic"; crs:straight_vertical_longitude_from_pole = -45.;
        crs:latitude_of_projection_origin = 90.; crs:standard_parallel = 70.; crs:false_easting = 0.; crs:false_northing = 0.;
        lon:standard_name = "projection_x_coordinate"; lat:standard_name = "projection_y_coordinate";
        lon:units = "km"; lat:units = "km";"#;
    let rotated = r#"crs:grid_mapping_name = "rotated_latitude_longitude"; crs:grid_north_pole_latitude = 40.;
        crs:grid_north_pole_longitude = -170.; lon:standard_name = "grid_longitude"; lat:standard_name = "grid_latitude";"#;
    // With no ellipsoid, and with axes that are named as true ones. GDAL 3.6 reads no CRS there.
    let bare = rotated.split("lon:").next().unwrap();
    let sinusoidal = r#"crs:grid_mapping_name = "sinusoidal"; crs:longitude_of_projection_origin = 10.;
        crs:false_northing = -50.; lon:axis = "X"; lat:axis = "Y"; lon:units = "100 km"; lat:units = "100 km";"#;
    let satellite = r#"crs:grid_mapping_name = "geostationary"; crs:perspective_point_height = 35786023.;
        crs:longitude_of_projection_origin = 9.; crs:sweep_angle_axis = "x"; lon:units = "rad"; lat:units = "rad";
        lon:standard_name = "projection_x_coordinate"; lat:standard_name = "projection_y_coordinate";"#;
    let pole = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +datum=WGS84 +type=crs";
    let figure = "crs:semi_major_axis = 6378137.; crs:inverse_flattening = 298.257223563;";
    for (attributes, figure, crs, step, unit) in [
        (polar, figure, "EPSG:3413", 100.0, 1000.0),
        (rotated, figure, pole, 1.0, 1.0),
        (bare, "", pole, 1.0, 1.0),
        (sinusoidal, figure, "+proj=sinu +lon_0=10 +y_0=-5e6 +datum=WGS84 +type=crs", 1.0, 1e5),
        (satellite, figure, "+proj=geos +h=35786023 +lon_0=9 +sweep=x +datum=WGS84 +type=crs", 0.004, 35786023.0),
    ] {
        for bend in [0.0, 0.01] {
            let axis: Vec<_> = (-20..=20).map(f64::from).map(|at| step * (at + bend * at * at)).collect();
            folder.rectilinear(
                [&axis, &axis],
                "lat, lon",
                &format!(r#"{attributes} {figure} v:grid_mapping = "crs";"#),
            );
            folder.warp(&format!("{ORTHO} in.nc -o out.tif --size 100"));
            let raster = folder.read("out.tif");
            let places = raster.places().into_iter().map(|place| place.unwrap_or([f64::INFINITY; 2]));
            let points =
                Pj::between("OGC:CRS84", crs).there(&places.map(|[lon, lat]| [lon, lat, 0.0]).collect::<Vec<_>>());
            let span = 1.5 * axis[0] - 0.5 * axis[1]..1.5 * axis[40] - 0.5 * axis[39];
            for (index, [x, y, _]) in points.into_iter().enumerate() {
                let [column, row] =
                    [x / unit, y / unit].map(|own| span.contains(&own).then(|| nearest(&axis, |at| (at - own).abs())));
                let wanted = column.zip(row).map(|(column, row)| (1000 * row + column) as f64);
                assert_eq!(
                    (raster.mask[index] != 0.0).then_some(raster.bands[0][index]),
                    wanted,
                    "{crs} {bend}: {x} {y}"
                );
            }
            assert!(raster.mask.iter().filter(|mask| **mask != 0.0).count() > 500);
        }
    }
}

#[test]
fn the_places_of_the_cells_overrule_a_grid_mapping_that_disagrees() {
    let folder = Folder::new();
    // With the pole at 90° and 180°, the rotated coordinates are the true ones.
    for (pole, is_wrong) in [(90, false), (60, true)] {
        folder.netcdf(
            "classic",
            &format!(
                r#"dimensions: rlon = 3; rlat = 2; variables: float rlon(rlon), rlat(rlat), v(rlat, rlon);
                float lon(rlat, rlon), lat(rlat, rlon); int crs; v:grid_mapping = "crs"; v:coordinates = "lon lat";
                crs:grid_mapping_name = "rotated_latitude_longitude"; crs:grid_north_pole_latitude = {pole}.;
                crs:grid_north_pole_longitude = 180.; {DEGREES} data: rlon = 0, 5, 10; rlat = 50, 55;
                lon = 0, 5, 10, 0, 5, 10; lat = 50, 50, 50, 55, 55, 55; v = 1, 2, 3, 4, 5, 6;"#
            ),
        );
        let said = folder.warp(&format!("{ORTHO} NETCDF:in.nc:v -o out.tif --size 1"));
        assert!(folder.read("out.tif").bands == [[5.0]] && said.contains("disagrees") == is_wrong, "{said}");
    }
}

/// Warping an ocean model's own latitudes and longitudes must give each pixel's.
#[test]
fn a_tripolar_grid_is_whole_over_the_pole() {
    let (folder, script) = (Folder::new(), "import iris_sample_data as data; print(data.path, end='')");
    let data = stock(support::shell::python()).args(["-c", script]).text();
    for file in ["orca2_votemper.nc", "NEMO/nemo_1m_20150101-20150201_grid-T.nc"] {
        std::fs::copy(format!("{data}/{file}"), folder.0.path().join("in.nc")).unwrap();
        let [lon, lat, smooth, most] = ["lon", "lat", "lat --resample bilinear", "lat --resample max"].map(|words| {
            folder.warp(&format!(
                "+proj=ortho +ellps=WGS84 +lat_0=80 +lon_0=70 NETCDF:in.nc:nav_{words} -o out.tif --size 150"
            ));
            folder.read("out.tif")
        });
        // On land the grid has holes, around its two poles, and long cells.
        let is_at_sea = |[lon, lat]: [f64; 2]| lat > 78.0 || ((-45.0..-15.0).contains(&lon) && lat > 5.0);
        for (index, here) in lon.normals([70.0, 80.0]).into_iter().enumerate() {
            assert!(here.is_some() || lon.mask[index] == 0.0);
            let Some(here) = here.filter(|&here| is_at_sea(place(here))) else { continue };
            let error = support::distance(here, normal(lon.bands[0][index], lat.bands[0][index])).to_degrees();
            let [smooth, most] = [&smooth, &most].map(|raster| raster.bands[0][index] - place(here)[1]);
            assert!(
                error < 1.5 && smooth.abs() < 1.0 && (-1.5..12.0).contains(&most),
                "{file}, {:?}: {error} {smooth} {most}",
                place(here)
            );
        }
    }
}

#[test]
fn what_cannot_be_placed_is_refused_and_not_guessed() {
    let (folder, [x, y]): (_, [&[f64]; 2]) = (Folder::new(), [&[0.0, 10.0, 30.0, 70.0], &[0.0, 10.0]]);
    for (x, attributes, cause) in [
        (x, r#"lon:standard_name = "grid_longitude"; lat:standard_name = "grid_latitude";"#, "no CRS for lon and lat"),
        (x, r#"lon:units = "m"; lat:units = "m";"#, "no CRS for lon and lat"),
        (&[0.0, 30.0, 10.0, 70.0], DEGREES, "rise or fall"),
    ] {
        folder.rectilinear([x, y], "lat, lon", attributes);
        folder.refuses("in.nc -o out.tif", cause);
    }
    for (coordinates, values, cause) in [
        ("int x(x); int y(y);", "x = 0, 1, 2, 3; y = 0, 1;", "no CRS for x and y"),
        ("int tlon(x); int ulon(x); int lat(y);", "tlon = 0, 2, 4, 6; ulon = 1, 3, 5, 7; lat = 0, 2;", "tlon, ulon"),
    ] {
        folder.netcdf(
            "classic",
            &format!("dimensions: x = 4; y = 2; variables: int v(y, x); {coordinates} data: {values}"),
        );
        folder.refuses("in.nc -o out.tif", cause);
    }
    folder.rectilinear([&[0.0, 10.0, 30.0, 70.0, 80.0, 99.0], &[0.0, 10.0, 50.0]], "lat, lon", DEGREES);
    folder.translate("in.nc in.vrt");
    folder.refuses("in.vrt -o out.tif", "coordinates it has lost");
}

const TIMES: &str = r#"dimensions: time = UNLIMITED; lat = 2; lon = 4;
    variables: double time(time); double lat(lat); double lon(lon); short v(time, lat, lon);
    time:units = "days since 2000-01-01"; lon:units = "degrees_east"; lat:units = "degrees_north";
    v:long_name = "wind"; v:actual_range = 1s, 3s; :title = "A model"; :geospatial_lat_min = -90.;
    data: time = 10, 20, 35; lat = -45, 45; lon = 45, 135, 225, 315;
    v = 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3;"#;

#[test]
fn times_and_attributes_are_kept_and_those_of_the_old_grid_are_not() {
    let folder = Folder::new();
    let time_last = TIMES.replace("UNLIMITED", "3").replace("v(time, lat, lon)", "v(lat, lon, time)");
    for (cdl, words, times) in [
        (TIMES, "-o out.tif", "{10,20,35}"),
        (TIMES, "-o out.nc", "{10,20,35}"),
        (TIMES, "--bands 1,3 -o out.nc", "{10,35}"),
        (&time_last, "-o out.nc", "{10,20,35}"),
    ] {
        folder.netcdf("classic", cdl);
        folder.warp(&format!("{ORTHO} in.nc --size 8 {words}"));
        let info = folder.read(words.rsplit(' ').next().unwrap()).info;
        let (file, band) = (&info["metadata"][""], &info["bands"].as_array().unwrap().last().unwrap()["metadata"][""]);
        assert!(file["NETCDF_DIM_time_VALUES"] == times && file["time#units"] == "days since 2000-01-01", "{file}");
        assert!(
            file["NC_GLOBAL#title"] == "A model" && band["NETCDF_DIM_time"] == "35" && band["long_name"] == "wind",
            "{info}"
        );
        assert!(["geospatial", "actual_range", "lon#"].iter().all(|stale| !info.to_string().contains(stale)), "{info}");
    }
}

#[test]
fn a_file_that_lacks_its_last_byte_is_cut_short() {
    let folder = Folder::new();
    for (kind, time) in [("classic", "UNLIMITED"), ("64-bit-offset", "3")] {
        folder.netcdf(kind, &TIMES.replace("UNLIMITED", time));
        folder.warp(&format!("{ORTHO} in.nc -o out.tif --size 8"));
        folder.put("in.nc", folder.get("in.nc").split_last().unwrap().1);
        folder.refuses("in.nc -o out.tif", "cut short");
    }
    folder.gdal("gdal_translate", "NETCDF:in.nc:v in.vrt").text();
    folder.refuses("in.vrt -o out.tif", "in.nc is cut short");
    folder.netcdf("nc4", TIMES);
    folder.put("in.nc", folder.get("in.nc").split_last().unwrap().1);
    folder.refuses("in.nc -o out.tif", "cut short");
}

#[test]
fn stock_gdal_finds_each_place_in_the_output() {
    let folder = world();
    folder.warp(&format!("{ORTHO} in.tif -o out.nc --size 700"));
    let found = folder.gdal("gdallocationinfo", "-valonly -wgs84 NETCDF:out.nc:Band1").feed("20.5 50.2\n-30.5 60.8\n");
    assert_eq!(found, "200\n149\n");
}

#[test]
fn packed_integers_with_no_fill_value_are_empty_off_the_disc() {
    let folder = Folder::new();
    // ncgen refuses this attribute under its own name.
    folder.netcdf("classic", &TIMES.replace("v:long_name", "v:XFillValue = NaN; v:long_name"));
    let mut bytes = folder.get("in.nc");
    let start = bytes.windows(10).position(|name| name == b"XFillValue").unwrap();
    bytes[start] = b'_';
    folder.put("in.nc", bytes);
    for output in ["out.tif", "out.nc"] {
        folder.warp(&format!("{ORTHO} in.nc -o {output} --size 30"));
        let raster = folder.read(output);
        assert!(
            raster.places().iter().map(Option::is_some).eq(raster.mask.iter().map(|mask| *mask != 0.0)),
            "{output}"
        );
    }
}

#[test]
fn the_file_of_a_variable_is_not_replaced() {
    let folder = Folder::new();
    folder.netcdf("classic", TIMES);
    folder.translate("NETCDF:in.nc:v in.vrt");
    let before = folder.get("in.nc");
    for input in [r#"NETCDF:"in.nc":v"#, "in.vrt"] {
        folder.refuses(&format!("{input} -o in.nc --size 9"), "input");
        assert!(folder.get("in.nc") == before, "{input}");
    }
}

#[test]
fn a_variable_is_read_inside_an_archive() {
    let folder = Folder::new();
    folder.netcdf("nc4", TIMES);
    folder.gdal("zip", "-q in.zip in.nc").text();
    folder.gdal("gzip", "in.nc").text();
    for name in ["in.nc.gz", "in.zip", r#"NETCDF:"in.zip":v"#] {
        folder.warp(&format!("{ORTHO} {name} -o out.tif --size 1"));
        let raster = folder.read("out.tif");
        assert!(
            raster.bands == [[1.0], [2.0], [3.0]] && raster.info["bands"][0]["metadata"][""]["NETCDF_DIM_time"] == "10"
        );
    }
}
