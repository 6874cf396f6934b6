//! `--crs`: a definition from a code, WKT or PROJJSON, by way of the system's PROJ.

#![allow(unsafe_code)]

use crate::formats::text::decode;
use crate::tools::{self, functions};
use anyhow::{Context, Result, anyhow, bail, ensure};
use ellortho_core::error::excerpt;
use serde_json::{Value, json};
use std::ffi::{CStr, CString, OsStr, c_char, c_int, c_void};
use std::io::Read;
use std::ptr::null;

/// The longest file of a CRS, in bytes.
const MAX_FILE: u64 = 1 << 20;

/// An orthographic CRS.
pub struct Crs {
    /// As `+parameters`.
    pub definition: String,
    /// With its name and its datum, which `+parameters` cannot hold. `None` if it came as those.
    pub wkt: Option<String>,
}

impl Crs {
    /// Reads what was given to `--crs`: a CRS, or a file of one.
    pub fn read(argument: &OsStr) -> Result<Self> {
        let read = || Self::from_text(text_of(argument)?.trim());
        read().with_context(|| format!("--crs {}", excerpt(&argument.to_string_lossy())))
    }

    fn from_text(text: &str) -> Result<Self> {
        if text.contains("proj=") && !text.contains(['[', '{']) {
            return Ok(Self { definition: format!("{text} +type=crs"), wkt: None });
        }
        // PROJ would take any other text for a part of a name, and guess.
        ensure!(
            text.contains([':', '[', '{']),
            "it is no file of a CRS, nor a code such as ESRI:102035, WKT or PROJJSON"
        );
        let Forms { json, parameters, wkt } = Forms::of(text)?;
        let mut crs = &json;
        while let Some(inner) = crs.get("source_crs").or(crs["components"].get(0)) {
            crs = inner;
        }
        let name = excerpt(crs["name"].as_str().unwrap_or("it"));
        let Some(method) = crs["conversion"]["method"]["name"].as_str().map(excerpt) else {
            bail!("{name} is not orthographic: it is not a projected CRS");
        };
        let parameters = match parameters {
            Some(parameters) if parameters.split(' ').any(|word| word == "+proj=ortho") => parameters,
            None if matches!(&*method.to_lowercase(), "local" | "local orthographic" | "local_orthographic") => {
                local_orthographic(crs).with_context(|| name.clone())?
            }
            _ => bail!("{name} is not orthographic: its method is {method}"),
        };

        // PROJ's string has the heights' parameters, and lacks the order of the axes and the kind of latitude.
        let is_3d = parameters.contains("+mode=3d");
        let mut definition = without(&parameters, &["axis", "geoidgrids", "geoid_crs"]);
        if !is_3d {
            definition = without(&definition, &["vunits", "vto_meter"]);
        }
        definition += &format!(" +axis={}u", axes(&crs["coordinate_system"]["axis"]));
        if crs["base_crs"]["coordinate_system"]["subtype"] == "spherical" {
            definition += " +geoc";
        }
        Ok(Self { definition, wkt })
    }
}

/// PROJ before 9.5 does not know this method. It gets the plain view, and we add the azimuth and the scale.
fn local_orthographic(crs: &Value) -> Result<String> {
    const PLAIN: [(&str, u32); 4] = [("latitude", 8801), ("longitude", 8802), ("easting", 8806), ("northing", 8807)];
    let epsg = |code| json!({"authority": "EPSG", "code": code});
    let (mut kept, mut added) = (Vec::new(), String::new());
    for parameter in crs["conversion"]["parameters"].as_array().into_iter().flatten() {
        let name = parameter["name"].as_str().unwrap_or_default();
        let is = |word: &str| name.to_lowercase().contains(word);
        let (value, unit) = (&parameter["value"], &parameter["unit"]);
        // Only the degree and unity are written without their factor.
        let convert =
            |wanted: f64| Some(value.as_f64()? * unit["conversion_factor"].as_f64().map_or(1.0, |own| own / wanted));
        if let Some(&(word, code)) = PLAIN.iter().find(|(word, _)| is(word)) {
            kept.push(json!({"name": word, "value": value, "unit": unit, "id": epsg(code)}));
        } else if let Some(degrees) = convert(1f64.to_radians()).filter(|_| is("azimuth")) {
            added += &format!(" +alpha={degrees}");
        } else if let Some(scale) = convert(1.0).filter(|_| is("scale")) {
            added += &format!(" +k_0={scale}");
        } else {
            bail!("Local Orthographic has no parameter {}", excerpt(name));
        }
    }
    let mut plain = crs.clone();
    plain["conversion"] = json!({"name": "", "method": {"name": "Orthographic", "id": epsg(9840)}, "parameters": kept});
    Ok(Forms::of(&plain.to_string())?.parameters.context("PROJ cannot write it as +parameters")? + &added)
}

/// A definition, less the parameters with these keys.
pub fn without(definition: &str, keys: &[&str]) -> String {
    let is_kept =
        |word: &&str| !word.split_once('=').is_some_and(|(key, _)| keys.contains(&key.trim_start_matches('+')));
    definition.split_whitespace().filter(is_kept).collect::<Vec<_>>().join(" ")
}

fn text_of(argument: &OsStr) -> Result<String> {
    if !std::path::Path::new(argument).exists() {
        return Ok(argument.to_string_lossy().into());
    }
    let mut bytes = Vec::new();
    decode(std::fs::File::open(argument)?)?.take(MAX_FILE + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE, "it is longer than the limit of 1 MiB for a CRS");
    Ok(String::from_utf8_lossy(&bytes).into())
}

/// The first two letters of `+axis`.
fn axes(axes: &Value) -> String {
    let initial = |axis: usize, key: &str| axes[axis][key].as_str().and_then(|text| text.to_lowercase().chars().next());
    match [initial(0, "direction"), initial(1, "direction")] {
        [Some(x), Some(y)] if x != y => [x, y].iter().collect(),
        // At a pole both point the same way, and only their names tell them apart.
        _ if initial(0, "name") == Some('n') => "ne".into(),
        _ => "en".into(),
    }
}

type Object = *mut c_void;

functions! {
    struct Proj {
        fn proj_context_create() -> Object;
        fn proj_context_destroy(Object) -> Object;
        fn proj_log_func(Object, *mut String, unsafe extern "C" fn(*mut String, c_int, *const c_char));
        fn proj_create(Object, *const c_char) -> Object;
        fn proj_destroy(Object) -> Object;
        fn proj_as_projjson(Object, Object, *const Object) -> *const c_char;
        fn proj_as_proj_string(Object, Object, c_int, *const Object) -> *const c_char;
        fn proj_as_wkt(Object, Object, c_int, *const *const c_char) -> *const c_char;
    }
}

/// A CRS, as PROJ writes it.
struct Forms {
    json: Value,
    parameters: Option<String>,
    wkt: Option<String>,
}

/// # Safety
/// `text` is null or a C string.
unsafe fn copy(text: *const c_char) -> Option<String> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy().into())
}

unsafe extern "C" fn keep_complaint(complaint: *mut String, _: c_int, text: *const c_char) {
    // SAFETY: PROJ hands back the string that `Forms::of` gave it, with a C string.
    unsafe { *complaint = copy(text).unwrap_or_default() };
}

impl Forms {
    fn of(text: &str) -> Result<Self> {
        const PROJ_4: c_int = 1;
        const WKT2_2019: c_int = 2;
        let proj = Proj::load(tools::proj()?)?;
        // Without `type=crs`, "+init=…" would be an operation.
        let text =
            if text.contains("init=") && !text.contains('[') { format!("{text} +type=crs") } else { text.into() };
        let text = CString::new(text).context("it is not text")?;
        let mut complaint = String::new();
        // SAFETY: PROJ's public API, used as documented. `complaint` outlives the context.
        let forms = unsafe {
            let context = (proj.proj_context_create)();
            (proj.proj_log_func)(context, &raw mut complaint, keep_complaint);
            let crs = (proj.proj_create)(context, text.as_ptr());
            let forms = (!crs.is_null()).then(|| Self {
                json: copy((proj.proj_as_projjson)(context, crs, null()))
                    .and_then(|json| json.parse().ok())
                    .unwrap_or_default(),
                parameters: copy((proj.proj_as_proj_string)(context, crs, PROJ_4, null())),
                wkt: copy((proj.proj_as_wkt)(context, crs, WKT2_2019, [c"MULTILINE=NO".as_ptr(), null()].as_ptr())),
            });
            (proj.proj_destroy)(crs);
            (proj.proj_context_destroy)(context);
            forms
        };
        forms.ok_or_else(|| anyhow!("PROJ cannot read it: {}", complaint.trim_start_matches("proj_create: ")))
    }
}
