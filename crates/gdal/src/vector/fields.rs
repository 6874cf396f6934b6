//! What a layer holds: its fields, and its type of geometry.

use ellortho_core::error::excerpt;
use ellortho_core::geo_types::Geometry;
use std::ffi::{c_int, c_uint};

#[derive(Clone)]
pub struct Schema {
    pub fields: Vec<Field>,
    pub geometry_type: GeometryType,
}

/// GDAL's type of field, and its subtype.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FieldKind(pub(super) c_int, pub(super) c_int);

impl FieldKind {
    pub const INTEGER: Self = Self(0, 0);
    pub const BOOLEAN: Self = Self(0, 1);
    pub const REAL: Self = Self(2, 0);
    pub const STRING: Self = Self(4, 0);
    pub const JSON: Self = Self(4, 4);
    pub const DATE: Self = Self(9, 0);
    pub const TIME: Self = Self(10, 0);
    pub const DATE_TIME: Self = Self(11, 0);
    pub const INTEGER_64: Self = Self(12, 0);
    pub(super) const INTEGER_LIST: Self = Self(1, 0);
    pub(super) const REAL_LIST: Self = Self(3, 0);
    pub(super) const STRING_LIST: Self = Self(5, 0);
    pub(super) const INTEGER_64_LIST: Self = Self(13, 0);

    /// Without its subtype.
    pub(super) fn base(self) -> Self {
        Self(self.0, 0)
    }
}

#[derive(Clone)]
pub struct Field {
    pub name: String,
    pub kind: FieldKind,
    /// The width and the precision; 0 for any.
    pub(super) size: [c_int; 2],
}

impl Field {
    pub fn new(name: &str, kind: FieldKind) -> Self {
        Self { name: name.into(), kind, size: [0; 2] }
    }

    /// Makes room for the values of `other` too.
    pub(super) fn widen(&mut self, other: &Self) {
        use FieldKind as K;
        if self.kind != other.kind {
            self.kind = match (self.kind.base(), other.kind.base()) {
                (ours, theirs) if ours == theirs => ours,
                (K::INTEGER, wider @ (K::REAL | K::INTEGER_64)) | (wider @ (K::REAL | K::INTEGER_64), K::INTEGER) => {
                    wider
                }
                _ => K::STRING,
            };
        }
        if (self.kind.base(), self.size) != (other.kind.base(), other.size) {
            self.size = [0; 2];
        }
    }

    pub(super) fn make_text(&mut self) {
        use FieldKind as K;
        let is_list = [K::INTEGER_LIST, K::INTEGER_64_LIST, K::REAL_LIST, K::STRING_LIST].contains(&self.kind.base());
        (self.kind, self.size) = (if is_list { K::JSON } else { K::STRING }, [0; 2]);
    }
}

/// Renames each field whose name has a `clash` with an earlier one, and returns a note on each.
pub fn rename_clashes(fields: &mut [Field], clash: impl Fn(&str, &str) -> Option<String>) -> Vec<String> {
    let count = fields.len();
    let mend = |at: usize| {
        let cause = fields[..at].iter().find_map(|other| clash(&fields[at].name, &other.name))?;
        Some(rename(fields, at, &cause))
    };
    (0..count).filter_map(mend).collect()
}

/// Returns a note that says so.
pub(super) fn rename(fields: &mut [Field], at: usize, cause: &str) -> String {
    let name = unused_name(&fields[at].name, fields);
    let note = format!("the field {} is written as {}, as {cause}", excerpt(&fields[at].name), excerpt(&name));
    fields[at].name = name;
    note
}

/// `name`, with as many underscores after it as it takes to differ from every field.
pub(super) fn unused_name(name: &str, fields: &[Field]) -> String {
    let is_free = |name: &String| !fields.iter().any(|field| field.name.eq_ignore_ascii_case(name));
    (0..).map(|length| format!("{name}{}", "_".repeat(length))).find(is_free).unwrap_or_default()
}

/// What a layer holds once it is clipped, by its code in WKB. A line or a polygon may be cut apart.
#[derive(Clone, Copy, PartialEq)]
pub enum GeometryType {
    Any = 0,
    Point = 1,
    Points = 4,
    Lines = 5,
    Polygons = 6,
}

impl GeometryType {
    pub(super) fn of_code(code: c_uint) -> Self {
        match code {
            1 => Self::Point,
            4 => Self::Points,
            2 | 5 | 8 | 9 | 11 | 13 => Self::Lines,
            3 | 6 | 10 | 12 | 14..=17 => Self::Polygons,
            _ => Self::Any,
        }
    }

    pub fn of(geometry: &Geometry) -> Self {
        match geometry {
            Geometry::Point(_) => Self::Point,
            Geometry::MultiPoint(_) => Self::Points,
            Geometry::LineString(_) | Geometry::MultiLineString(_) => Self::Lines,
            Geometry::Polygon(_) | Geometry::MultiPolygon(_) => Self::Polygons,
            _ => Self::Any,
        }
    }

    /// One that holds both.
    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Point | Self::Points, Self::Point | Self::Points) => Self::Points,
            _ => Self::Any,
        }
    }
}
