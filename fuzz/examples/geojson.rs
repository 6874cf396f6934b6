//! Any bytes are refused, or are clipped into GeoJSON that is well formed.

#![no_main]

use ellortho_cli::formats::geojson::{LateCrs, Writer, is_other_json, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let projection = ellortho::Projection::new("+proj=ortho +lat_0=20").unwrap();
    let mut writer = Writer::new(Vec::new(), "");
    is_other_json(bytes);
    let _ = read(bytes, &LateCrs::new(), &mut |_, mut feature, _| {
        if let Some(geometry) = &feature.geometry {
            feature.geometry = projection.clip(geometry, Some(1e5))?;
        }
        Ok(writer.feature(&feature)?)
    });
    serde_json::from_slice::<serde::de::IgnoredAny>(&writer.finish().unwrap()).unwrap();
});
