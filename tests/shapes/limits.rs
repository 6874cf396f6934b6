//! Polygons that are large or tangled. Their times are in the benchmark.

use crate::geos::Geos;
use crate::polygons::{assert_right, clip, patch, polygon};
use crate::region::{Region, polygons};
use crate::{assert_same_region, view, views};
use ellortho::geo_types::Polygon;
use ellortho::{ClipOptions, Edges, Inside};
use fastrand::Rng;
use support::{Mapper, spiky};

#[test]
fn spiky_polygons_come_out_valid_and_right() {
    for (name, make) in spiky::ALL {
        let input = [make(600)];
        assert_eq!(Geos::from_polygons(&input).flaw(), None, "{name}");
        for origin in [(55.0, 5.0), (-10.0, 70.0)] {
            let (projection, rng) = (view(origin, ""), &mut Rng::with_seed(50));
            let output = polygons(projection.clip(&input[0].clone().into(), Some(1.0)).unwrap());
            assert_eq!(Geos::from_polygons(&output).flaw(), None, "{name}");
            let (before, after) = (Region::new(&input, 0.1, 0.0), Region::new(&output, 1e3, 1.0));
            let places: Vec<_> = (0..2000).map(|_| [10.0 * rng.f64(), 6.0 * rng.f64() - 35.0, 0.0]).collect();
            let mut inside = 0;
            for (place, image) in places.iter().zip(projection.there(&places)).filter(|(_, at)| at[0].is_finite()) {
                if let Some(found) = after.holds(image[0], image[1]) {
                    assert_eq!(Some(found), before.holds(place[0], place[1]), "{name} at {place:?}");
                    inside += usize::from(found);
                }
            }
            assert!(inside > 20, "{name}");
        }
    }
}

/// Quadratic growth in crossings or in arcs would pass a limit at this size.
#[test]
fn spiky_polygons_stay_within_the_limits() {
    for (name, make) in spiky::ALL {
        assert!(view((55.0, 5.0), "").clip(&make(50_000).into(), None).expect(name).is_some(), "{name}");
    }
}

/// The teeth are a metre apart, so their chords would cross. One piece comes out, as went in.
#[test]
fn crowded_spikes_keep_their_order_and_the_rest_its_place() {
    let rng = &mut Rng::with_seed(54);
    for (index, origin) in views(0).into_iter().enumerate() {
        let (lon, lat) = (origin.1 + 20.0, (origin.0 * 0.5).round());
        let tooth = |at: i32| {
            let rise = f64::from(at % 2) * 6.0 + 2.0 * rng.f64();
            [lon + f64::from(at) * 1e-5 + rise, lat + rise]
        };
        let teeth: Vec<_> = (0..401).map(tooth).chain([[lon, lat - 3.0], [lon - 3.0, lat - 3.0]]).collect();
        let with_teeth = |shell: Polygon| [Polygon::new(shell.into_inner().0, vec![teeth.clone().into()])];
        let projection = view(origin, ["", "+f=0.3", "+axis=neu +alpha=20"][index % 3]);
        let band = with_teeth(patch(lon - 100.0, -70.0, lon + 150.0, 75.0));
        assert_right(&projection, &band, 300, &format!("{origin:?}"));

        let input = with_teeth(patch(lon - 180.0, -90.0, lon + 180.0, 90.0));
        let (around, options) = (polygon(&teeth), ClipOptions::default().edges(Edges::Shortest).inside(Inside::Left));
        let output = polygons(projection.clip_with(&around.into(), options).unwrap());
        assert_eq!(Geos::from_polygons(&output).flaw(), None, "{origin:?}");
        assert!(output.len() == 1 && output[0].interiors().len() == 1, "{origin:?}");
        let tolerance = projection.horizon().semi_major / 8000.0;
        assert_same_region(&projection, &Region::new(&input, 10.0, 0.0), &output, tolerance, 300, "around");
    }
}

pub fn tangle(rng: &mut Rng, count: usize, size: f64) -> Polygon {
    polygon(&(0..count).map(|_| [size * rng.f64(), 50.0 + size * rng.f64()]).collect::<Vec<_>>())
}

#[test]
fn a_tangle_is_repaired() {
    let (projection, rng) = (view((55.0, 5.0), ""), &mut Rng::with_seed(51));
    // The smallest are a few cells of the grid wide, so that rounding moves every crossing far.
    for size in [5.0, 1e-6, 1e-9, 1e-10, 1e-11] {
        for count in (4..200).step_by(7) {
            assert!(!clip(&projection, &[tangle(rng, count, size)]).is_empty());
        }
    }
}

/// Seen from above a pole, a few parallels and meridians give rings that touch and double back in every way.
#[test]
fn rings_that_touch_themselves_are_not_taken_for_valid() {
    let (projection, rng) = (view((90.0, 0.0), ""), &mut Rng::with_seed(56));
    for round in 0..5000 {
        let corner = |_| [90.0 * f64::from(rng.u8(..3)), 89.0 + 0.25 * f64::from(rng.u8(..4))];
        let ring = polygon(&(0..4 + round % 5).map(corner).collect::<Vec<_>>());
        let is_point = ring.exterior().coords().all(|corner| *corner == ring.exterior()[0]);
        match projection.clip(&ring.clone().into(), Some(1e6)) {
            Ok(Some(output)) => assert_eq!(Geos::from_polygons(&polygons(Some(output))).flaw(), None, "{ring:?}"),
            other => assert!(is_point && other.is_err(), "{ring:?}: {other:?}"),
        }
    }
}

#[test]
fn edges_that_nearly_coincide_settle() {
    let rng = &mut Rng::with_seed(52);
    for round in 0..200 {
        // To and fro along one meridian, whose image is straight: upright, level or slanted.
        let (lon, blur) = ([0.0, 90.0, 33.0][round % 3], [0.0, 1e-12, 1e-10, 1e-9][round % 4]);
        let corners: Vec<_> = (0..40).map(|_| [lon + 1.0 + blur * rng.f64(), 20.0 + 60.0 * rng.f64()]).collect();
        assert!(!clip(&view((90.0, 1.0), ""), &[polygon(&corners)]).is_empty());
    }
}

#[test]
fn holes_that_overlap_are_one_hole() {
    let outline = |west, south, east, north| patch(west, south, east, north).into_inner().0;
    let with =
        |holes: &[&_]| [Polygon::new(outline(-20.0, -60.0, 40.0, 60.0), holes.iter().copied().cloned().collect())];
    let (hole, part) = (outline(0.0, -50.0, 20.0, 30.0), outline(0.0, 0.0, 10.0, 10.0));
    for frame in ["", "+axis=neu"] {
        let projection = view((55.0, 5.0), frame);
        let once = clip(&projection, &with(&[&hole]));
        assert_right(&projection, &with(&[&hole]), 2000, "one hole");
        for holes in [&[&hole, &hole][..], &[&hole, &part, &hole]] {
            let ratio =
                Geos::from_polygons(&clip(&projection, &with(holes))).area() / Geos::from_polygons(&once).area();
            assert!((ratio - 1.0).abs() < 1e-4, "{ratio}");
        }
        // The wing that runs backwards does not cancel the part under it.
        let bow_tie = polygon(&[[-30.0, 20.0], [30.0, 60.0], [30.0, 20.0], [-30.0, 60.0]]);
        assert_right(&projection, &[bow_tie, patch(-40.0, 30.0, 40.0, 50.0)], 2000, "bow tie");
    }
}

/// Squares of a board touch at corners, enclose holes that touch, and hold islands.
#[test]
fn random_boards_come_out_valid_and_right() {
    let rng = &mut Rng::with_seed(53);
    for round in 0..100 {
        let corners = (0..144).filter(|_| rng.f64() < 0.6).map(|at| [at % 12, at / 12].map(|at| f64::from(at) * 6.0));
        let squares: Vec<_> = corners.map(|[x, y]| patch(x, y, x + 6.0, y + 6.0)).collect();
        assert_right(&view((f64::from(round) - 30.0, 0.0), ""), &squares, 500, "board");
    }
}

/// Teeth a metre apart, whose chords would cross.
pub fn crowded(count: u32) -> Polygon {
    let mut rng = Rng::with_seed(55);
    let tooth = |at: u32| {
        let rise = f64::from(at % 2) * 6.0 + 2.0 * rng.f64();
        [25.0 + f64::from(at) * 1e-5 + rise, 27.0 + rise]
    };
    polygon(&(0..=count).map(tooth).chain([[25.0, 24.0], [22.0, 24.0]]).collect::<Vec<_>>())
}
