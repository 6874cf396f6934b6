//! Values, types, nodata, palettes and alpha.

use super::*;

/// Writes `raw`: a world in quarters, from the west.
fn quarters<const N: usize>(folder: &Folder, values: [[f64; N]; 4]) {
    folder.raw([8, 4], |column, _| values[column / 2]);
}

/// Warps `input`, and checks each pixel's bands and mask by its quarter. `None` is empty.
fn expect(folder: &Folder, input: &str, output: &str, wanted: [Option<&[f64]>; 4]) -> Raster {
    folder.warp(&format!("{ORTHO} {input} -o {output} --size 300"));
    let raster = folder.read(output);
    for (index, place) in raster.places().into_iter().enumerate() {
        let wanted = place.and_then(|[lon, _]| wanted[((lon + 180.0) / 90.0) as usize]);
        let found: Vec<_> = raster.bands.iter().map(|band| band[index]).collect();
        assert_eq!((raster.mask[index] != 0.0).then_some(&found[..]), wanted, "{input} to {output}, at {place:?}");
    }
    raster
}

#[test]
fn every_type_keeps_its_extremes_and_is_empty_off_the_disc() {
    let folder = Folder::new();
    for (kind, least, most, alpha) in [
        ("Byte", 0.0, 255.0, Some(255.0)),
        ("UInt16", 0.0, 65535.0, Some(65535.0)),
        ("Int16", -32768.0, 32767.0, None),
        ("UInt32", 0.0, 4294967295.0, None),
        ("Int32", -2147483648.0, 2147483647.0, None),
        ("Float32", -1.5, 2f64.powi(100), None),
        ("Float64", -1e300, 0.1, None),
        ("CFloat32", -1.5, 8.0, None),
    ] {
        let values = [least, 0.0, 7.0, most];
        quarters(&folder, values.map(|value| [value]));
        folder.translate(&format!("raw -ot {kind} {WORLD} -a_scale 0.5 -a_offset 3 in.tif"));
        let wanted = values.map(|value| [value].into_iter().chain(alpha).collect::<Vec<_>>());
        let band =
            &expect(&folder, "in.tif", "out.tif", wanted.each_ref().map(|bands| Some(&bands[..]))).info["bands"][0];
        assert!(band["type"] == kind && band["scale"] == 0.5 && band["offset"] == 3.0, "{band}");
    }
    quarters(&folder, [[128.0], [255.0], [0.0], [127.0]]);
    folder.translate(&format!("raw -ot Byte {WORLD} bytes.tif"));
    folder.translate("bytes.tif -co PIXELTYPE=SIGNEDBYTE in.tif");
    expect(&folder, "in.tif", "out.tif", [Some(&[-128.0]), Some(&[-1.0]), Some(&[0.0]), Some(&[127.0])]);
}

#[test]
fn nodata_is_kept_and_never_blended() {
    let folder = Folder::new();
    quarters(&folder, [[5.0], [-9999.0], [5.0], [5.0]]);
    folder.translate(&format!("raw -ot Int16 -a_nodata -9999 {WORLD} in.tif"));
    for method in ["nearest", "bilinear", "cubic", "cubicspline", "lanczos"] {
        let input = format!("in.tif --resample {method}");
        let raster = expect(&folder, &input, "out.tif", [Some(&[5.0]), None, Some(&[5.0]), Some(&[5.0])]);
        assert_eq!(raster.info["bands"][0]["noDataValue"], -9999.0);
    }
}

#[test]
fn alpha_and_masks_are_kept() {
    let folder = Folder::new();
    let colors = [[9.0, 8.0, 7.0, 255.0], [1.0, 1.0, 1.0, 0.0], [200.0, 0.0, 50.0, 128.0], [0.0, 0.0, 0.0, 255.0]];
    quarters(&folder, colors);
    folder.translate(&format!("raw -ot Byte -colorinterp red,green,blue,alpha {WORLD} in.tif"));
    for output in ["out.tif", "out.png"] {
        expect(&folder, "in.tif", output, [Some(&colors[0]), None, Some(&colors[2]), Some(&colors[3])]);
    }
    // A mask inside the file would have one bit.
    folder.translate("--config GDAL_TIFF_INTERNAL_MASK NO in.tif -b 1 -mask 4 masked.tif");
    expect(&folder, "masked.tif", "out.tif", [Some(&[9.0, 255.0]), None, Some(&[200.0, 128.0]), Some(&[0.0, 255.0])]);
    folder
        .translate("in.tif -b 1 -b 2 -b 3 -colorinterp gray,undefined,undefined -co PHOTOMETRIC=MINISBLACK plain.tif");
    folder.warp(&format!("{ORTHO} plain.tif -o out.gpkg --size 1"));
    assert_eq!(folder.read("out.gpkg").bands.concat(), [200.0, 0.0, 50.0, 255.0]);
    // Alpha would not count beside two bands.
    folder.translate("in.tif -b 1 -b 2 two.tif");
    expect(&folder, "two.tif", "out.tif", colors.each_ref().map(|color| Some(&color[..2])));
}

#[test]
fn a_palette_is_kept_and_a_spare_index_is_transparent() {
    let folder = Folder::new();
    quarters(&folder, [[0.0], [1.0], [2.0], [255.0]]);
    folder.translate("raw -ot Byte indices.tif");
    let entries: String = (0..256).map(|index| format!(r#"<Entry c1="{index}" c2="9" c3="0" c4="255"/>"#)).collect();
    folder.put(
        "in.vrt",
        format!(
            r#"<VRTDataset rasterXSize="8" rasterYSize="4"><VRTRasterBand dataType="Byte" band="1">
            <ColorInterp>Palette</ColorInterp><ColorTable>{entries}</ColorTable>
            <SimpleSource><SourceFilename>indices.tif</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"#
        ),
    );
    for output in ["out.tif", "out.png"] {
        let wanted: [&[f64]; 4] = [&[0.0], &[1.0], &[2.0], &[255.0]];
        let raster = expect(&folder, "in.vrt --resample bilinear", output, wanted.map(Some));
        let colors = &raster.info["bands"][0]["colorTable"]["entries"];
        assert!(
            colors[2] == serde_json::json!([2, 9, 0, 255]) && colors[raster.bands[0][0] as usize][3] == 0,
            "{colors}"
        );
    }
    assert!(folder.warp(&format!("{ORTHO} in.vrt -o out.tif --size 9 --resample cubic")).contains("palette"));
}

#[test]
fn a_nodata_that_the_type_cannot_hold_marks_nothing() {
    let folder = Folder::new();
    quarters(&folder, [[0.0], [-32768.0], [1.0], [2.0]]);
    folder.translate(&format!("raw -ot Int16 -a_nodata 12345 {WORLD} in.vrt"));
    folder.put("in.vrt", String::from_utf8(folder.get("in.vrt")).unwrap().replace(">12345<", ">nan<"));
    expect(&folder, "in.vrt", "out.tif", [Some(&[0.0]), Some(&[-32768.0]), Some(&[1.0]), Some(&[2.0])]);
}

#[test]
fn a_statistic_is_exact_and_never_made_of_nan() {
    let folder = Folder::new();
    let centre = |words: &str| {
        folder.warp(&format!("{ORTHO} in.tif -o out.tif --size 9 --resample {words}"));
        folder.read("out.tif").bands[0][40]
    };
    // In single precision the two lesser values are one, and the commoner.
    folder.raw([350, 175], |column, _| {
        [[20240103.0, 20240103.0, 20240103.0, 20240100.0, 20240100.0, 20240101.0, 20240101.0][column % 7]]
    });
    for kind in ["Int32", "UInt32 -a_nodata 0", "Float64"] {
        folder.translate(&format!("raw -ot {kind} {WORLD} in.tif"));
        assert_eq!(centre("mode"), 20240103.0, "{kind}");
    }
    for (share, nodata, wanted) in [(1, "none", f64::NAN), (2, "none", 5.0), (2, "-9", 5.0)] {
        folder.raw([360, 180], |column, _| [if column % share == 0 { f64::NAN } else { 5.0 }]);
        folder.translate(&format!("raw -ot Float32 -a_nodata {nodata} {WORLD} in.tif"));
        for method in ["min", "max", "average", "median"] {
            assert_eq!(centre(method).to_string(), wanted.to_string(), "{method}, {share} {nodata}");
        }
    }
}

#[test]
fn one_cell_among_nodata_keeps_its_size() {
    let folder = Folder::new();
    folder.raw([36, 18], |column, row| [f64::from([column, row] == [18, 3])]);
    folder.translate(&format!("raw -ot Byte -a_nodata 0 {WORLD} in.tif"));
    for method in ["nearest", "bilinear"] {
        folder.warp(&format!("{ORTHO} in.tif -o out.tif --size 200 --resample {method}"));
        let raster = folder.read("out.tif");
        let is_inside = |[lon, lat]: [f64; 2]| (0.0..10.0).contains(&lon) && (50.0..60.0).contains(&lat);
        assert!(
            raster
                .places()
                .into_iter()
                .map(|place| place.is_some_and(is_inside))
                .eq(raster.mask.iter().map(|mask| *mask != 0.0)),
            "{method}"
        );
    }
}
