//! Polygons made to be awkward.

use crate::geos::Geos;
use crate::region::{Region, polygons};
use crate::{assert_same_region, disc_area, view, views};
use ellortho::geo_types::{Geometry, GeometryCollection, LineString, MultiPolygon, Polygon, Rect};
use ellortho::{ErrorKind, Projection};
use fastrand::Rng;
use support::points::between;

pub fn ring(corners: &[[f64; 2]]) -> LineString {
    corners.to_vec().into()
}

pub fn polygon(corners: &[[f64; 2]]) -> Polygon {
    Polygon::new(ring(corners), Vec::new())
}

pub fn patch(west: f64, south: f64, east: f64, north: f64) -> Polygon {
    Rect::new((west, south), (east, north)).to_polygon()
}

pub fn clip(projection: &Projection, input: &[Polygon]) -> Vec<Polygon> {
    let output = polygons(projection.clip(&MultiPolygon(input.into()).into(), None).unwrap());
    assert_eq!(Geos::from_polygons(&output).flaw(), None, "{input:?}");
    output
}

pub fn assert_right(projection: &Projection, input: &[Polygon], samples: usize, label: &str) {
    let tolerance = projection.horizon().semi_major / 8000.0;
    assert_same_region(projection, &Region::new(input, 10.0, 0.0), &clip(projection, input), tolerance, samples, label);
}

pub fn awkward() -> Vec<(&'static str, Vec<Polygon>)> {
    let world = patch(-180.0, -90.0, 180.0, 90.0);
    vec![
        ("world", vec![world.clone()]),
        ("world from 0 to 360", vec![patch(0.0, -90.0, 360.0, 90.0)]),
        (
            "ocean with islands",
            vec![Polygon::new(
                world.exterior().clone(),
                vec![
                    patch(-100.0, -60.0, 100.0, 60.0).into_inner().0,
                    ring(&[[120.0, 0.0], [170.0, 80.0], [170.0, -80.0]]),
                ],
            )],
        ),
        ("southern cap", vec![patch(-180.0, -90.0, 180.0, -65.0)]),
        ("northern half", vec![patch(-180.0, 0.0, 180.0, 90.0)]),
        ("half between meridians", vec![patch(-90.0, -90.0, 90.0, 90.0)]),
        ("belt", vec![patch(-180.0, -10.0, 180.0, 10.0)]),
        ("cut at the antimeridian", vec![patch(150.0, -50.0, 180.0, 70.0), patch(-180.0, -40.0, -120.0, 60.0)]),
        ("across the antimeridian", vec![patch(150.0, -50.0, 240.0, 70.0)]),
        ("long thin triangle", vec![polygon(&[[-170.0, -80.0], [170.0, 85.0], [170.0, 70.0]])]),
        ("a hair out of range", vec![patch(-180.0000000000002, -90.00000000000003, 180.0000000000002, 20.0)]),
    ]
}

#[test]
fn awkward_shapes_cover_what_they_should_from_every_view() {
    let shapes = awkward();
    let frames = ["", "+f=0.5", "+alpha=30 +k=0.5 +x_0=1e7 +units=ft", "+axis=neu +origin=geocentric +f=0"];
    for (index, origin) in views(20).into_iter().enumerate() {
        for (number, (name, shape)) in shapes.iter().enumerate() {
            let (projection, label) = (view(origin, frames[(index + number) % 4]), format!("{name} from {origin:?}"));
            assert_right(&projection, shape, 500, &label);
            let mut reversed = shape.clone();
            reversed.iter_mut().for_each(|polygon| polygon.exterior_mut(|ring| ring.0.reverse()));
            assert_eq!(clip(&projection, &reversed), clip(&projection, shape), "{label}");
        }
    }
}

/// Whole multiples of 15° put vertices and edges on the horizon, the poles and the seams, and
/// most of these rings cross themselves.
#[test]
fn random_rings_on_a_grid_come_out_valid_and_right() {
    let (rng, mut simple) = (&mut Rng::with_seed(18), 0);
    for _ in 0..4000 {
        let origin = (f64::from(rng.choice([0, 0, 90, -90, 45, -30]).unwrap()), f64::from(15 * rng.i32(-12..=12)));
        let mut corner = |_| [f64::from(15 * rng.i32(-12..=12)), f64::from(15 * rng.i32(-6..=6))];
        let corners: Vec<_> = (0..3 + simple % 4).map(&mut corner).collect();
        let (projection, input) = (view(origin, ""), [polygon(&corners)]);
        if Geos::from_polygons(&input).flaw().is_none() {
            assert_right(&projection, &input, 100, &format!("{corners:?} from {origin:?}"));
            simple += 1;
        } else {
            match projection.clip(&input[0].clone().into(), None) {
                Ok(output) => {
                    assert_eq!(Geos::from_polygons(&polygons(output)).flaw(), None, "{corners:?} from {origin:?}")
                }
                Err(error) => {
                    let is_one_place =
                        |at: &[f64; 2]| at[1] == corners[0][1] && (at[0] == corners[0][0] || at[1].abs() == 90.0);
                    assert!(
                        error.kind() == ErrorKind::Degenerate && corners.iter().all(is_one_place),
                        "{corners:?}: {error}"
                    );
                }
            }
        }
    }
    assert!(simple > 1000);
}

#[test]
fn the_world_is_one_disc_with_no_trace_of_its_seam() {
    // The two lips of the seam have different vertices.
    let world = [polygon(&[
        [-180.0, -90.0],
        [180.0, -90.0],
        [180.0, -33.3],
        [180.0, 47.1],
        [180.0, 90.0],
        [-180.0, 90.0],
        [-180.0, 12.3],
    ])];
    for origin in views(50) {
        let projection = view(origin, "");
        let output = clip(&projection, &world);
        assert!(output.len() == 1 && output[0].interiors().is_empty(), "{origin:?}");
        let horizon = projection.horizon();
        for at in output[0].exterior() {
            let radius = (at.x / horizon.semi_major).hypot((at.y - horizon.center[1]) / horizon.semi_minor);
            assert!((radius - 1.0).abs() < 1e-13, "{origin:?}");
        }
        // A chord within t of a circle loses at most 4t/3 of the area.
        assert!(
            (1.0 - 4.0 / 3.0 / 8000.0..1.0).contains(&(Geos::from_polygons(&output).area() / disc_area(&projection)))
        );
    }
}

#[test]
fn nothing_visible_is_too_small_to_keep() {
    let rng = &mut Rng::with_seed(19);
    for _ in 0..300 {
        let (lon, size) = (between(rng, -180.0, 180.0), 10f64.powf(between(rng, -3.0, 0.0)));
        // Every vertex is hidden, and only the middle of an edge peeps over the horizon.
        let peeping = patch(lon - 20.0, -80.0, lon + 20.3, size - 50.0);
        assert_eq!(clip(&view((40.0, lon), ""), &[peeping]).len(), 1, "{lon} {size}");
        assert_eq!(clip(&view((40.0, lon), ""), &[patch(lon - 20.0, -80.0, lon + 20.3, -size - 50.0)]).len(), 0);
        for small in [
            patch(lon, -size, lon + size, size),
            patch(lon, 45.0, lon + size * 1e-6, 45.0 + size * 1e-6),
            patch(-180.0, 90.0 - size, 180.0, 90.0),
        ] {
            assert_eq!(clip(&view((90.0, 0.0), ""), &[small]).len(), 1, "{lon} {size}");
        }
    }
    let nanometres_wide = polygon(&[[10.0, 50.0], [10.001, 50.001], [10.001, 50.00100000000001]]);
    assert!(Geos::from_polygons(&clip(&view((55.0, 5.0), ""), &[nanometres_wide])).area() > 0.0);
    // Two centimetres of it are in view, which on the map is no width at all.
    assert_eq!(clip(&view((0.0, 90.0), ""), &[patch(179.9999998, -17.0, 181.0, -16.0)]).len(), 1);
    // Only its edge is in view, and that is the horizon.
    assert_eq!(clip(&view((90.0, 0.0), ""), &[patch(-180.0, -90.0, 180.0, 0.0)]).len(), 0);
    assert_eq!(clip(&view((0.0, 0.0), ""), &[patch(90.0, -90.0, 270.0, 90.0)]).len(), 0);
}

#[test]
fn invalid_input_is_repaired_or_named() {
    let projection = view((20.0, 0.0), "");
    let bow_tie = polygon(&[[-30.0, -30.0], [30.0, 30.0], [30.0, -30.0], [-30.0, 30.0]]);
    assert_right(&projection, &[bow_tie], 2000, "bow tie");
    assert_right(
        &projection,
        &[patch(0.0, 0.0, 100.0, 40.0), patch(20.0, 20.0, 120.0, 60.0)],
        2000,
        "overlapping parts",
    );
    assert_eq!(clip(&projection, &[polygon(&[])]), []);

    let nested = (0..40).fold(Geometry::from(patch(0.0, 0.0, 1.0, 1.0)), |inner, _| {
        Geometry::GeometryCollection(GeometryCollection(vec![inner]))
    });
    let zigzag = LineString::from((0..200).map(|step| [f64::from(step % 2) * 720.0 - 360.0, 0.0]).collect::<Vec<_>>());
    let failures: [(Geometry, _, _, _); 7] = [
        (polygon(&[[1.0, 1.0]; 4]).into(), None, ErrorKind::Degenerate, "single point"),
        (patch(0.0, 0.0, 5e5, 4e6).into(), None, ErrorKind::Input, "not a longitude and a latitude"),
        (patch(40.0, 120.0, 41.0, 121.0).into(), None, ErrorKind::Input, "longitude must come first"),
        (polygon(&[[0.0, 0.0], [f64::NAN, 1.0], [1.0, 1.0]]).into(), None, ErrorKind::Input, "NaN"),
        (patch(0.0, 0.0, 1.0, 1.0).into(), Some(f64::NAN), ErrorKind::Input, "tolerance"),
        (nested, None, ErrorKind::Input, "limit of 32"),
        (zigzag.into(), Some(1e-3), ErrorKind::Input, "5 million"),
    ];
    for (geometry, tolerance, kind, words) in failures {
        let error = projection.clip(&geometry, tolerance).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
    }
}
