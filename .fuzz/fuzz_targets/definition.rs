//! Any text is refused, or gives a projection that works.

#![no_main]

use ellortho::Projection;
use ellortho::internal::{stock_crs, stock_operation};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let definition = format!("+proj=ortho {text}");
    let Ok(projection) = Projection::new(&definition) else {
        return;
    };
    let mut center = [projection.horizon().center];
    assert_eq!(projection.inverse_pairs(&mut center) + projection.forward_pairs(&mut center), 0);
    assert!(center[0].iter().all(|value| value.is_finite()));

    let (mut x, mut y, mut z) = ([12.0, -170.0, 0.0], [34.0, -80.0, 90.0], [0.0, 1.0, -1.0]);
    projection.forward(&mut x, &mut y, Some(&mut z));
    projection.inverse(&mut x, &mut y, Some(&mut z));
    assert!([x, y, z].as_flattened().iter().all(|value| !value.is_nan()));
    assert!(stock_crs(&definition).is_ok() && stock_operation(&definition).is_ok());
});
