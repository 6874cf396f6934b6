//! Running out of memory is an error, and never the end of the host. `memory.c` is the host.

use crate::geos::Geos;
use crate::limits::{crowded, tangle};
use once_cell::sync::Lazy;
use std::path::{Path, PathBuf};
use support::shell::{Run, compile_with_library, stock};
use support::spiky;

static HOST: Lazy<PathBuf> =
    Lazy::new(|| compile_with_library(Path::new(env!("CARGO_TARGET_TMPDIR")), "tests/shapes/memory.c", &[]));

fn host(arguments: &str, wkb: &[u8]) -> String {
    stock(&*HOST).words(arguments).feed([&wkb.len().to_ne_bytes(), wkb].concat())
}

#[track_caller]
fn assert_survives(arguments: &str, wkb: &[u8]) {
    let refused: usize = host(arguments, wkb).parse().unwrap();
    assert!(refused > 5, "{arguments}: only {refused} calls ran out");
}

#[test]
fn under_any_cap_on_memory_a_call_is_right_or_refused() {
    for (_, make) in spiky::ALL {
        assert_survives("caps 0", &Geos::from_polygons(&[make(8000)]).to_wkb(true));
    }
    assert_survives("caps", &[]);
}

/// Points, lines, a plain ring, a bow tie, holes that overlap and touch, a seam, and a hairline.
const MIXED: &str = "GEOMETRYCOLLECTION (POINT (5 50), MULTIPOINT ((0 0), (9 9)), LINESTRING (5 5, 5 5),
    MULTILINESTRING ((0 -60, 10 60, 170 -60), (0 90, 9 9)), POLYGON ((1 1, 2 1, 2 2, 1 1)),
    POLYGON ((0 -50, 40 50, 40 -50, 0 50, 0 -50)), POLYGON ((5 10, 5 20, 5 30, 5 10)),
    POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (1 1, 5 1, 5 5, 1 1), (1 1, 6 2, 2 6, 1 1), (9 9, 7 8, 8 7, 9 9)),
    MULTIPOLYGON (((170 60, 180 60, 180 70, 170 60)), ((-180 55, -170 60, -180 75, -180 55))))";

#[test]
fn any_one_allocation_may_fail() {
    for edges in 0..3 {
        assert_survives(&format!("each {edges}"), &Geos::from_wkt(MIXED).to_wkb(true));
        assert_survives(&format!("each {edges} layer"), &Geos::from_wkt(MIXED).to_wkb(true));
    }
    assert_survives("each 0", &Geos::from_polygons(&[crowded(400)]).to_wkb(true));
    assert_survives("each", &[]);
}

#[test]
fn each_limit_refuses_by_name_within_a_gigabyte() {
    let refused = |options: &str, wkb: &[u8], limit: &str| {
        let message = host(&format!("once {options}"), wkb);
        assert!(message.contains(limit), "{limit}: {message}");
    };
    let knot = tangle(&mut fastrand::Rng::with_seed(51), 10_000, 5.0);
    refused("0 0", &Geos::from_polygons(&[knot]).to_wkb(true), "limit of 1 million times");

    let zigzag = (0..400).map(|at| format!("{} {}", [-60, 60][at % 2], 20.0 + at as f64 / 10.0)).collect::<Vec<_>>();
    let zigzag = zigzag.join(", ");
    for (edges, shape) in [
        (0, format!("LINESTRING ({zigzag})")),
        (0, format!("POLYGON (({zigzag}, -60 20))")),
        (2, format!("LINESTRING ({zigzag})")),
    ] {
        refused(&format!("{edges} 0.001"), &Geos::from_wkt(&shape).to_wkb(true), "limit of 5 million added");
    }

    let mut polygon = [&[1, 3, 0, 0, 0, 1, 0, 0, 0][..], &20_000_001u32.to_le_bytes()].concat();
    polygon.resize(polygon.len() + 16 * 20_000_001, 0);
    refused("0 0", &polygon, "limit of 20 million vertices");
}
