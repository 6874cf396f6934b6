//! The `crs` member of GeoJSON's 2008 form, and of its drafts.

use ellortho_core::error::excerpt;
use serde_json::Value;

/// The CRS as PROJ would be asked for it; `None` if it says nothing. A link is a name, and is never followed.
pub fn name(crs: &Value) -> Result<Option<String>, String> {
    let properties = &crs["properties"];
    let authority = crs["type"].as_str().filter(|kind| !["name", "link"].contains(&&*kind.to_ascii_lowercase()));
    let name = match (crs, &properties["code"]) {
        _ if is_blank(crs) || (crs["type"] == "name" && is_blank(properties)) => return Ok(None),
        (Value::String(name), _) => Some(name.clone()),
        (Value::Number(code), _) => Some(format!("EPSG:{code}")),
        (_, Value::Number(code)) => Some(format!("{}:{code}", authority.unwrap_or("EPSG"))),
        (_, Value::String(code)) if code.contains(':') => Some(code.clone()),
        (_, Value::String(code)) => Some(format!("{}:{code}", authority.unwrap_or("EPSG"))),
        // PROJJSON.
        _ if authority.is_some_and(|kind| kind.ends_with("CRS")) => Some(crs.to_string()),
        _ => ["name", "urn", "href", "url"].into_iter().find_map(|key| properties[key].as_str()).map(short),
    };
    name.map(Some).ok_or_else(|| format!("the crs {} names no CRS", excerpt(&crs.to_string())))
}

fn is_blank(value: &Value) -> bool {
    value.is_null() || value == "" || value.as_object().is_some_and(|members| members.values().all(is_blank))
}

/// A page of spatialreference.org stands for its code.
fn short(name: &str) -> String {
    let page = name.split_once("spatialreference.org/ref/").filter(|_| name.starts_with("http"));
    page.map_or(name.into(), |(_, page)| page.split('/').take(2).collect::<Vec<_>>().join(":").to_uppercase())
}
