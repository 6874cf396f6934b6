//! The features of an input, read in batches, and their paths on the map.

use super::labels::{Label, Labeller};
use crate::features::{Input, InputFeature};
use crate::messages::say;
use anyhow::{Context, Result};
use ellortho_core::geo_types::{Geometry, LineString};
use ellortho_core::shapes::layer::builder;
use ellortho_core::shapes::polygon::rings_of;
use ellortho_core::shapes::{ClipOptions, clip_heights};
use ellortho_core::{Error, ErrorKind, Layer, LayerBuilder, PathKind, Projection};

/// How many features are prepared at a time, so that memory does not grow with the input.
const BATCH: usize = 256;

/// The share of the tolerance that goes to following edges out of another CRS.
const TRACING_SHARE: f64 = 0.1;

pub type Path<'a> = (PathKind, &'a [[f64; 2]]);

/// Features in their order. The layer has what lies on the ground, at the same positions.
pub struct Batch {
    layer: Layer,
    features: Vec<Feature>,
}

struct Feature {
    label: Label,
    /// What is visible of it, if it has heights.
    in_space: Vec<(PathKind, Vec<[f64; 2]>)>,
}

impl Batch {
    /// The vertices that may be beyond the disc.
    pub fn in_space(&self) -> impl Iterator<Item = [f64; 2]> {
        self.features.iter().flat_map(|feature| &feature.in_space).flat_map(|(_, path)| path).copied()
    }

    /// Gives `take` each feature's label and its visible paths, to within so many map units.
    pub fn for_each(
        &self,
        projection: &Projection,
        tolerance: f64,
        mut take: impl FnMut(&Label, &[Path]) -> Result<()>,
    ) -> Result<()> {
        let on_ground = projection.paths(&self.layer, Some(tolerance), None)?;
        let mut on_ground = on_ground.iter().peekable();
        self.features.iter().enumerate().try_for_each(|(position, feature)| {
            let in_space: Vec<_> =
                feature.in_space.iter().map(|(kind, path)| (*kind, thinned(path, tolerance / 4.0))).collect();
            let mut paths = Vec::new();
            while let Some((_, kind, path)) = on_ground.next_if(|next| next.0 == position) {
                paths.push((kind, path));
            }
            paths.extend(in_space.iter().map(|(kind, path)| (*kind, &path[..])));
            take(&feature.label, &paths)
        })
    }
}

pub struct BatchReader<'a> {
    pub projection: &'a Projection,
    pub options: ClipOptions,
    /// The least that a batch will be drawn to, in map units.
    pub tolerance: f64,
    pub labeller: Labeller<'a>,
    pub bad_rows: u64,
}

impl BatchReader<'_> {
    pub fn read(&mut self, input: &Input, take: &mut dyn FnMut(Batch) -> Result<()>) -> Result<()> {
        let (mut builder, mut features, mut has_crs) = (self.builder()?, Vec::new(), false);
        self.bad_rows += input.read(&mut |feature| {
            let label = self.labeller.label(&feature.attributes);
            let Some(geometry) = &feature.geometry else { return Ok(()) };
            // A layer has one kind of latitude, and data without a CRS has the map's.
            if features.len() == BATCH || has_crs != feature.crs.is_some() {
                let layer = std::mem::replace(&mut builder, self.builder()?).build()?;
                take(Batch { layer, features: std::mem::take(&mut features) })?;
                has_crs = feature.crs.is_some();
            }
            let mut in_space = Vec::new();
            match self.add(&mut builder, &feature, geometry, &mut in_space) {
                Err(error) if error.kind() == ErrorKind::Degenerate => {
                    say(format!("{}: {}: {error}", input.name, feature.label()));
                }
                outcome => outcome.with_context(|| feature.label())?,
            }
            features.push(Feature { label, in_space });
            Ok(())
        })?;
        take(Batch { layer: builder.build()?, features })
    }

    fn builder(&self) -> Result<LayerBuilder, Error> {
        let mut builder = builder(self.options)?;
        builder.set_precision((TRACING_SHARE * self.tolerance / self.projection.horizon().semi_major).min(1e-3))?;
        Ok(builder)
    }

    /// Takes one position in the layer, whatever happens.
    fn add(
        &self,
        builder: &mut LayerBuilder,
        InputFeature { heights, crs, .. }: &InputFeature,
        geometry: &Geometry,
        in_space: &mut Vec<(PathKind, Vec<[f64; 2]>)>,
    ) -> Result<(), Error> {
        if heights.is_empty() {
            return match crs.as_deref() {
                Some(crs) => builder.push_from(geometry, crs),
                None => builder.push(geometry),
            };
        }
        builder.push(&Geometry::GeometryCollection(Default::default()))?;
        let (crs, options) = (crs.as_deref().map(|crs| crs as _), self.options.tolerance(Some(self.tolerance / 2.0)));
        let visible = clip_heights(self.projection, geometry, heights, crs, options)?;
        in_space.extend(visible.map(paths_of).unwrap_or_default());
        Ok(())
    }
}

/// A path in space, which no layer has thinned, with a chord for each run that is within `tolerance` of it.
fn thinned(path: &[[f64; 2]], tolerance: f64) -> Vec<[f64; 2]> {
    let &[start, ref between @ .., end] = path else { return path.into() };
    let [dx, dy] = [end[0] - start[0], end[1] - start[1]];
    let is_near = |at: &[f64; 2]| {
        let [x, y] = [at[0] - start[0], at[1] - start[1]];
        let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        (x - along * dx).powi(2) + (y - along * dy).powi(2) <= tolerance.powi(2)
    };
    if between.iter().all(is_near) {
        return vec![start, end];
    }
    let (mut kept, second) = (thinned(&path[..=path.len() / 2], tolerance), &path[path.len() / 2..]);
    kept.extend(&thinned(second, tolerance)[1..]);
    kept
}

/// Of a geometry that has been clipped.
fn paths_of(geometry: Geometry) -> Vec<(PathKind, Vec<[f64; 2]>)> {
    let path = |kind, line: LineString| (kind, line.into_iter().map(Into::into).collect());
    match geometry {
        Geometry::Point(point) => vec![(PathKind::Point, vec![point.into()])],
        Geometry::LineString(line) => vec![path(PathKind::Line, line)],
        Geometry::Polygon(polygon) => rings_of(&polygon).map(|ring| path(PathKind::Ring, ring.clone())).collect(),
        Geometry::MultiPoint(parts) => parts.into_iter().flat_map(|part| paths_of(part.into())).collect(),
        Geometry::MultiLineString(parts) => parts.into_iter().flat_map(|part| paths_of(part.into())).collect(),
        Geometry::MultiPolygon(parts) => parts.into_iter().flat_map(|part| paths_of(part.into())).collect(),
        Geometry::GeometryCollection(members) => members.into_iter().flat_map(paths_of).collect(),
        Geometry::Line(segment) => paths_of(LineString::from(segment).into()),
        Geometry::Rect(shape) => paths_of(shape.to_polygon().into()),
        Geometry::Triangle(shape) => paths_of(shape.to_polygon().into()),
    }
}
