//! Draws an orbit around the globe as SVG, dashed where the globe hides it.
//!
//! `cargo run --example orbit > orbit.svg`

use ellortho::{Error, Projection};

const INCLINATION: f64 = 51.6;
const HEIGHT: f64 = 2_000_000.0;

fn main() -> Result<(), Error> {
    let ortho = Projection::new("+proj=ortho +ellps=WGS84 +lat_0=20 +lon_0=60 +mode=3d +origin=geocentric +units=km")?;

    // One turn, a degree at a time, over an Earth that stands still.
    let (sin_tilt, cos_tilt) = INCLINATION.to_radians().sin_cos();
    let turn = (0..=360).map(|degree| f64::from(degree).to_radians().sin_cos());
    let (mut x, mut y): (Vec<f64>, Vec<f64>) =
        turn.map(|(sin, cos)| ((sin * cos_tilt).atan2(cos).to_degrees(), (sin * sin_tilt).asin().to_degrees())).unzip();
    let mut z = vec![HEIGHT; x.len()];

    let mut visible = vec![false; x.len()];
    assert_eq!(ortho.visible(&x, &y, Some(&z), &mut visible), 0);
    assert_eq!(ortho.forward(&mut x, &mut y, Some(&mut z)), 0);

    let horizon = ortho.horizon();
    println!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="600" height="600" viewBox="-9000 -9000 18000 18000">"#);
    println!(r##"<ellipse rx="{:.0}" ry="{:.0}" fill="#9cc4e4"/>"##, horizon.semi_major, horizon.semi_minor);
    let mut start = 0;
    for stretch in visible.chunk_by(|a, b| a == b) {
        // Each stretch runs on to the first point of the next. In SVG, y runs down.
        let indices = start..x.len().min(start + stretch.len() + 1);
        let points: Vec<_> = indices.map(|index| format!("{:.0},{:.0}", x[index], -y[index])).collect();
        let style = if stretch[0] { r#"class="visible""# } else { r#"class="hidden" stroke-dasharray="150 200""# };
        println!(
            r##"<polyline {style} fill="none" stroke="#b5371e" stroke-width="50" points="{}"/>"##,
            points.join(" ")
        );
        start += stretch.len();
    }
    println!("</svg>");
    Ok(())
}
