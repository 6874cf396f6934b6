//! What `clip`, `graticule` and `draw` share: features from any input with their CRS, their visible
//! parts, and a layer in any format.

mod clipper;
mod crs;
mod open;
mod pipeline;
mod read;
mod save;

pub use clipper::FeatureClipper;
pub use read::Input;
pub use save::{LayerOutput, Writing};

use crate::formats::geojson::Member;
use crate::formats::table::ColumnFlags;
use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::Geometry;
use ellortho_core::shapes::{ClipOptions, Edges, Inside};
use ellortho_crs::Transformer;
use ellortho_gdal::vector::{Field, FieldKind, OgrFeature};
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::sync::Arc;

/// The options of any subcommand that reads layers.
#[derive(clap::Args)]
pub struct Reading {
    /// The layer to read from a file that has several. It may be repeated
    #[arg(long, value_name = "NAME")]
    layer: Vec<String>,
    /// How an edge runs: straight in the layer's coordinates, the short way across 180°, or along the geodesic
    /// [default: straight]
    #[arg(long, value_parser = one_of([("straight", Edges::Straight), ("shortest", Edges::Shortest), ("geodesic", Edges::Geodesic)]))]
    pub edges: Option<Edges>,
    /// Which side of a ring is inside, with --edges shortest or geodesic [default: smaller]
    #[arg(long, value_parser = one_of([("smaller", Inside::Smaller), ("left", Inside::Left), ("right", Inside::Right)]))]
    pub inside: Option<Inside>,
    /// The inputs' CRS, in place of their own: a code such as EPSG:27700, WKT, a PROJ string, or a file of one
    #[arg(long, value_name = "CRS")]
    src_crs: Option<OsString>,
    /// Draw points and lines that have Z where they are in space
    #[arg(long)]
    pub heights: bool,
    #[command(flatten)]
    columns: ColumnFlags,
}

fn one_of<T: Copy + Send + Sync + 'static>(choices: [(&'static str, T); 3]) -> impl TypedValueParser<Value = T> {
    let value = move |name: String| choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1);
    PossibleValuesParser::new(choices.map(|choice| choice.0)).try_map(move |name| value(name).ok_or("it is unknown"))
}

impl Reading {
    pub fn options(&self) -> Result<ClipOptions> {
        let edges = self.edges.unwrap_or_default();
        ensure!(
            self.inside.is_none() || edges != Edges::Straight,
            "--inside needs --edges shortest or geodesic: with straight edges a ring has only one inside"
        );
        Ok(ClipOptions::default().edges(edges).inside(self.inside.unwrap_or_default()))
    }
}

/// A feature as its input has it.
pub struct InputFeature<'a> {
    /// Its place from 1, or its line in a table.
    number: u64,
    pub attributes: Attributes<'a>,
    pub geometry: Option<Geometry>,
    /// With `--heights`, one for each vertex of its points and lines, in its CRS's unit. Empty on the ground.
    pub heights: Vec<f64>,
    /// `None` for degrees on the map's datum, in its kind of latitude.
    pub crs: Option<Arc<Transformer>>,
}

impl InputFeature<'_> {
    /// For messages.
    pub fn label(&self) -> String {
        let id = match &self.attributes {
            Attributes::Members(members) => {
                members.iter().find(|(key, _)| key == "id").map(|(_, id)| excerpt(id.get()))
            }
            Attributes::Ogr(feature) => feature.id().map(|id| id.to_string()),
            Attributes::Values(..) => return format!("line {}", self.number),
        };
        format!("feature {}{}", self.number, id.map_or(String::new(), |id| format!(" (id {id})")))
    }
}

/// All of a feature but its geometry.
pub enum Attributes<'a> {
    Members(Vec<Member>),
    Ogr(OgrFeature<'a>),
    Values(&'a [Field], Vec<Value>),
}

/// What is done with a feature on the map. One that has no geometry is kept without one.
pub type Take<'a> = &'a mut dyn FnMut(Attributes, Option<Geometry>) -> Result<()>;

impl Attributes<'_> {
    /// A field's value as plain text; `None` if it is null or missing. A name in another case will
    /// do if there is no better, and then `id` is the feature's own.
    pub fn text(&self, name: &str) -> Option<String> {
        fn position<'a>(mut names: impl Iterator<Item = &'a String> + Clone, name: &str) -> Option<usize> {
            names.clone().position(|own| own == name).or_else(|| names.position(|own| own.eq_ignore_ascii_case(name)))
        }
        let among = |fields: &[Field]| position(fields.iter().map(|field| &field.name), name);
        let value = match self {
            Self::Values(fields, values) => values.get(among(fields)?)?.clone(),
            Self::Ogr(feature) => match among(&feature.layer.schema.fields) {
                Some(index) => feature.value(index),
                None => feature.id().filter(|_| name == "id")?.into(),
            },
            Self::Members(members) => {
                let member = |key| members.iter().find(|member| member.0 == key).map(|member| &*member.1);
                let properties = member("properties").and_then(|text| serde_json::from_str(text.get()).ok());
                let properties: BTreeMap<String, &RawValue> = properties.unwrap_or_default();
                let found = position(properties.keys(), name).and_then(|index| properties.values().nth(index).copied());
                let text = found.or_else(|| member("id").filter(|_| name == "id"))?.get();
                // A number keeps its digits.
                return serde_json::from_str(text).unwrap_or_else(|_| Some(text.into()));
            }
        };
        match value {
            Value::Null => None,
            Value::String(text) => Some(text),
            other => Some(other.to_string()),
        }
    }

    /// As GeoJSON's `id`, `properties` and foreign members.
    pub fn into_members(self) -> Result<Vec<Member>> {
        let (id, fields, values) = match self {
            Self::Members(members) => return Ok(members),
            Self::Ogr(feature) => {
                let fields = &feature.layer.schema.fields[..];
                (feature.id(), fields, (0..fields.len()).map(|index| feature.value(index)).collect())
            }
            Self::Values(fields, values) => (None, fields, values),
        };
        let property = |(field, value): (&Field, Value)| {
            let nested = value.as_str().filter(|_| field.kind == FieldKind::JSON);
            match nested.and_then(|text| serde_json::from_str::<&RawValue>(text).ok()) {
                Some(nested) => format!("{}:{nested}", json!(field.name)),
                None => format!("{}:{value}", json!(field.name)),
            }
        };
        let properties = format!("{{{}}}", fields.iter().zip(values).map(property).collect::<Vec<_>>().join(","));
        let id = id.map(|id| to_raw_value(&id)).transpose()?.map(|id| ("id".into(), id));
        Ok(id.into_iter().chain([("properties".into(), RawValue::from_string(properties)?)]).collect())
    }
}
