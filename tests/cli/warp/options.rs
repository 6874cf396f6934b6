//! The flags that a user of gdalwarp reaches for.

use super::*;

#[test]
fn a_format_and_its_creation_options_are_taken() {
    let folder = world();
    folder.warp(&format!("{ORTHO} in.tif -o plain.tif --size 600"));
    let plain = folder.read("plain.tif");
    for (words, key, value) in
        [("--format cog", "LAYOUT", "COG"), ("--co COMPRESS=DEFLATE --co PREDICTOR=2", "COMPRESSION", "DEFLATE")]
    {
        folder.warp(&format!("{ORTHO} in.tif -o out.tif --size 600 {words}"));
        let raster = folder.read("out.tif");
        assert!(raster.bands == plain.bands && raster.info["metadata"]["IMAGE_STRUCTURE"][key] == value, "{words}");
    }
    folder.refuses("in.tif -o out.tif --co COMPRES=LZW", "COMPRES");
    folder.refuses("in.tif -o out.tif --format TIF", "gdalinfo --formats");
    folder.refuses("in.tif -o out.tif --format GeoJSON", "no raster");
}

#[test]
fn bands_are_chosen_in_order_and_alpha_comes_along() {
    let folder = Folder::new();
    folder.raw([2, 1], |_, _| [10.0, 20.0, 30.0, 128.0]);
    folder.translate(&format!("raw -ot Byte -colorinterp red,green,blue,alpha {WORLD} in.tif"));
    for (list, wanted) in
        [("3,1,1", &[30.0, 10.0, 10.0, 128.0][..]), ("2-4", &[20.0, 30.0, 128.0]), ("4", &[128.0, 255.0])]
    {
        folder.warp(&format!("{ORTHO} --bands {list} in.tif -o out.tif --size 1"));
        assert_eq!(folder.read("out.tif").bands.concat(), wanted);
    }
    folder.refuses("in.tif -o out.tif --bands 5", "no band 5");
}

#[test]
fn the_crs_and_nodata_of_the_source_can_be_given() {
    let folder = Folder::new();
    folder.raw([2, 2], |column, _| [if column == 0 { -5.0 } else { 7.0 }]);
    folder.translate("raw -ot Int16 -a_nodata 7 -a_srs EPSG:3857 -a_ullr 467900 234100 468100 233900 in.tif");
    let view = "+proj=ortho +ellps=WGS84 +lat_0=52 +lon_0=-1 in.tif -o out.tif --src-crs EPSG:27700 --fit --size 20";
    for (words, west, east) in [("", true, false), ("--src-nodata -5", false, true), ("--src-nodata none", true, true)]
    {
        folder.warp(&format!("{view} {words}"));
        let raster = folder.read("out.tif");
        assert_eq!([205, 215].map(|index| raster.mask[index] != 0.0), [west, east], "{words}");
        // Stock PROJ puts its middle at (-748, 32), with the shift of datum.
        let middle = &raster.info["cornerCoordinates"]["center"];
        assert!((middle[0].as_f64().unwrap() + 748.0).hypot(middle[1].as_f64().unwrap() - 32.0) < 4.0, "{middle}");
    }
    folder.refuses("in.tif -o out.tif --src-nodata 0.5", "Int16 cannot hold 0.5");
    folder.refuses("in.tif -o out.tif --src-crs EPSG:99999", "--src-crs");
}

#[test]
fn fit_shows_all_that_is_visible_and_no_more() {
    let folder = Folder::new();
    folder.raw([40, 40], |_, _| [1.0]);
    let geostationary = "+proj=geos +h=35785831 +ellps=WGS84 +lon_0=100";
    for (crs, corners) in [("WGS84", "-20 70 40 30"), ("WGS84", "60 80 170 -60"), (geostationary, "-6e6 6e6 6e6 -6e6")]
    {
        folder.gdal("gdal_translate", &format!("raw in.vrt -a_ullr {corners} -a_srs")).arg(crs).text();
        let [whole, fitted] = ["--size 400", "--fit --size 50"].map(|words| {
            folder.warp(&format!("{ORTHO} in.vrt -o out.tif {words}"));
            folder.read("out.tif")
        });
        let filled = (0..160_000).filter(|&at| whole.mask[at] != 0.0).map(|at| [at % 400, at / 400]);
        let (x, y): (Vec<_>, Vec<_>) = filled.map(|[x, y]| (x, y)).unzip();
        let [left, pixel, top] = [0, 1, 3].map(|at| whole.info["geoTransform"][at].as_f64().unwrap());
        let numbers: [f64; 6] = serde_json::from_value(fitted.info["geoTransform"].clone()).unwrap();
        for (all, corner, start, count) in
            [(x, left, numbers[0], fitted.size[0]), (y, -top, -numbers[3], fitted.size[1])]
        {
            let [least, most] =
                [all.iter().min(), all.iter().max()].map(|at| corner + (*at.unwrap() as f64 + 0.5) * pixel);
            let margins = [least - start, start + count as f64 * numbers[1] - most];
            assert!(margins.iter().all(|margin| (0.0..4e5).contains(margin)), "{corners}: {margins:?}");
        }
    }
    folder.translate("raw -a_srs WGS84 -a_ullr 10 50.01 10.01 50 small.tif");
    let said = folder.warp(&format!("{ORTHO} small.tif -o out.tif --size 200"));
    assert!(said.contains("smaller than a pixel") && said.contains("--extent"), "{said}");
    folder.translate("raw -a_srs WGS84 -a_ullr 170 -40 180 -50 hidden.tif");
    folder.refuses("hidden.tif -o out.tif --fit", "none of it is in view");
}

#[test]
fn the_overview_that_suits_is_read_only_when_asked_for() {
    let folder = Folder::new();
    // Each level holds its own factor in the east, and nothing in the west.
    let level = |factor: usize| {
        folder.raw([2, 1], |column, _| [(column * factor) as f64]);
        folder.translate(&format!("raw -ot Byte -outsize {} {} {factor}.tif", 3200 / factor, 1600 / factor));
        format!("<SourceFilename>{factor}.tif</SourceFilename><SourceBand>1</SourceBand>")
    };
    let overviews = [2, 4, 16].map(|factor| format!("<Overview>{}</Overview>", level(factor))).concat();
    let band =
        format!("<NoDataValue>0</NoDataValue><Scale>2</Scale><SimpleSource>{}</SimpleSource>{overviews}", level(1));
    let place = "<SRS>EPSG:4326</SRS><GeoTransform>-180,0.1125,0,90,0,-0.1125</GeoTransform>";
    let band = format!(r#"<VRTRasterBand dataType="Byte" band="1">{band}</VRTRasterBand>"#);
    folder.put("in.vrt", format!(r#"<VRTDataset rasterXSize="3200" rasterYSize="1600">{place}{band}</VRTDataset>"#));
    for (words, factor, has_hint) in [
        ("--size 200", 1.0, true),
        ("--size 200 --overviews", 4.0, false),
        ("--size 400", 1.0, false),
        ("--size 400 --overviews", 2.0, false),
    ] {
        let said = folder.warp(&format!("{ORTHO} in.vrt -o out.tif {words}"));
        let raster = folder.read("out.tif");
        let wanted =
            raster.places().into_iter().map(|place| if place.is_some_and(|[lon, _]| lon > 0.0) { factor } else { 0.0 });
        assert!(wanted.eq(raster.bands[0].iter().copied()) && raster.info["bands"][0]["scale"] == 2.0, "{words}");
        assert_eq!(said.contains("--overviews"), has_hint, "{words}: {said}");
    }
    // A region of a few pixels, away from the middle of the map.
    folder.put(
        "in.vrt",
        String::from_utf8(folder.get("in.vrt"))
            .unwrap()
            .replace("-180,0.1125,0,90,0,-0.1125", "5.4,5e-4,0,55.5,0,-5e-4"),
    );
    folder.warp(&format!("{ORTHO} in.vrt -o out.tif --size 600 --overviews"));
    assert!(folder.read("out.tif").bands[0].contains(&16.0));
}
