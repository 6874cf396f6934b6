//! Writes one layer, and puts it in place only if GDAL reads it back whole and to the right place.

use super::fields::{DATE_TIME, Field, STRING};
use super::placement::is_kept;
use super::*;
use crate::messages::count;
use crate::output::Draft;
use anyhow::{Context, ensure};
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::{Geometry, Point, Polygon};
use ellortho_core::shapes::wkb;
use std::path::PathBuf;
use std::ptr::{null, null_mut};

const SHAPEFILE: &str = "ESRI Shapefile";
const GEOPACKAGE: &str = "GPKG";
const FLATGEOBUF: &str = "FlatGeobuf";

/// Extensions that get our own GeoJSON without asking GDAL.
const PLAIN: [&str; 4] = ["", "geojson", "json", "txt"];

/// Extensions that must not get GeoJSON, even if there is no GDAL to say what they are.
const WELL_KNOWN: [&str; 14] =
    ["shp", "shz", "zip", "gpkg", "fgb", "sqlite", "gdb", "gml", "kml", "kmz", "gpx", "csv", "tab", "parquet"];

/// What a layer holds once it is clipped, by its code in WKB. A line or a polygon may be cut apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Any = 0,
    Point = 1,
    Points = 4,
    Lines = 5,
    Polygons = 6,
}

impl Kind {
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

/// A file to write, in a format that can hold the map's CRS.
pub struct Format {
    driver: Handle,
    name: String,
    crs: Crs,
    /// What to record in its place.
    stand_in: Option<Crs>,
    /// A trial has read back the very `.prj` that will be written, and GDAL is slow to read one.
    is_proven: bool,
    pub path: PathBuf,
}

impl Format {
    /// By the extension. `None` stands for GeoJSON. `stand_in` is tried if the format cannot hold `crs`.
    pub fn of(path: &Path, crs: &str, stand_in: Option<&str>) -> Result<Option<Self>> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_well_known = WELL_KNOWN.contains(&&*extension);
        if PLAIN.contains(&&*extension) || (!is_well_known && gdal::library().is_err()) {
            return Ok(None);
        }
        let choose = || {
            let (api, file) = (gdal::load()?, path.to_string_lossy().to_lowercase());
            // SAFETY: drivers live for ever, and own their texts.
            let found = unsafe {
                (0..(api.GDALGetDriverCount)()).map(|index| (api.GDALGetDriver)(index)).find_map(|driver| {
                    let item = |key: &CStr| text((api.GDALGetMetadataItem)(driver, key.as_ptr(), null()));
                    let is_named = item(c"DMD_EXTENSIONS").split(' ').any(|end| file.ends_with(&format!(".{end}")));
                    (is_named && item(c"DCAP_VECTOR") == "YES" && item(c"DCAP_CREATE") == "YES")
                        .then(|| (driver, text((api.GDALGetDescription)(driver))))
                })
            };
            let Some((driver, name)) = found else {
                ensure!(!is_well_known, "this GDAL does not write .{extension}; try .gpkg, .fgb or .shp.zip");
                return Ok(None);
            };
            // GDAL names a shapefile's parts in lower case, whatever it is told.
            let path = if name == SHAPEFILE { path.with_extension(&extension) } else { path.into() };
            let read = |crs| Crs::new(crs).context("GDAL cannot read the CRS");
            let mut format = Self { driver, name, crs: read(crs)?, stand_in: None, is_proven: false, path };
            // These two store WKT, so as a rule the check at the end is enough.
            if (stand_in.is_some() || ![GEOPACKAGE, FLATGEOBUF].contains(&&*format.name)) && !format.is_fit()? {
                format.stand_in = stand_in.map(read).transpose()?;
                ensure!(stand_in.is_some() && format.is_fit()?, format.refusal());
            }
            Ok(Some(format))
        };
        choose().with_context(|| format!("cannot write {}", path.display()))
    }

    /// Writes one point, so that a long run is not refused at its end.
    fn is_fit(&mut self) -> Result<bool> {
        let draft = Draft::new(&self.path)?;
        let trial = || {
            let mut writer = Writer::create(self, draft, Kind::Point, &[], false)?;
            writer.add(None, Some(Point::new(0.0, 0.0).into()))?;
            writer.close()
        };
        let is_fit = quietly(|| trial().is_ok());
        self.is_proven = is_fit && self.name == SHAPEFILE;
        Ok(is_fit)
    }

    fn refusal(&self) -> anyhow::Error {
        let others = if self.name == GEOPACKAGE { "GeoJSON (.geojson)" } else { "GeoPackage (.gpkg) or GeoJSON" };
        anyhow!("{} cannot hold this definition, so readers would misplace the map; write {others}", self.name)
    }

    fn metadata(&self, key: &CStr) -> String {
        // SAFETY: the driver lives for ever, and owns the text.
        unsafe { text((api().GDALGetMetadataItem)(self.driver, key.as_ptr(), null())) }
    }

    fn layer_options(&self, fields: &[Field]) -> Vec<String> {
        let unused = |name: &str| {
            let is_free = |name: &String| !fields.iter().any(|field| field.name.eq_ignore_ascii_case(name));
            (0..).map(|length| format!("{name}{}", "_".repeat(length))).find(is_free).unwrap_or_default()
        };
        match &*self.name {
            SHAPEFILE => vec!["ENCODING=UTF-8".into()],
            GEOPACKAGE => vec![format!("FID={}", unused("fid")), format!("GEOMETRY_NAME={}", unused("geom"))],
            "SQLite" => vec!["LAUNDER=NO".into(), format!("FID={}", unused("ogc_fid"))],
            "CSV" => vec!["GEOMETRY=AS_WKT".into(), "CREATE_CSVT=YES".into()],
            _ => Vec::new(),
        }
    }

    /// A field of a type that the format lacks becomes text.
    fn fit(&self, field: &mut Field) {
        // SAFETY: any number has a name, which lives for ever.
        let kind = unsafe { text((api().OGR_GetFieldTypeName)(field.kind)) };
        if self.name == "CSV" && field.name.eq_ignore_ascii_case("WKT") {
            say("the field WKT is written as WKT_, as that column holds the geometry");
            field.name.push('_');
        }
        let known = self.metadata(c"DMD_CREATIONFIELDDATATYPES");
        // A shapefile would keep the date alone.
        let loses_time = self.name == SHAPEFILE && field.kind == DATE_TIME;
        if loses_time || !(known.is_empty() || known.split(' ').any(|each| each == kind)) {
            say(format!("{} has no {kind} type, so the field {} is written as text", self.name, excerpt(&field.name)));
            field.make_text();
        }
    }
}

pub struct Writer<'a> {
    format: &'a Format,
    /// It is closed before the draft is removed.
    dataset: Owned,
    draft: Draft,
    layer: Handle,
    kind: Kind,
    /// Each field, and its index in the layer.
    fields: Vec<(Field, c_int)>,
    /// For each source, where its fields are in `fields` and in the layer.
    routes: Vec<(Handle, Vec<usize>, Vec<c_int>)>,
    keeps_ids: bool,
    in_transaction: bool,
    written: u64,
    left_out: u64,
}

impl<'a> Writer<'a> {
    /// With the fields of all the sources.
    pub fn new(format: &'a Format, sources: &[&Layer]) -> Result<Self> {
        let (mut fields, mut places) = (Vec::<Field>::new(), Vec::new());
        for source in sources {
            let mut taken = Vec::new();
            for field in &source.fields {
                let same = (0..fields.len()).find(|at| fields[*at].name == field.name && !taken.contains(at));
                taken.push(same.unwrap_or(fields.len()));
                match same {
                    Some(at) => fields[at].widen(field),
                    None => fields.push(field.clone()),
                }
            }
            places.push(taken);
        }
        fields.iter_mut().for_each(|field| format.fit(field));
        let kind = sources.iter().map(|source| source.kind).reduce(Kind::join).unwrap_or(Kind::Any);
        let keeps_ids = sources.len() == 1 && format.name == GEOPACKAGE;
        let mut writer = Self::create(format, Draft::new(&format.path)?, kind, &fields, keeps_ids)
            .with_context(|| format!("cannot write {}", format.path.display()))?;
        for (source, places) in sources.iter().zip(places) {
            let indices = places.iter().map(|&at| writer.fields[at].1).collect();
            writer.routes.push((source.handle, places, indices));
        }
        Ok(writer)
    }

    fn create(format: &'a Format, draft: Draft, kind: Kind, fields: &[Field], keeps_ids: bool) -> Result<Self> {
        let (api, path, options) = (api(), c_path(draft.path())?, format.layer_options(fields));
        let stem = format.path.file_stem().unwrap_or_default().to_string_lossy();
        let name = CString::new(stem.trim_end_matches(".shp"))?;
        // SAFETY: the strings outlive the calls. The dataset is ours and owns the layer, which copies the CRS and each field.
        unsafe {
            let dataset = (api.GDALCreate)(format.driver, path.as_ptr(), 0, 0, 0, 0, null());
            let dataset = Owned::checked(dataset, api.GDALClose)?;
            let (crs, code) = (format.stand_in.as_ref().unwrap_or(&format.crs).handle(), kind as c_uint);
            let create = |options| (api.GDALDatasetCreateLayer)(dataset.0, name.as_ptr(), crs, code, options);
            // A driver may fail with one form of the CRS, and store another. Reading it back tells.
            let layer = gdal::checked(|| gdal::non_null(with_list(&options, create)))?;
            let count = || (api.OGR_FD_GetFieldCount)((api.OGR_L_GetLayerDefn)(layer));
            let mut created = Vec::new();
            for field in fields {
                let (name, index) = (CString::new(&*field.name)?, count());
                let new = Owned::checked((api.OGR_Fld_Create)(name.as_ptr(), field.kind), api.OGR_Fld_Destroy)?;
                (api.OGR_Fld_SetSubType)(new.0, field.subtype);
                (api.OGR_Fld_SetWidth)(new.0, field.width);
                (api.OGR_Fld_SetPrecision)(new.0, field.precision);
                check((api.OGR_L_CreateField)(layer, new.0, 1) == 0 && count() == index + 1)
                    .with_context(|| format!("the field {}", excerpt(&field.name)))?;
                created.push((field.clone(), index));
            }
            let in_transaction = quietly(|| (api.GDALDatasetStartTransaction)(dataset.0, 0) == 0);
            let (fields, routes) = (created, Vec::new());
            Ok(Self {
                format,
                dataset,
                draft,
                layer,
                kind,
                fields,
                routes,
                keeps_ids,
                in_transaction,
                written: 0,
                left_out: 0,
            })
        }
    }

    /// The row is from one of the sources.
    pub fn write(&mut self, row: &Row, geometry: Option<Geometry>) -> Result<()> {
        self.add(Some(row), geometry).with_context(|| format!("cannot write {}", self.format.path.display()))
    }

    fn add(&mut self, row: Option<&Row>, geometry: Option<Geometry>) -> Result<()> {
        if geometry.is_none() && self.format.name == FLATGEOBUF {
            self.left_out += 1;
            return Ok(());
        }
        let api = api();
        // SAFETY: the layer is open and the feature ours. A route has an index for each field of its source.
        // The geometry is read within its length, and passes to the feature.
        unsafe {
            let feature = Owned::checked((api.OGR_F_Create)((api.OGR_L_GetLayerDefn)(self.layer)), api.OGR_F_Destroy)?;
            if let Some(row) = row {
                let route = self.routes.iter().find(|route| route.0 == row.layer.handle);
                let (_, places, indices) = route.context("the feature is from another layer")?;
                check((api.OGR_F_SetFromWithMap)(feature.0, row.feature.0, 1, indices.as_ptr()) == 0)?;
                for (from, (field, to)) in places.iter().map(|&at| &self.fields[at]).enumerate() {
                    if let Some(text) = (field.kind == STRING).then(|| row.as_text(from)).flatten() {
                        (api.OGR_F_SetFieldString)(feature.0, *to, CString::new(text)?.as_ptr());
                    }
                }
                (api.OGR_F_SetFID)(feature.0, row.id().filter(|_| self.keeps_ids).unwrap_or(-1));
            }
            if let Some(mut geometry) = geometry {
                if self.format.name == SHAPEFILE {
                    reverse_rings(&mut geometry);
                }
                let (wkb, mut shape) = (wkb::write(&geometry)?, null_mut());
                check((api.OGR_G_CreateFromWkb)(wkb.as_ptr(), null_mut(), &raw mut shape, wkb.len().try_into()?) == 0)?;
                if self.kind != Kind::Any {
                    shape = (api.OGR_G_ForceTo)(shape, self.kind as c_uint, null());
                }
                (api.OGR_F_SetGeometryDirectly)(feature.0, shape);
            }
            check((api.OGR_L_CreateFeature)(self.layer, feature.0) == 0)?;
        }
        self.written += 1;
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        let (path, left_out) = (&self.format.path, self.left_out);
        self.close().with_context(|| format!("cannot write {}", path.display()))?.commit()?;
        if left_out > 0 {
            say(format!("left out {} with no geometry, which FlatGeobuf cannot index", count(left_out, "feature")));
        }
        Ok(())
    }

    fn close(self) -> Result<Draft> {
        let Self { format, dataset, draft, written, .. } = self;
        // SAFETY: the dataset is open.
        check(!self.in_transaction || unsafe { (api().GDALDatasetCommitTransaction)(dataset.0) } == 0)?;
        drop(dataset);
        check(true)?;
        let layers = open(draft.path()).context("GDAL cannot read it back")?;
        ensure!(layers.first().is_some_and(|layer| format.is_proven || is_kept(&format.crs, layer)), format.refusal());
        let found = layers[0].count(true).unwrap_or(0);
        ensure!(found == written, "GDAL reads back {found} of {}", count(written, "feature"));
        Ok(draft)
    }
}

/// Our shells run anticlockwise, and a shapefile's clockwise.
fn reverse_rings(geometry: &mut Geometry) {
    let reverse = |polygon: &mut Polygon| {
        polygon.exterior_mut(|shell| shell.0.reverse());
        polygon.interiors_mut(|holes| holes.iter_mut().for_each(|hole| hole.0.reverse()));
    };
    match geometry {
        Geometry::Polygon(polygon) => reverse(polygon),
        Geometry::MultiPolygon(polygons) => polygons.iter_mut().for_each(reverse),
        Geometry::GeometryCollection(members) => members.iter_mut().for_each(reverse_rings),
        _ => {}
    }
}
