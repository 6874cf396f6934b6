//! A table as a layer: a feature for each row, with the columns as its fields.

use super::fields::{split, unquote, value};
use super::number::parse;
use super::{ColumnFlags, CoordinateSystem, Reader, RowKind};
use crate::formats::text::decode;
use crate::messages::{count, say};
use anyhow::{Result, ensure};
use encoding_rs::WINDOWS_1252;
use serde_json::Value;
use std::collections::HashSet;
use std::io::Read;

#[derive(Clone, Copy, PartialEq)]
pub enum FieldType {
    Text,
    Integer,
    Real,
    Boolean,
    Date,
    Time,
    DateTime,
    Json,
}

pub struct Field {
    pub name: String,
    pub kind: FieldType,
    column: usize,
}

pub struct Record {
    pub line: u64,
    /// One for each field. Dates are in ISO's form.
    pub values: Vec<Value>,
    /// `None` in a row that is empty or bad.
    pub wkb: Option<Vec<u8>>,
    pub srid: Option<u32>,
}

pub struct Table<'a> {
    pub fields: Vec<Field>,
    /// Whether its geometry comes from columns of coordinates.
    pub has_points: bool,
    name: String,
    reader: Reader<'a>,
    was_recoded: bool,
}

impl<'a> Table<'a> {
    /// `csvt` is the text of the file that gives GDAL the columns' types.
    pub fn new(
        bytes: impl Read + 'a,
        name: &str,
        flags: &ColumnFlags,
        system: CoordinateSystem,
        csvt: Option<&[u8]>,
    ) -> Result<Self> {
        let reader = Reader::new(decode(bytes)?, flags, CoordinateSystem { has_shapes: true, ..system })?;
        let (schema, types) = (&reader.points.schema, split(csvt.unwrap_or_default(), b','));
        let mut names: Vec<_> = reader.layout().map_or(vec![b"label".into()], |layout| layout.names().collect());
        names.resize(reader.layout().map_or(1, |layout| layout.width), b"".into());
        // GDAL writes "WKT," for a layer without fields.
        names.pop_if(|last| last.is_empty() && schema.pair() == [0; 2] && schema.header_lines == (1..2));
        let (mut fields, mut taken, mut was_recoded) = (Vec::new(), HashSet::new(), false);
        for (column, name) in names.iter().enumerate().filter(|(column, _)| schema.pair() != [*column; 2]) {
            let mut name =
                if name.is_empty() { format!("field_{}", column + 1) } else { to_text(name, &mut was_recoded) };
            while !taken.insert(name.clone()) {
                name += &if taken.contains(&format!("{name}2")) { format!("_{}", column + 1) } else { "2".into() };
            }
            let is_coordinate = schema.coordinates[..2].iter().any(|axis| axis.column == column && axis.is_whole());
            let usual = if is_coordinate && reader.layout().is_some() { FieldType::Real } else { FieldType::Text };
            let kind = types.get(column).and_then(|name| field_type(&value(name))).unwrap_or(usual);
            fields.push(Field { name, kind, column });
        }
        Ok(Self { fields, has_points: !schema.is_wkt(), name: name.into(), reader, was_recoded })
    }

    pub fn next_record(&mut self) -> Result<Option<Record>> {
        let (wkb, srid, point) = loop {
            match self.reader.next_row(|message| say(format!("{}: {message}", self.name)))? {
                None => return Ok(None),
                Some(RowKind::Remark | RowKind::Title | RowKind::Units) => {}
                Some(RowKind::Empty | RowKind::Bad(_)) => break (None, None, [f64::NAN; 2]),
                Some(RowKind::Shape(wkb, srid)) => break (Some(wkb), srid, [f64::NAN; 2]),
                Some(RowKind::Point(pair, z)) => {
                    let header = [1].into_iter().chain(if z.is_some() { 1001u32 } else { 1 }.to_le_bytes());
                    let numbers = pair.into_iter().chain(z).flat_map(f64::to_le_bytes);
                    break (Some(header.chain(numbers).collect()), None, pair);
                }
            }
        };
        let (reader, was_recoded) = (&self.reader, &mut self.was_recoded);
        let value = |&Field { kind, column, .. }: &Field| match reader.layout() {
            None => to_text(reader.rest(), was_recoded).into(),
            Some(_) if column >= reader.fields.count() => Value::Null,
            Some(_) => typed(to_text(&unquote(reader.fields.raw(column)), was_recoded), kind).unwrap_or_else(|text| {
                // A coordinate such as 6°15'W becomes a number, in the terms of its header.
                let found = reader.points.schema.coordinates.iter().zip(point).find(|(axis, _)| axis.column == column);
                found.map_or(text.into(), |(axis, value)| (value / axis.factor()).into())
            }),
        };
        Ok(Some(Record { line: reader.number, values: self.fields.iter().map(value).collect(), wkb, srid }))
    }

    /// The number of bad rows. It fails if none was good.
    pub fn finish(&self) -> Result<u64> {
        let (name, bad_rows) = (&self.name, self.reader.bad_rows);
        ensure!(self.reader.good_rows > 0 || bad_rows == 0, "no row could be read");
        if self.was_recoded {
            say(format!("{name}: text that is not UTF-8 was read as Windows-1252; if that is wrong, save it as UTF-8"));
        }
        if bad_rows > 0 {
            say(format!("{name}: {} kept without geometry", count(bad_rows, "bad row")));
        }
        Ok(bad_rows)
    }
}

fn to_text(bytes: &[u8], was_recoded: &mut bool) -> String {
    String::from_utf8(bytes.into()).unwrap_or_else(|_| {
        *was_recoded = true;
        WINDOWS_1252.decode_without_bom_handling(bytes).0.into()
    })
}

/// From a name in a `.csvt` file, such as `Integer(Boolean)` or `Real(10.2)`.
fn field_type(name: &[u8]) -> Option<FieldType> {
    use FieldType::*;
    let name = String::from_utf8_lossy(name).to_lowercase();
    let starts = ["integer(boolean", "integer", "real", "datetime", "date", "time", "json", "string(json", "string"];
    let mut kinds = starts.into_iter().zip([Boolean, Integer, Real, DateTime, Date, Time, Json, Json, Text]);
    kinds.find(|(start, _)| name.starts_with(start)).map(|(_, kind)| kind)
}

/// Text that is not of that type comes back as the error.
fn typed(text: String, kind: FieldType) -> Result<Value, String> {
    let trimmed = text.trim();
    let value = match kind {
        FieldType::Text => return Ok(text.into()),
        _ if trimmed.is_empty() => Some(Value::Null),
        FieldType::Integer => trimmed.parse::<i64>().ok().map(Value::from),
        FieldType::Real => parse(trimmed.as_bytes()).map(Value::from),
        FieldType::Boolean => Some(matches!(&*trimmed.to_lowercase(), "1" | "true" | "t" | "yes" | "y" | "on").into()),
        FieldType::Json => serde_json::from_str(trimmed).ok(),
        _ => Some(trimmed.replace('/', "-").replacen(' ', "T", 1).into()),
    };
    value.ok_or(text)
}
