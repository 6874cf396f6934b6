use ellortho_core::{geo_types::Geometry, *};
pub fn read_with_heights(b: &[u8]) -> Result<(Geometry, Vec<f64>), Error> {
    Ok((shapes::wkb::read(b)?, vec![]))
}
pub fn clip_heights(
    p: &Projection,
    g: &Geometry,
    _: &[f64],
    _: Option<&dyn SourceCrs>,
    o: ClipOptions,
) -> Result<Option<Geometry>, Error> {
    p.clip_with(g, o)
}
