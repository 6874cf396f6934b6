//! Whether GDAL, reading a file, would put the map where its CRS does.

use super::*;

/// As a share of the map's size. Formats round a CRS's numbers to 15 digits or so.
const TOLERANCE: f64 = 1e-9;

pub fn is_kept(crs: &Crs, layer: &Layer) -> bool {
    quietly(|| {
        layer.copy_of_crs().map(Crs::with_longitude_first).is_some_and(|found| {
            let [ours, theirs] = [crs, &found].map(|crs| crs.proj_string().unwrap_or_default());
            (!ours.is_empty() && ours == theirs) || agree(crs, &found) == Some(true)
        })
    })
}

/// Starting from WGS 84 shows a datum shift that was lost. Other bodies have none.
fn agree(crs: &Crs, other: &Crs) -> Option<bool> {
    let starts = [Crs::new("WGS84").ok(), crs.base()];
    let (ours, theirs) = starts.iter().flatten().find_map(|start| Some((images(start, crs)?, images(start, other))))?;
    let size = ours.iter().flatten().flatten().fold(0.0, |size, value| value.abs().max(size));
    let pairs = ours.into_iter().zip(theirs?).filter_map(|(ours, theirs)| ours.zip(theirs));
    pairs.map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) <= TOLERANCE * size).reduce(|all, each| all && each)
}

/// Of places all over the globe.
fn images(start: &Crs, map: &Crs) -> Option<Vec<Option<[f64; 2]>>> {
    let transformation = start.to(map).ok()?;
    let image = |index: u8| {
        let (mut x, mut y) = ([f64::from(index % 8) * 43.0 - 151.0], [f64::from(index / 8) * 37.0 - 73.0]);
        transformation.apply(&mut x, &mut y);
        x[0].is_finite().then_some([x[0], y[0]])
    };
    Some((0..40).map(image).collect())
}
