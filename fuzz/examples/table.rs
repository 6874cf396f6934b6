//! Any bytes are refused, or give rows whose points are finite.

#![no_main]

use ellortho_cli::formats::table::{Columns, Kind, Reader};

fn read(choices: u8, bytes: &[u8]) -> anyhow::Result<()> {
    let has = |bit: u8| choices >> bit & 1 == 1;
    let flag = |number: &str, name: &str| has(0).then(|| if has(1) { number } else { name }.into());
    let columns =
        Columns { x: flag("3", "a"), y: flag("1", "b"), z: flag("2", "c").filter(|_| has(2)), decimal_comma: has(3) };
    let mut reader = Reader::open(ellortho_cli::formats::text::decode(bytes)?, &columns, has(4), has(5))?;
    while let Some(row) = reader.next_row()? {
        if let Kind::Point([x, y], z) = row.kind {
            assert!(x.is_finite() && y.is_finite() && z.is_none_or(f64::is_finite));
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((&choices, bytes)) = bytes.split_first() {
        let _ = read(choices, bytes);
    }
});
