//! The names that definitions may use. The figures are those of PROJ 9, which the tests check.

/// The second figure of an ellipsoid.
#[derive(Clone, Copy)]
pub enum Shape {
    InverseFlattening(f64),
    SemiMinor(f64),
}
use Shape::{InverseFlattening, SemiMinor};

/// Name, semi-major axis in metres, shape.
pub const ELLIPSOIDS: &[(&str, (f64, Shape))] = &[
    ("MERIT", (6378137.0, InverseFlattening(298.257))),
    ("SGS85", (6378136.0, InverseFlattening(298.257))),
    ("GRS80", (6378137.0, InverseFlattening(298.257222101))),
    ("IAU76", (6378140.0, InverseFlattening(298.257))),
    ("airy", (6377563.396, InverseFlattening(299.3249646))),
    ("APL4.9", (6378137.0, InverseFlattening(298.25))),
    ("NWL9D", (6378145.0, InverseFlattening(298.25))),
    ("mod_airy", (6377340.189, SemiMinor(6356034.446))),
    ("andrae", (6377104.43, InverseFlattening(300.0))),
    ("danish", (6377019.2563, InverseFlattening(300.0))),
    ("aust_SA", (6378160.0, InverseFlattening(298.25))),
    ("GRS67", (6378160.0, InverseFlattening(298.247167427))),
    ("GSK2011", (6378136.5, InverseFlattening(298.2564151))),
    ("bessel", (6377397.155, InverseFlattening(299.1528128))),
    ("bess_nam", (6377483.865, InverseFlattening(299.1528128))),
    ("clrk66", (6378206.4, SemiMinor(6356583.8))),
    ("clrk80", (6378249.145, InverseFlattening(293.4663))),
    ("clrk80ign", (6378249.2, InverseFlattening(293.4660212936269))),
    ("CPM", (6375738.7, InverseFlattening(334.29))),
    ("delmbr", (6376428.0, InverseFlattening(311.5))),
    ("engelis", (6378136.05, InverseFlattening(298.2566))),
    ("evrst30", (6377276.345, InverseFlattening(300.8017))),
    ("evrst48", (6377304.063, InverseFlattening(300.8017))),
    ("evrst56", (6377301.243, InverseFlattening(300.8017))),
    ("evrst69", (6377295.664, InverseFlattening(300.8017))),
    ("evrstSS", (6377298.556, InverseFlattening(300.8017))),
    ("fschr60", (6378166.0, InverseFlattening(298.3))),
    ("fschr60m", (6378155.0, InverseFlattening(298.3))),
    ("fschr68", (6378150.0, InverseFlattening(298.3))),
    ("helmert", (6378200.0, InverseFlattening(298.3))),
    ("hough", (6378270.0, InverseFlattening(297.0))),
    ("intl", (6378388.0, InverseFlattening(297.0))),
    ("krass", (6378245.0, InverseFlattening(298.3))),
    ("kaula", (6378163.0, InverseFlattening(298.24))),
    ("lerch", (6378139.0, InverseFlattening(298.257))),
    ("mprts", (6397300.0, InverseFlattening(191.0))),
    ("new_intl", (6378157.5, SemiMinor(6356772.2))),
    ("plessis", (6376523.0, SemiMinor(6355863.0))),
    ("PZ90", (6378136.0, InverseFlattening(298.25784))),
    ("SEasia", (6378155.0, SemiMinor(6356773.3205))),
    ("walbeck", (6376896.0, SemiMinor(6355834.8467))),
    ("WGS60", (6378165.0, InverseFlattening(298.3))),
    ("WGS66", (6378145.0, InverseFlattening(298.25))),
    ("WGS72", (6378135.0, InverseFlattening(298.26))),
    ("WGS84", (6378137.0, InverseFlattening(298.257223563))),
    ("sphere", (6370997.0, SemiMinor(6370997.0))),
];

/// Name, ellipsoid, and whether PROJ shifts coordinates from WGS 84 to reach it.
pub const DATUMS: &[(&str, (&str, bool))] = &[
    ("WGS84", ("WGS84", false)),
    ("NAD83", ("GRS80", false)),
    ("GGRS87", ("GRS80", true)),
    ("NAD27", ("clrk66", true)),
    ("potsdam", ("bessel", true)),
    ("carthage", ("clrk80ign", true)),
    ("hermannskogel", ("bessel", true)),
    ("ire65", ("mod_airy", true)),
    ("nzgd49", ("intl", true)),
    ("OSGB36", ("airy", true)),
];

/// Name, and metres per unit as `+to_meter` would give it.
pub const UNITS: &[(&str, &str)] = &[
    ("km", "1000"),
    ("m", "1"),
    ("dm", "1/10"),
    ("cm", "1/100"),
    ("mm", "1/1000"),
    ("kmi", "1852"),
    ("in", "0.0254"),
    ("ft", "0.3048"),
    ("yd", "0.9144"),
    ("mi", "1609.344"),
    ("fath", "1.8288"),
    ("ch", "20.1168"),
    ("link", "0.201168"),
    ("us-in", "1/39.37"),
    ("us-ft", "0.304800609601219"),
    ("us-yd", "0.914401828803658"),
    ("us-ch", "20.11684023368047"),
    ("us-mi", "1609.347218694437"),
    ("ind-yd", "0.91439523"),
    ("ind-ft", "0.30479841"),
    ("ind-ch", "20.11669506"),
];

/// Name, and longitude from Greenwich.
pub const PRIME_MERIDIANS: &[(&str, &str)] = &[
    ("greenwich", "0dE"),
    ("lisbon", "9d07'54.862W"),
    ("paris", "2d20'14.025E"),
    ("bogota", "74d04'51.3W"),
    ("madrid", "3d41'16.58W"),
    ("rome", "12d27'8.4E"),
    ("bern", "7d26'22.5E"),
    ("jakarta", "106d48'27.79E"),
    ("ferro", "17d40'W"),
    ("brussels", "4d22'4.71E"),
    ("stockholm", "18d3'29.8E"),
    ("athens", "23d42'58.815E"),
    ("oslo", "10d43'22.5E"),
    ("copenhagen", "12d34'40.35E"),
];
