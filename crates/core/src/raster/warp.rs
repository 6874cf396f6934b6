//! Images in memory, onto the map and back.

use super::sample::{Image, Resample, Sample, Target, filled, planes, sample};
use super::topology::Topology;
use super::{Locator, MapGrid, Placement, checked_size};
use crate::{Error, Projection, SourceCrs};

/// Where the cells of an image lie. It serves any view on the datum of its CRS.
///
/// Each constructor takes the columns and rows, and the CRS of the coordinates. With `None` those
/// are the projection's own longitude and latitude. Longitudes may start anywhere.
pub struct SourceGrid<'a> {
    placement: Placement,
    crs: Option<&'a dyn SourceCrs>,
}

impl<'a> SourceGrid<'a> {
    /// Equal cells, placed by GDAL's six numbers that take a column and a row to x and y.
    pub fn affine(size: [usize; 2], geotransform: [f64; 6], crs: Option<&'a dyn SourceCrs>) -> Result<Self, Error> {
        Ok(Self { placement: Placement::affine(checked_size(size)?, geotransform, crs)?, crs })
    }

    /// An x for each column and a y for each row, even or not, in either direction. They are the
    /// cells' centres; or their edges, if there is one more.
    pub fn rectilinear(size: [usize; 2], x: &[f64], y: &[f64], crs: Option<&'a dyn SourceCrs>) -> Result<Self, Error> {
        Ok(Self { placement: Placement::rectilinear(checked_size(size)?, x, y, crs)?, crs })
    }

    /// An x and a y for each cell, row by row, and NaN for a cell with no place. They are the cells'
    /// centres; or their corners, if there is one more column and one more row.
    pub fn curvilinear(size: [usize; 2], x: &[f64], y: &[f64], crs: Option<&'a dyn SourceCrs>) -> Result<Self, Error> {
        Ok(Self { placement: Placement::curvilinear(checked_size(size)?, x, y, crs)?, crs })
    }
}

/// A resampled image, laid out as its [`Image`] was.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Warped<T> {
    /// In a gap it is 0, or NaN in floats.
    pub values: Vec<T>,
    /// For each value, 1 in a gap and otherwise 0.
    pub mask: Vec<u8>,
}

impl<T: Sample> Warped<T> {
    fn new(
        image: Image<T>,
        from: [i32; 2],
        to: [i32; 2],
        fill: impl FnOnce(Target<T>) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let length = (to[0] as usize * to[1] as usize).saturating_mul(planes(&image, from)? * image.bands);
        let (mut values, mut mask) = (filled(length, T::BLANK)?, filled(length, 0)?);
        fill(Target { values: &mut values, mask: Some(&mut mask) })?;
        Ok(Self { values, mask })
    }
}

impl Projection {
    /// Draws an image on a `window` of the map, given as left, right, bottom and top. The result has
    /// `size` columns and rows, top row first. It has gaps off the disc, and where the image has them
    /// or does not reach.
    ///
    /// ```
    /// use ellortho::{Image, Projection, Resample, SourceGrid};
    ///
    /// let ortho = Projection::new("+proj=ortho +R=1 +lon_0=180")?;
    /// let world = SourceGrid::affine([2, 1], [-180.0, 180.0, 0.0, 90.0, 0.0, -180.0], None)?;
    /// let west_and_east = Image { values: &[10u8, 20], mask: None, bands: 1 };
    /// let row = ortho.warp(west_and_east, &world, [-2.0, 2.0, -0.5, 0.5], [4, 1], Resample::Nearest)?;
    /// assert_eq!((row.values, row.mask), (vec![0, 20, 10, 0], vec![1, 0, 0, 1]));
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    pub fn warp<T: Sample>(
        &self,
        image: Image<T>,
        grid: &SourceGrid,
        window: [f64; 4],
        size: [usize; 2],
        resample: Resample,
    ) -> Result<Warped<T>, Error> {
        let locator = Locator { map: MapGrid::over(self, window, size)?, source: &grid.placement, crs: grid.crs };
        Warped::new(image, grid.placement.size, locator.map.size, |target| warp(&locator, image, resample, target))
    }

    /// Turns a picture of a `window` of the map, with `picture_size` columns and rows, into a map of the
    /// world in longitude and latitude, from 180°W and the north. It has gaps where the globe is hidden.
    ///
    /// ```
    /// use ellortho::{Image, Projection, Resample};
    ///
    /// let ortho = Projection::new("+proj=ortho +R=1")?;
    /// let left_and_right = Image { values: &[10u8, 20], mask: None, bands: 1 };
    /// let world = ortho.unwarp(left_and_right, [2, 1], [-1.0, 1.0, -1.0, 1.0], [4, 1], Resample::Nearest)?;
    /// assert_eq!(world.values, [0, 10, 20, 0]);
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    pub fn unwarp<T: Sample>(
        &self,
        picture: Image<T>,
        picture_size: [usize; 2],
        window: [f64; 4],
        size: [usize; 2],
        resample: Resample,
    ) -> Result<Warped<T>, Error> {
        let (map, size) = (MapGrid::over(self, window, picture_size)?, checked_size(size)?);
        Warped::new(picture, map.size, size, |target| unwarp(&map, picture, resample, size, target))
    }
}

pub fn warp<T: Sample>(locator: &Locator, image: Image<T>, resample: Resample, target: Target<T>) -> Result<(), Error> {
    sample(&locator.source.topology, image, resample, &|first, xs, ys| locator.look_up(first, xs, ys), target)
}

/// Applies a lookup that was made before.
pub fn warp_by<T: Sample>(
    source: &Placement,
    [columns, rows]: [&[f64]; 2],
    image: Image<T>,
    resample: Resample,
    target: Target<T>,
) -> Result<(), Error> {
    let positions = |first: usize, xs: &mut [f64], ys: &mut [f64]| {
        xs.copy_from_slice(&columns[first..][..xs.len()]);
        ys.copy_from_slice(&rows[first..][..ys.len()]);
    };
    sample(&source.topology, image, resample, &positions, target)
}

pub fn unwarp<T: Sample>(
    map: &MapGrid,
    picture: Image<T>,
    resample: Resample,
    size: [i32; 2],
    target: Target<T>,
) -> Result<(), Error> {
    let topology = Topology::open(map.size);
    let is_gap = |pixel: [i32; 2]| {
        let index = topology.index(pixel)? * picture.bands;
        Some(picture.mask.is_some_and(|mask| mask[index] != 0) || picture.values[index].to_f64().is_nan())
    };
    let positions = |first, xs: &mut [f64], ys: &mut [f64]| {
        world_to_map(map, size, first, xs, ys);
        for (x, y) in xs.iter_mut().zip(ys).filter(|(x, _)| x.is_finite()) {
            if is_gap([x.floor() as i32, y.floor() as i32]) == Some(true) {
                [*x, *y] = off_the_sky(map, [*x, *y], &is_gap).unwrap_or([*x, *y]);
            }
        }
    };
    sample(&topology, picture, resample, &positions, target)
}

/// A place near the horizon may lie in a pixel that is a gap only because its centre is off the disc.
/// Gives the centre of the nearest neighbour that has a value.
fn off_the_sky(map: &MapGrid, [x, y]: [f64; 2], is_gap: &dyn Fn([i32; 2]) -> Option<bool>) -> Option<[f64; 2]> {
    let (mut lon, mut lat) = ([x.floor() + 0.5], [y.floor() + 0.5]);
    map.to_degrees(&mut lon, &mut lat);
    let around = (0..9).map(|at| [x as i32 + at % 3 - 1, y as i32 + at / 3 - 1]);
    let known = around.filter(|&pixel| !lon[0].is_finite() && is_gap(pixel) == Some(false));
    let away = |centre: &[f64; 2]| (centre[0] - x).hypot(centre[1] - y);
    known.map(|pixel| pixel.map(|index| f64::from(index) + 0.5)).min_by(|a, b| away(a).total_cmp(&away(b)))
}

/// The map's columns and rows for the cells of a world of `size`, from the `first` on.
fn world_to_map(map: &MapGrid, size: [i32; 2], first: usize, xs: &mut [f64], ys: &mut [f64]) {
    const BATCH: usize = 256;
    let (width, [across, down]) = (size[0] as usize, [360.0 / f64::from(size[0]), 180.0 / f64::from(size[1])]);
    for (start, (xs, ys)) in (first..).step_by(BATCH).zip(xs.chunks_mut(BATCH).zip(ys.chunks_mut(BATCH))) {
        let mut points: [_; BATCH] = std::array::from_fn(|at| {
            let [column, row] = [(start + at) % width, (start + at) / width].map(|index| index as f64 + 0.5);
            [column * across - 180.0, 90.0 - row * down]
        });
        map.to_pixels(&mut points);
        xs.iter_mut().zip(ys).zip(points).for_each(|((x, y), point)| [*x, *y] = point);
    }
}
