//! Any bytes are refused, or are clipped into GeoJSON that is well formed.

#![no_main]

use ellortho_cli::formats::geojson::{Writer, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let projection = ellortho::Projection::new("+proj=ortho +lat_0=20").unwrap();
    let mut writer = Writer::new(Vec::new(), "");
    let _ = read(bytes, &mut |_, mut feature| {
        if let Some(geometry) = &feature.geometry {
            feature.geometry = projection.clip(geometry, Some(1e5))?;
        }
        Ok(writer.feature(&feature)?)
    });
    serde_json::from_slice::<serde::de::IgnoredAny>(&writer.finish().unwrap()).unwrap();
});
