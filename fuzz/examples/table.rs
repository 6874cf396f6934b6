//! Any bytes are refused, or give rows whose points are finite and whose fields survive a copy.

#![no_main]

use ellortho_cli::formats::table::{
    ColumnFlags, CoordinateSystem, Fields, Reader, RowKind, comment_changes_columns, push_field,
};

/// Bytes from 0x80 stand for these, so that a few mutations make a header.
const WORDS: &str = "lon~lat~height~x~y~z~easting~northing~depth~stop_~Longitude~_min~_sec~_max~NS~EW~_dir~_unit~ (~)~\
    deg~rad~grad~arcsec~dms~km~US ft~px~west~south~down~positive~negative~geocentric~WGS 84~E7~°~−~ and ~\
    lon,lat\n~x;y\n~# lat lon\n~lat_deg,lat_min,NS,lon_deg,lon_min,EW\n~5,55\n~5 55\n~1.234,5~51°30'~sep=~total~\
    POINT (~POINT ZM (1 2 3 4)~SRID=4326;~POINT EMPTY~WKT~MULTIPOLYGON (((0 0,1 0,1 1)))~GEOMETRYCOLLECTION (~\r\n";

fn spell_out(bytes: &[u8]) -> Vec<u8> {
    static LIST: std::sync::LazyLock<Vec<&str>> = std::sync::LazyLock::new(|| WORDS.split('~').collect());
    let mut text = Vec::new();
    for &byte in bytes {
        match byte.checked_sub(0x80).and_then(|index| LIST.get(usize::from(index))) {
            Some(word) => text.extend_from_slice(word.as_bytes()),
            None => text.push(byte),
        }
    }
    text
}

fn read(choices: u8, bytes: &[u8]) -> anyhow::Result<()> {
    let has = |bit: u8| choices >> bit & 1 == 1;
    let flag = |number: &str, name: &str| has(0).then(|| if has(1) { number } else { name }.into());
    let y = if has(6) { flag("3", "a") } else { flag("1", "b") };
    let columns = ColumnFlags { x: flag("3", "a"), y, z: flag("2", "c").filter(|_| has(2)), decimal_comma: has(3) };
    let bytes = if has(7) { spell_out(bytes) } else { bytes.into() };
    let system = |is_map| if is_map { CoordinateSystem::lengths(1.0) } else { CoordinateSystem::angles(360.0) };
    let [mut system, other] = [has(4), !has(4)].map(|is_map| system(is_map).with_heights(has(5)));
    system.has_shapes = bytes.len() % 2 == 1;
    let mut reader = Reader::new(ellortho_cli::formats::text::decode(&bytes[..])?, &columns, system)?;
    while let Some(kind) = reader.next_row(drop)? {
        match kind {
            RowKind::Point([x, y], z) => {
                assert!(x.is_finite() && y.is_finite() && z.is_none_or(f64::is_finite));
                if has(4) {
                    std::hint::black_box(reader.last_digits());
                }
                reader.layout().inspect(|layout| copy(&reader.fields, layout.separator));
            }
            RowKind::Remark if reader.number == 1 => _ = comment_changes_columns(reader.rest(), &other),
            _ => {}
        }
    }
    Ok(())
}

/// A row has as many fields when it is read again, guarded or not.
fn copy(fields: &Fields, separator: u8) {
    let mut text = Vec::new();
    for index in 0..fields.count() {
        push_field(&mut text, fields.raw(index), separator, true);
        text.push(separator);
    }
    text.pop();
    let mut again = Fields::new(separator);
    assert!(again.start(&text) && again.count() == fields.count());
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((&choices, bytes)) = bytes.split_first() {
        let _ = read(choices, bytes);
    }
});
