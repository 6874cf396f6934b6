//! How a geometry is to be read, and how finely drawn.

/// How an edge runs between two vertices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edges {
    /// Straight in longitude and latitude, as in GeoJSON and shapefiles.
    #[default]
    Straight,
    /// The same, but the short way across 180°. A ring may circle a pole.
    Shortest,
    /// Along the ellipsoid's geodesics. A ring may circle a pole.
    Geodesic,
}

/// Which side of a ring is inside. With [`Edges::Straight`] a ring has only one inside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Inside {
    /// The side with less area, as in PostGIS and S2.
    #[default]
    Smaller,
    /// On the left as the ring runs, as in RFC 7946 and BigQuery.
    Left,
    /// On the right, as in d3 and TopoJSON.
    Right,
}

/// The options of [`Projection::clip_with`](crate::Projection::clip_with).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct ClipOptions {
    pub(crate) tolerance: Option<f64>,
    pub(crate) edges: Edges,
    pub(crate) inside: Inside,
}

impl ClipOptions {
    /// How far a line may stray from its curve, in map units. `None` is 1/8000 of the radius.
    pub fn tolerance(self, tolerance: impl Into<Option<f64>>) -> Self {
        Self { tolerance: tolerance.into(), ..self }
    }

    /// How the edges run.
    pub fn edges(self, edges: Edges) -> Self {
        Self { edges, ..self }
    }

    /// Which side of a ring is inside.
    pub fn inside(self, inside: Inside) -> Self {
        Self { inside, ..self }
    }
}
