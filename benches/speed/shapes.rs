//! Clipping in memory: how its time grows on hard polygons, and what a small one costs.

use ellortho::Projection;
use ellortho::geo_types::{Geometry, Rect};
use std::hint::black_box;
use std::time::Instant;
use support::{points, spiky};

pub fn run() {
    let projection = Projection::new("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5").unwrap();
    let milliseconds = |shapes: &[Geometry]| {
        let once = |_| {
            let start = Instant::now();
            shapes.iter().for_each(|shape| drop(black_box(projection.clip(shape, None).unwrap())));
            start.elapsed().as_secs_f64() * 1e3
        };
        crate::undisturbed((0..3).map(once).collect())
    };
    let row = |name: &str, make: &dyn Fn(usize) -> Vec<Geometry>| {
        let [short, long] = [50_000, 500_000].map(|count| milliseconds(&make(count)));
        println!("| {name} | {short:.0} | {long:.0} | {:.1}× |", long / short);
    };

    println!("\n| `clip` | 50,000 vertices, ms | 500,000, ms | growth |\n|---|--:|--:|--:|");
    for (name, make) in spiky::ALL {
        row(name, &|count| vec![make(count).into()]);
    }
    row("small boxes, each alone", &|count| {
        let small = |[lon, lat, _]: [f64; 3]| Rect::new((lon, lat), (lon + 0.01, lat - 0.01)).to_polygon().into();
        points::visible(55.0, 5.0, count / 5).into_iter().map(small).collect()
    });
}
