//! Any text is refused, or gives a projection that works.

#![no_main]

use ellortho::Projection;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let definition = format!("+proj=ortho {text}");
    let Ok(projection) = Projection::new(&definition) else {
        return;
    };
    let mut center = [projection.horizon().center];
    assert_eq!(projection.inverse_pairs(&mut center) + projection.forward_pairs(&mut center), 0);
    assert!(center[0].iter().all(|value| value.is_finite()));

    let (mut x, mut y, mut z) = ([12.0, -170.0, 0.0], [34.0, -80.0, 90.0], [0.0, 1.0, -1.0]);
    let _ = projection.forward(&mut x, &mut y, Some(&mut z));
    let _ = projection.inverse(&mut x, &mut y, Some(&mut z));
    assert!([x, y, z].as_flattened().iter().all(|value| !value.is_nan()));
    for text in [projection.to_string(), projection.to_crs()] {
        Projection::new(&text).unwrap();
    }
});
