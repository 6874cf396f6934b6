//! A layer's fields, and their values as JSON.

use super::*;
use encoding_rs::WINDOWS_1252;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};
use std::cell::Cell;

// GDAL's types of field, and then its subtypes.
const INTEGER: c_int = 0;
const INTEGER_LIST: c_int = 1;
const REAL: c_int = 2;
const REAL_LIST: c_int = 3;
pub const STRING: c_int = 4;
const STRING_LIST: c_int = 5;
const DATE: c_int = 9;
pub const DATE_TIME: c_int = 11;
const INTEGER_64: c_int = 12;
const INTEGER_64_LIST: c_int = 13;

const BOOLEAN: c_int = 1;
const JSON: c_int = 4;

#[derive(Clone)]
pub struct Field {
    pub name: String,
    pub kind: c_int,
    pub subtype: c_int,
    /// 0 for any.
    pub width: c_int,
    pub precision: c_int,
}

/// GDAL gives UTF-8 if a file names its encoding, and otherwise the file's own bytes.
fn decode(bytes: &[u8], was_recoded: &Cell<bool>) -> String {
    String::from_utf8(bytes.into()).unwrap_or_else(|_| {
        was_recoded.set(true);
        WINDOWS_1252.decode_without_bom_handling(bytes).0.into()
    })
}

impl Field {
    /// # Safety
    /// `field` is a field's definition.
    pub unsafe fn new(field: Handle, was_recoded: &Cell<bool>) -> Self {
        let api = api();
        // SAFETY: the caller's promise.
        unsafe {
            let [kind, subtype, width, precision] =
                [api.OGR_Fld_GetType, api.OGR_Fld_GetSubType, api.OGR_Fld_GetWidth, api.OGR_Fld_GetPrecision]
                    .map(|get| get(field));
            Self { name: decode(bytes((api.OGR_Fld_GetNameRef)(field)), was_recoded), kind, subtype, width, precision }
        }
    }

    /// Makes room for the values of `other` too.
    pub fn widen(&mut self, other: &Self) {
        if (self.kind, self.subtype) != (other.kind, other.subtype) {
            self.subtype = 0;
            self.kind = match (self.kind.min(other.kind), self.kind.max(other.kind)) {
                (low, high) if low == high => low,
                (INTEGER, wider @ (REAL | INTEGER_64)) => wider,
                _ => STRING,
            };
        }
        if (self.kind, self.width, self.precision) != (other.kind, other.width, other.precision) {
            (self.width, self.precision) = (0, 0);
        }
    }

    pub fn make_text(&mut self) {
        let is_list = [INTEGER_LIST, INTEGER_64_LIST, REAL_LIST, STRING_LIST].contains(&self.kind);
        (self.kind, self.subtype, self.width, self.precision) = (STRING, if is_list { JSON } else { 0 }, 0, 0);
    }
}

impl Row<'_> {
    pub fn id(&self) -> Option<i64> {
        // SAFETY: the feature is alive.
        self.layer.has_ids.then(|| unsafe { (api().OGR_F_GetFID)(self.feature.0) })
    }

    /// As a JSON object, in the layer's order.
    pub fn properties(&self) -> Result<Box<RawValue>> {
        let mut members = Vec::new();
        for (index, field) in self.layer.fields.iter().enumerate() {
            let value = self.value(index);
            let nested = value.as_str().filter(|_| field.subtype == JSON);
            let nested = nested.and_then(|text| serde_json::from_str(text).ok());
            let value: Box<RawValue> = nested.map_or_else(|| to_raw_value(&value), Ok)?;
            members.push(format!("{}:{value}", json!(field.name)));
        }
        Ok(RawValue::from_string(format!("{{{}}}", members.join(",")))?)
    }

    /// A value for a field of text, unless GDAL's own copy would do.
    pub(super) fn as_text(&self, index: usize) -> Option<String> {
        let is_utf8 = || {
            // SAFETY: the feature has this field.
            str::from_utf8(unsafe { bytes((api().OGR_F_GetFieldAsString)(self.feature.0, index as c_int)) }).is_ok()
        };
        if self.layer.fields[index].kind == STRING && is_utf8() {
            return None;
        }
        match self.value(index) {
            Value::Null => None,
            Value::String(text) => Some(text),
            other => Some(other.to_string()),
        }
    }

    fn value(&self, index: usize) -> Value {
        let (api, feature, field) = (api(), self.feature.0, &self.layer.fields[index]);
        let index = index as c_int;
        let integer = |number: i64| if field.subtype == BOOLEAN { json!(number != 0) } else { json!(number) };
        // SAFETY: the feature has this field, of this type, and owns what it gives. A list of strings ends in null.
        unsafe {
            let text = |text| decode(bytes(text), &self.layer.was_recoded);
            let whole = || text((api.OGR_F_GetFieldAsString)(feature, index));
            match field.kind {
                _ if (api.OGR_F_IsFieldSetAndNotNull)(feature, index) == 0 => Value::Null,
                INTEGER | INTEGER_64 => integer((api.OGR_F_GetFieldAsInteger64)(feature, index)),
                REAL => json!((api.OGR_F_GetFieldAsDouble)(feature, index)),
                INTEGER_LIST => items(api.OGR_F_GetFieldAsIntegerList, feature, index, |item| integer(item.into())),
                INTEGER_64_LIST => items(api.OGR_F_GetFieldAsInteger64List, feature, index, integer),
                REAL_LIST => items(api.OGR_F_GetFieldAsDoubleList, feature, index, Value::from),
                STRING_LIST => match (api.OGR_F_GetFieldAsStringList)(feature, index) {
                    first if first.is_null() => json!([]),
                    first => (0..).map(|at| *first.add(at)).take_while(|item| !item.is_null()).map(text).collect(),
                },
                DATE | DATE_TIME => iso_8601(&whole()).into(),
                _ => whole().into(),
            }
        }
    }
}

/// # Safety
/// `get` may be called on this feature and field, and gives a list and its length.
unsafe fn items<T: Copy>(
    get: unsafe extern "C" fn(Handle, c_int, *mut c_int) -> *const T,
    feature: Handle,
    index: c_int,
    item: impl Fn(T) -> Value,
) -> Value {
    let mut count = 0;
    // SAFETY: the caller's promise.
    unsafe {
        let first = get(feature, index, &raw mut count);
        (0..count as usize).map(|at| item(*first.add(at))).collect()
    }
}

/// From GDAL's `2024/01/31 12:00:00+0530`.
fn iso_8601(text: &str) -> String {
    let Some((date, time)) = text.split_once(' ') else { return text.replace('/', "-") };
    let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
    let zone = match zone.split_at_checked(3) {
        None => String::new(),
        Some(("+00", "")) => "Z".into(),
        Some((hours, minutes)) => format!("{hours}:{minutes:0>2}"),
    };
    format!("{}T{time}{zone}", date.replace('/', "-"))
}
