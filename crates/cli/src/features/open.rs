//! Finds out what each input is. GeoJSON and tables are ours to read, and the rest is GDAL's.

use super::Reading;
use super::read::{FILE_END, GeoJsonText, Input, InputKind, PIPE_START, Shared, end_of, start_of};
use crate::formats::geojson;
use crate::formats::table::{CoordinateSystem, FieldType, Table};
use crate::formats::text::decode;
use crate::job::Job;
use crate::messages::say;
use crate::output::{Draft, attend_to_leftovers, parts};
use crate::progress;
use crate::tools::gdal;
use anyhow::{Context, Result, bail, ensure};
use ellortho_core::SourceCrs;
use ellortho_core::error::excerpt;
use ellortho_core::projection::view_of;
use ellortho_gdal::vector::{Field, FieldKind, GeometryType, OgrLayer, Schema, explain_damage, rename_clashes};
use ellortho_gdal::{Content, Dataset};
use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

const TABLES: [&str; 5] = ["csv", "tsv", "psv", "txt", "dat"];

impl Reading {
    /// The layers of the job's files, or of standard input.
    pub fn open(&self, job: &Job) -> Result<Vec<Input>> {
        let shared = Rc::new(Shared::new(job, self)?);
        let (mut inputs, standard) = (Vec::new(), [PathBuf::from("-")]);
        for path in if job.files.is_empty() { &standard[..] } else { &job.files } {
            let name = if path.as_os_str() == "-" { "standard input".into() } else { path.to_string_lossy() };
            let opener = Opener { reading: self, job, shared: &shared, name: &name, copy: None };
            for mut input in opener.any(path).with_context(|| name.to_string())? {
                input.files.extend([path.clone()].into_iter().chain(self.src_crs.clone().map(Into::into)));
                inputs.push(input);
            }
        }
        let is_missing = |name: &&String| !inputs.iter().any(|input| input.title.eq_ignore_ascii_case(name));
        if let Some(missing) = self.layer.iter().find(is_missing) {
            bail!(
                "no input has a layer {}; there is {}",
                excerpt(missing),
                names(inputs.iter().map(|input| &input.title))
            );
        }
        Ok(inputs)
    }
}

fn names<'a>(layers: impl Iterator<Item = &'a String>) -> String {
    layers.map(|name| excerpt(name)).collect::<Vec<_>>().join(", ")
}

fn is_table(path: &Path) -> bool {
    path.extension().is_some_and(|own| TABLES.iter().any(|table| own.eq_ignore_ascii_case(table)))
}

/// Opens one argument.
struct Opener<'a> {
    reading: &'a Reading,
    job: &'a Job,
    shared: &'a Rc<Shared>,
    name: &'a str,
    copy: Option<Rc<Draft>>,
}

impl Opener<'_> {
    fn input(&self, path: &Path, kind: InputKind) -> Input {
        let title = match &kind {
            InputKind::Ogr(layer) => layer.name.clone(),
            _ => path.file_stem().unwrap_or_default().to_string_lossy().into(),
        };
        Input {
            name: self.name.into(),
            title,
            files: Vec::new(),
            kind,
            shared: self.shared.clone(),
            _copy: self.copy.clone(),
        }
    }

    fn any(mut self, path: &Path) -> Result<Vec<Input>> {
        let mut pipe: Box<dyn Read> = match fs::metadata(path) {
            _ if path.as_os_str() == "-" => Box::new(io::stdin()),
            Ok(file) if file.is_file() => return self.file(path),
            Ok(file) if file.is_dir() => return self.dataset(path, "it is a folder"),
            Ok(_) => Box::new(File::open(path)?),
            // GDAL has names of its own, such as /vsizip/roads.zip/roads.shp.
            Err(_) if self.name.starts_with("/vsi") || self.name.find(':') > Some(1) => {
                return self.dataset(path, "it is not GeoJSON");
            }
            Err(error) => {
                // A killed run may have taken it away.
                attend_to_leftovers(&std::path::absolute(path)?.with_file_name(""));
                return Err(error.into());
            }
        };
        let start = start_of(&mut pipe, PIPE_START)?;
        // A terminal would wait for a second end.
        let rest = if (start.len() as u64) < PIPE_START { Box::new(io::empty()) } else { pipe };
        let kind = match extension_for(&start) {
            _ if is_geojson(&start) => InputKind::GeoJson(GeoJsonText::Pipe { start, rest: RefCell::new(rest) }),
            "csv" => self.table(Cursor::new(start).chain(rest), 0, |_| None).context("it is not GeoJSON")?,
            extension => {
                let copy = Rc::new(Draft::new(&std::env::temp_dir().join(format!("piped.{extension}")))?);
                io::copy(&mut start.chain(rest), &mut File::create(copy.path())?)?;
                self.copy = Some(copy.clone());
                return self.dataset(copy.path(), "it is not GeoJSON");
            }
        };
        Ok(vec![self.input(self.name.as_ref(), kind)])
    }

    fn file(&self, path: &Path) -> Result<Vec<Input>> {
        let (start, size) = (start_of(File::open(path)?, FILE_END)?, fs::metadata(path)?.len());
        ensure!(size > 0 || !start.is_empty(), "it is empty");
        if start.starts_with(b"PK\x03\x04") {
            // The index comes last, before a comment of up to 64 KiB.
            let end = end_of(path, 2 * FILE_END)?;
            ensure!(memchr::memmem::find(&end, b"PK\x05\x06").is_some(), "it is cut short: its zip index is missing");
        }
        if is_geojson(&start) {
            return Ok(vec![self.input(path, InputKind::GeoJson(GeoJsonText::File(path.into())))]);
        } else if !is_table(path) || extension_for(&start) != "csv" {
            return self.dataset(path, "it is not GeoJSON");
        }
        let table =
            self.table(File::open(path)?, size, |extension| fs::read(parts::of_table(path, extension)?).ok())?;
        let files = ["prj", "csvt"].iter().filter_map(|extension| parts::of_table(path, extension)).collect();
        Ok(vec![Input { files, ..self.input(path, table) }])
    }

    /// `sidecar` reads the file beside it that has an extension.
    fn table(
        &self,
        text: impl Read + 'static,
        size: u64,
        sidecar: impl Fn(&str) -> Option<Vec<u8>>,
    ) -> Result<InputKind> {
        let prj = sidecar("prj").map(|bytes| start_of(decode(&bytes[..])?, PIPE_START)).transpose()?;
        let crs = self.shared.transformer(prj.as_deref().map(String::from_utf8_lossy).as_deref())?;
        let system = match &crs {
            None => CoordinateSystem::of(&view_of(&self.job.projection).parameters, false),
            Some(crs) => crs.full_turn().map_or_else(
                || CoordinateSystem::lengths(crs.metres_per_unit().unwrap_or(1.0)),
                CoordinateSystem::angles,
            ),
        };
        let (text, system) = (progress::reading(text, self.name, size), system.with_heights(self.shared.reads_heights));
        let table = Table::new(text, self.name, &self.reading.columns, system, sidecar("csvt").as_deref())?;
        let kind = |kind| match kind {
            FieldType::Text => FieldKind::STRING,
            FieldType::Integer => FieldKind::INTEGER_64,
            FieldType::Real => FieldKind::REAL,
            FieldType::Boolean => FieldKind::BOOLEAN,
            FieldType::Date => FieldKind::DATE,
            FieldType::Time => FieldKind::TIME,
            FieldType::DateTime => FieldKind::DATE_TIME,
            FieldType::Json => FieldKind::JSON,
        };
        let fields = table.fields.iter().map(|field| Field::new(&field.name, kind(field.kind))).collect();
        let geometry_type = if table.has_points { GeometryType::Point } else { GeometryType::Any };
        Ok(InputKind::Table { schema: Schema { fields, geometry_type }, crs, table: Box::new(table.into()) })
    }

    /// Of several layers, those that `--layer` names.
    fn dataset(&self, path: &Path, refusal: &'static str) -> Result<Vec<Input>> {
        let refuse = |error| explain_damage(error, Some(refusal));
        let dataset = gdal::shared().and_then(|gdal| gdal.open(path, Content::Vector, &[])).map_err(refuse)?;
        let files = dataset.source_files();
        let mut inputs = if dataset.driver().name() == "CSV" {
            self.tables_in(&dataset)?
        } else {
            let input = |mut layer: OgrLayer| {
                rename_clashes(&mut layer.schema.fields, |one, other| (one == other).then(|| "it comes twice".into()))
                    .iter()
                    .for_each(|note| say(format!("{}: {note}", self.name)));
                self.input(path, InputKind::Ogr(layer))
            };
            dataset.into_layers().map_err(refuse)?.into_iter().map(input).collect()
        };
        ensure!(
            !inputs.is_empty(),
            "it is not GeoJSON, and GDAL finds no geometry in it; a table needs the columns lon and lat, or WKT"
        );
        if inputs.len() > 1 {
            let (all, wanted) = (names(inputs.iter().map(|input| &input.title)), &self.reading.layer);
            let rank = |input: &Input| wanted.iter().position(|name| input.title.eq_ignore_ascii_case(name));
            if wanted.is_empty() {
                // GPX, for one, always has five.
                inputs.retain(|input| !matches!(&input.kind, InputKind::Ogr(layer) if layer.count(true) == Some(0)));
                ensure!(inputs.len() == 1, "it has several layers; choose with --layer from {all}");
            } else {
                inputs.retain(|input| rank(input).is_some());
                inputs.sort_by_key(rank);
                ensure!(!inputs.is_empty(), "it has no layer {}; choose from {all}", names(wanted.iter()));
            }
            inputs.iter_mut().for_each(|input| input.name += &format!(", layer {}", excerpt(&input.title)));
        }
        inputs[0].files.extend(files);
        Ok(inputs)
    }

    /// Tables that GDAL has found, in an archive or a folder. Of several, those that have geometry.
    fn tables_in(&self, dataset: &Dataset) -> Result<Vec<Input>> {
        let (gdal, (name, members)) = (gdal::shared()?, dataset.listing());
        let path = name.to_str().and_then(|name| name.strip_prefix("CSV:")).map_or(&*name, Path::new);
        let open = |path: &Path| {
            let sidecar =
                |extension: &str| start_of(gdal.read_file(&path.with_extension(extension)).ok()?, FILE_END).ok();
            let files = parts::of(path).into_iter().chain([path.into()]).collect();
            Ok(Input { files, ..self.input(path, self.table(gdal.read_file(path)?, 0, sidecar)?) })
        };
        let is_data = |member: &PathBuf| is_table(member) && member.extension().is_some_and(|own| own != "txt");
        match &members.iter().map(|member| path.join(member)).filter(is_data).collect::<Vec<_>>()[..] {
            [] => open(path).map(|input| vec![input]),
            [only] => open(only).map(|input| vec![input]),
            several => Ok(several.iter().flat_map(|member| open(member)).collect()),
        }
    }
}

/// Broken JSON counts too, as our reader names the fault.
fn is_geojson(start: &[u8]) -> bool {
    let Ok(text) = decode(start).and_then(|text| start_of(text, PIPE_START)) else { return false };
    matches!(text.trim_ascii_start().first(), None | Some(b'{' | b'[' | 0x1e)) && !geojson::is_other_json(&text)
}

/// GDAL knows some formats by their extension alone.
fn extension_for(start: &[u8]) -> &'static str {
    let has = |word: &str| memchr::memmem::find(&start[..start.len().min(4096)], word.as_bytes()).is_some();
    match start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start() {
        [b'P', b'K', 3, 4, ..] => "zip",
        [b'S', b'Q', b'L', b'i', b't', b'e', ..] => "gpkg",
        [b'f', b'g', b'b', ..] => "fgb",
        [0x1f, 0x8b, ..] => "gz",
        [b'<', ..] if has("<kml") => "kml",
        [b'<', ..] => "xml",
        [b'{', ..] => "json",
        _ => "csv",
    }
}
