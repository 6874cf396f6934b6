//! A projection from typed numbers, and those numbers back from it.

use crate::error::Error;
use crate::projection::{DoubleDouble, Projection};
use std::collections::BTreeMap;

/// The figure of the globe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ellipsoid {
    /// The equatorial radius, in metres.
    pub semi_major: f64,
    /// (a − b)/a; 0 for a sphere.
    pub flattening: f64,
}

impl Ellipsoid {
    /// That of GPS.
    pub const WGS84: Self = Self { semi_major: 6378137.0, flattening: 1.0 / 298.257223563 };
    /// The default, as in PROJ.
    pub const GRS80: Self = Self { semi_major: 6378137.0, flattening: 1.0 / 298.257222101 };

    /// A sphere, with its radius in metres.
    pub const fn sphere(radius: f64) -> Self {
        Self { semi_major: radius, flattening: 0.0 }
    }
}

/// Makes a [`Projection`] without text. Each method sets the `+parameter` that it names.
///
/// ```
/// use ellortho::{Ellipsoid, Projection};
///
/// let ortho = Projection::builder().ellipsoid(Ellipsoid::WGS84).origin(5.0, 55.0).build()?;
/// assert_eq!(ortho.to_string(), "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5");
/// assert_eq!((ortho.ellipsoid(), ortho.origin()), (Ellipsoid::WGS84, [5.0, 55.0]));
/// # Ok::<(), ellortho::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder(BTreeMap<&'static str, String>);

impl Builder {
    fn set(mut self, setting: &'static str, words: String) -> Self {
        self.0.insert(setting, words);
        self
    }

    fn flag(self, word: &'static str, is_on: bool) -> Self {
        self.set(word, if is_on { format!(" +{word}") } else { String::new() })
    }

    /// `+ellps`, or `+a` and `+f`.
    pub fn ellipsoid(self, ellipsoid: Ellipsoid) -> Self {
        let words = match ellipsoid {
            Ellipsoid::WGS84 => " +ellps=WGS84".into(),
            Ellipsoid::GRS80 => " +ellps=GRS80".into(),
            Ellipsoid { semi_major, flattening } => format!(" +a={semi_major} +f={flattening}"),
        };
        self.set("ellps", words)
    }

    /// `+lon_0` and `+lat_0`, in degrees: the place that the viewer looks straight down on.
    pub fn origin(self, lon: f64, lat: f64) -> Self {
        self.set("lat_0", format!(" +lat_0={lat} +lon_0={lon}"))
    }

    /// `+x_0` and `+y_0`, in metres.
    pub fn false_origin(self, easting: f64, northing: f64) -> Self {
        self.set("x_0", format!(" +x_0={easting} +y_0={northing}"))
    }

    /// `+alpha`, in degrees.
    pub fn azimuth(self, degrees: f64) -> Self {
        self.set("alpha", format!(" +alpha={degrees}"))
    }

    /// `+k_0`.
    pub fn scale(self, factor: f64) -> Self {
        self.set("k_0", format!(" +k_0={factor}"))
    }

    /// `+to_meter`: the metres in a unit of the map.
    pub fn unit(self, metres: f64) -> Self {
        self.set("to_meter", format!(" +to_meter={metres}"))
    }

    /// `+origin=geocentric`: (0, 0, 0) is the globe's centre.
    pub fn geocentric_origin(self, is_on: bool) -> Self {
        self.flag("origin=geocentric", is_on)
    }

    /// `+geoc`: points have geocentric latitudes.
    pub fn geocentric_latitude(self, is_on: bool) -> Self {
        self.flag("geoc", is_on)
    }

    /// `+mode=3d`.
    pub fn three_d(self, is_on: bool) -> Self {
        self.flag("mode=3d", is_on)
    }

    /// Fails as [`Projection::new`] does, naming the parameter that is out of range.
    pub fn build(&self) -> Result<Projection, Error> {
        Projection::new(&self.0.values().fold("+proj=ortho".to_owned(), |text, words| text + words))
    }
}

impl Projection {
    /// A [`Builder`] with every parameter at its default.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The figure of the globe.
    pub fn ellipsoid(&self) -> Ellipsoid {
        let parameters = &self.view.parameters;
        let flattening = parameters.e2 / (DoubleDouble::ONE + (DoubleDouble::ONE - parameters.e2).sqrt());
        Ellipsoid { semi_major: parameters.semi_major, flattening: flattening.high }
    }

    /// The origin's longitude from Greenwich, between ±180°, and its latitude.
    pub fn origin(&self) -> [f64; 2] {
        [self.view.parameters.lon0.longitude, self.view.parameters.lat0.degrees]
    }

    /// The false easting and northing, in metres.
    pub fn false_origin(&self) -> [f64; 2] {
        let [easting, northing, _] = self.view.parameters.false_origin;
        [easting, northing]
    }

    /// `+alpha`, in degrees.
    pub fn azimuth(&self) -> f64 {
        self.view.parameters.alpha.degrees
    }

    /// `+k_0`.
    pub fn scale(&self) -> f64 {
        self.view.parameters.k0
    }

    /// The metres in a unit of the map.
    pub fn unit(&self) -> f64 {
        self.view.parameters.unit.high
    }

    /// Whether the definition has `+origin=geocentric`.
    pub fn has_geocentric_origin(&self) -> bool {
        self.view.parameters.geocentric
    }

    /// Whether the definition has `+geoc`.
    pub fn has_geocentric_latitude(&self) -> bool {
        self.view.parameters.geocentric_latitude
    }
}
