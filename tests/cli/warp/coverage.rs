//! Every pixel that the source covers is filled, from the right place, with no seam.

use super::*;
use support::Mapper;
use support::proj::Pj;

fn view([lon0, lat0]: [f64; 2]) -> String {
    format!("+proj=ortho +datum=WGS84 +lon_0={lon0} +lat_0={lat0}")
}

/// A raster of degrees whose three bands are the normal at each pixel: smooth all over the globe.
fn smooth(folder: &Folder, size: [usize; 2], [left, top, right, bottom]: [f64; 4], output: &str) {
    let middle =
        |from: f64, to: f64, index: usize, count: usize| from + (to - from) * (index as f64 + 0.5) / count as f64;
    folder.raw(size, |column, row| normal(middle(left, right, column, size[0]), middle(top, bottom, row, size[1])));
    folder.translate(&format!("raw -a_ullr {left} {top} {right} {bottom} {output}"));
}

/// The worst error in degrees among the pixels that `counts`, by their normals. The whole disc
/// must be filled, and nothing else.
fn worst(raster: &Raster, origin: [f64; 2], counts: impl Fn([f64; 3]) -> bool) -> f64 {
    let mut errors = Vec::new();
    for (index, normal) in raster.normals(origin).into_iter().enumerate() {
        assert_eq!(raster.mask[index] != 0.0, normal.is_some(), "pixel {index}, at {:?}", normal.map(place));
        let found = [0, 1, 2].map(|band| raster.bands[band][index]);
        errors.extend(
            normal.filter(|&normal| counts(normal)).map(|normal| support::distance(normal, found).to_degrees()),
        );
    }
    errors.into_iter().max_by(f64::total_cmp).unwrap()
}

#[test]
fn every_resampler_fills_the_disc_with_no_seam_at_180_or_the_pole() {
    let (folder, origin) = (Folder::new(), [170.0, 50.0]);
    smooth(&folder, [180, 90], [-180.0, 90.0, 180.0, -90.0], "-a_srs EPSG:4326 in.tif");
    // A filter that stopped at 180° would be out by half a pixel of the source there: 1°.
    let smooth = ["bilinear", "cubic", "cubicspline", "lanczos"].map(|method| (method, 0.1));
    let stepped = [("nearest", 1.42), ("average", 1.42), ("mode", 3.0), ("min", 3.0), ("max", 3.0), ("median", 3.0)];
    for (method, limit) in smooth.into_iter().chain(stepped) {
        let said = folder.warp(&format!("{} in.tif -o out.tif --size 600 --resample {method}", view(origin)));
        let raster = folder.read("out.tif");
        let is_inland =
            |normal: [f64; 3]| support::distance(normal, super::normal(170.0, 50.0)) < 1.2 && normal[2] < 0.99;
        let errors = [worst(&raster, origin, is_inland), worst(&raster, origin, |_| true)];
        assert!(errors[0] < limit && errors[1] < 6.0 && said.is_empty(), "{method}: {errors:?} {said}");
    }
}

#[test]
fn a_global_grid_may_start_anywhere_and_run_either_way() {
    let folder = Folder::new();
    for (size, corners, origin) in [
        ([180, 90], [0.0, 90.0, 360.0, -90.0], [5.0, 55.0]),
        ([180, 90], [-360.0, -90.0, 0.0, 90.0], [-20.0, -90.0]),
        ([180, 90], [380.0, 90.0, 20.0, -90.0], [0.0, 0.0]),
        // Points on the poles and on both sides of 180°.
        ([181, 91], [-181.0, 91.0, 181.0, -91.0], [180.0, 90.0]),
        // A rounded pixel size, and the rows of a Gaussian grid.
        ([180, 90], [-180.0, 89.5, 179.99, -89.5], [180.0, 70.0]),
    ] {
        smooth(&folder, size, corners, "-a_srs EPSG:4326 in.tif");
        folder.warp(&format!("{} in.tif -o out.tif --size 301 --resample bilinear", view(origin)));
        let error = worst(&folder.read("out.tif"), origin, |normal| normal[2].abs() < 0.999);
        assert!(error < 0.03, "{corners:?}: {error}");
    }
}

#[test]
fn a_netcdf_grid_needs_no_crs_and_a_picture_no_place() {
    let folder = Folder::new();
    // GDAL names the axes lon and lat, and without a CRS adds no grid mapping.
    smooth(&folder, [180, 90], [-1.0, 90.0, 359.0, -90.0], "in.nc");
    let refusal = folder.attempt(&format!("{ORTHO} in.nc -o out.tif"));
    assert!(refusal.code == Some(1) && refusal.stderr.contains(r#"NETCDF:"in.nc":Band2"#), "{refusal:?}");
    let said = folder.warp(&format!(r#"{ORTHO} NETCDF:"in.nc":Band2 -o out.tif --size 200 --resample bilinear"#));
    let raster = folder.read("out.tif");
    for (normal, found) in raster.normals([5.0, 55.0]).into_iter().zip(&raster.bands[0]) {
        assert!(normal.map_or(found.is_nan() || *found > 1e30, |normal| (normal[1] - found).abs() < 0.02));
    }
    assert!(said.contains("no CRS"), "{said}");

    smooth(&folder, [180, 90], [-180.0, 90.0, 180.0, -90.0], "in.tif");
    let said = folder.warp(&format!("{ORTHO} raw -o out.tif --size 200"));
    assert!(said.contains("whole globe") && worst(&folder.read("out.tif"), [5.0, 55.0], |_| true) < 1.42, "{said}");
}

/// Each pixel of the source holds its own column and row, and stock PROJ says which is wanted.
#[test]
fn a_source_in_any_crs_gives_exactly_the_pixels_that_it_covers() {
    const MERCATOR: f64 = 20037508.342789244;
    let folder = Folder::new();
    folder.raw([200, 100], |column, row| [column as f64, row as f64]);
    let pole = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +datum=WGS84 +type=crs";
    for (crs, [left, top, right, bottom], period, origin) in [
        ("OGC:CRS84", [150.0, 30.0, 230.0, -50.0], 360.0, [-170.0, 0.0]),
        ("OGC:CRS84", [-170.0, 90.0, 175.0, 40.0], 360.0, [180.0, 70.0]),
        ("+proj=longlat +datum=WGS84 +pm=paris +type=crs", [0.0, 90.0, 360.0, -90.0], 360.0, [0.0, 30.0]),
        ("+proj=longlat +ellps=intl +towgs84=9000,0,0 +type=crs", [-180.0, 90.0, 180.0, -90.0], 360.0, [90.0, 10.0]),
        (pole, [-30.0, 25.0, 30.0, -25.0], 360.0, [5.0, 55.0]),
        ("EPSG:3857", [-MERCATOR, MERCATOR, MERCATOR, -MERCATOR], 2.0 * MERCATOR, [175.0, 60.0]),
        ("EPSG:3857", [1.5e7, 4e6, 2.6e7, -5e6], 2.0 * MERCATOR, [180.0, 0.0]),
        ("EPSG:3413", [-3e6, 3e6, 3e6, -3e6], f64::INFINITY, [100.0, 20.0]),
        ("EPSG:32631", [2e5, 7e6, 8e5, 5e6], f64::INFINITY, [5.0, 55.0]),
        ("ESRI:54009", [-1.81e7, 9.1e6, 1.81e7, -9.1e6], f64::INFINITY, [180.0, 40.0]),
    ] {
        let place_it = format!("raw in.vrt -a_ullr {left} {top} {right} {bottom} -a_srs");
        folder.gdal("gdal_translate", &place_it).arg(crs).text();
        folder.warp(&format!("{} in.vrt -o out.tif --size 300", view(origin)));
        let raster = folder.read("out.tif");
        let places = raster.normals(origin).into_iter().map(|normal| normal.map_or([f64::INFINITY; 2], place));
        let places: Vec<_> = places.map(|[lon, lat]| [lon, lat, 0.0]).collect();
        let mut filled = 0;
        for (index, [x, y, _]) in Pj::between("OGC:CRS84", crs).there(&places).into_iter().enumerate() {
            let across = if x < left && period.is_finite() { x + period } else { x } - left;
            let wanted = [200.0 * across / (right - left), 100.0 * (top - y) / (top - bottom)];
            let is_covered = (0.0..200.0).contains(&wanted[0]) && (0.0..100.0).contains(&wanted[1]);
            assert_eq!(raster.mask[index] != 0.0, is_covered, "{crs}: {:?} at {wanted:?}", places[index]);
            let is_right = |band: usize| (raster.bands[band][index] + 0.5 - wanted[band]).abs() < 0.501;
            assert!(!is_covered || (is_right(0) && is_right(1)), "{crs}: {:?} at {wanted:?}", places[index]);
            filled += usize::from(is_covered);
        }
        assert!(filled > 300, "{crs}: {filled}");
    }
}

#[test]
fn every_resampler_fills_a_region_up_to_its_edges() {
    let folder = Folder::new();
    folder.raw([300, 300], |_, _| [7.0]);
    folder.translate("raw -ot Byte -a_srs EPSG:3413 -a_ullr -3e6 3e6 3e6 -3e6 in.tif");
    let [nearest, others @ ..] = ["nearest", "bilinear", "cubic", "lanczos", "average", "mode"].map(|method| {
        folder.warp(&format!("{ORTHO} in.tif -o out.tif --size 270 --resample {method}"));
        (method, folder.read("out.tif").bands)
    });
    assert!(nearest.1[0].contains(&7.0));
    others.iter().for_each(|(method, bands)| assert!(*bands == nearest.1, "{method}"));
}

/// On a sphere, PROJ's geostationary projection lays the far side over the near one.
#[test]
fn a_satellite_picture_does_not_show_through_on_the_far_side() {
    let folder = Folder::new();
    folder.raw([50, 50], |_, _| [1.0]);
    let mut place_it = folder.gdal("gdal_translate", "raw in.vrt -a_ullr -5.5e6 5.5e6 5.5e6 -5.5e6 -a_srs");
    place_it.arg("+proj=geos +h=35785831 +R=6378137 +lon_0=60").text();
    folder.warp(&format!("{ORTHO} in.vrt -o out.tif --size 200"));
    let raster = folder.read("out.tif");
    for (here, mask) in raster.normals([5.0, 55.0]).into_iter().zip(&raster.mask) {
        let away =
            here.map_or(180.0, |here| 2.0 * (support::distance(here, normal(60.0, 0.0)) / 2.0).asin().to_degrees());
        assert!((away - 81.3).abs() < 0.2 || (*mask != 0.0) == (away < 81.3), "{away}");
    }
}

#[test]
fn extent_zooms_and_size_is_the_longer_side() {
    let folder = Folder::new();
    smooth(&folder, [180, 90], [-180.0, 90.0, 180.0, -90.0], "-a_srs EPSG:4326 in.tif");
    folder.warp(&format!("{ORTHO} --extent -2e6 -6.5e6 6000000 -2.5e6 in.tif -o out.tif --size 400 --resample cubic"));
    let raster = folder.read("out.tif");
    assert_eq!(
        (raster.size, &raster.info["geoTransform"]),
        ([400, 200], &serde_json::json!([-2e6, 2e4, 0.0, -2.5e6, 0.0, -2e4]))
    );
    assert!(worst(&raster, [5.0, 55.0], |_| true) < 0.01);
    assert!(
        folder
            .warp(&format!("{ORTHO} --extent 7e6 0 8e6 1e6 in.tif -o out.tif --size 9"))
            .contains("none of it is in view")
    );
}

/// Stripes far finer than a pixel come out an even grey, the same in every piece of the output.
#[test]
fn a_fine_source_is_averaged_and_not_sampled() {
    let folder = Folder::new();
    folder.raw([2, 2880], |_, row| [if row % 2 == 0 { 0.0 } else { 200.0 }]);
    folder.translate(&format!("raw -ot Byte -outsize 720 2880 {WORLD} in.tif"));
    for method in ["bilinear", "lanczos", "average"] {
        folder.warp(&format!("+proj=ortho +ellps=WGS84 in.tif -o out.tif --size 300 --resample {method}"));
        let raster = folder.read("out.tif");
        for (normal, value) in raster.normals([0.0; 2]).into_iter().zip(&raster.bands[0]) {
            assert!(normal.is_none() || (value - 100.0).abs() < 16.0, "{method}: {value}");
        }
    }
}

/// Pieces are halved until their windows are small, which only a large source brings about.
#[test]
fn a_large_source_is_taken_in_pieces_that_join() {
    let folder = Folder::new();
    folder.raw([360, 180], |column, row| [column as f64, row as f64]);
    folder.translate(&format!("raw -ot UInt16 {WORLD} small.tif"));
    folder.translate("small.tif -outsize 7200 3600 large.vrt");
    let [small, large] = ["small.tif", "large.vrt"].map(|name| {
        folder.warp(&format!("{ORTHO} {name} -o out.tif --size 200"));
        folder.read("out.tif")
    });
    assert!(small.bands == large.bands && small.mask == large.mask && small.mask.contains(&255.0));
}

/// Each cell whose centre is on the map holds the cosine of its longitude. The others hold nothing, or
/// a background that nothing marks as one.
#[test]
fn the_cut_of_a_world_map_leaves_no_dots_and_no_false_line() {
    let (folder, origin) = (Folder::new(), [180.0, 20.0]);
    for (crs, outside) in [("ESRI:54009", f64::NAN), ("ESRI:54008", f64::NAN), ("ESRI:54030", 9.0), ("ESRI:54009", 9.0)]
    {
        let centre = |at: usize| [2e5 * ((at % 204) as f64 - 101.5), 2e5 * (50.5 - (at / 204) as f64), 0.0];
        let (centres, pj) = ((0..204 * 102).map(centre).collect::<Vec<_>>(), Pj::between("OGC:CRS84", crs));
        let places = pj.back(&centres);
        let back = pj.there(&places);
        let value = |at: usize| {
            if (back[at][0] - centres[at][0]).abs() < 5e4 { places[at][0].to_radians().cos() } else { outside }
        };
        folder.raw([204, 102], |column, row| [value(204 * row + column)]);
        folder.translate(&format!("raw -a_srs {crs} -a_ullr -2.04e7 1.02e7 2.04e7 -1.02e7 in.tif"));
        for method in ["nearest", "lanczos", "average", "max"] {
            folder.warp(&format!("{} in.tif -o out.tif --size 101 --resample {method}", view(origin)));
            let raster = folder.read("out.tif");
            for (here, found) in raster.normals(origin).into_iter().zip(&raster.bands[0]) {
                let near_cut = here.map(place).filter(|[lon, lat]| lon.abs() > 170.0 && lat.abs() < 70.0);
                assert!(near_cut.is_none() || *found < -0.7, "{crs}, {method}: {found} at {near_cut:?}");
            }
        }
    }
}

#[test]
fn a_world_map_whose_extent_is_rounded_inwards_is_whole() {
    let (folder, origin) = (world(), [180.0, 0.0]);
    // Mollweide's ellipse reaches 18,040 km east and west, which is half a cell further.
    folder
        .gdal("gdalwarp", "-t_srs ESRI:54009 -te -1.8e7 -9e6 1.8e7 9e6 -ts 400 200 -dstnodata 999 in.tif map.tif")
        .text();
    folder.warp(&format!("{} map.tif -o out.tif --size 101", view(origin)));
    let raster = folder.read("out.tif");
    assert!(raster.normals(origin).iter().map(Option::is_some).eq(raster.mask.iter().map(|mask| *mask != 0.0)));
}
