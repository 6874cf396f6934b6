//! `+geoc`: every call takes and gives geocentric latitudes, and the map is the same.

use approx::assert_abs_diff_eq;
use ellortho::{Curve, Projection};
use support::proj::Pj;
use support::reference::{BODIES, Frame, Globe, aspects};
use support::*;

const GEOC: Frame = Frame { geocentric_latitude: true, ..Frame::PLAIN };

/// Every body from every aspect: with geocentric latitudes, with geodetic ones, and bare.
fn views() -> impl Iterator<Item = (Projection, Projection, Globe)> {
    let make = |frame: Frame, globe| Projection::new(&frame.definition(&globe)).unwrap();
    let globes = BODIES.into_iter().flat_map(|(_, a, f)| aspects(a, f, false));
    globes.map(move |globe| (make(GEOC, globe), make(Frame::PLAIN, globe), globe))
}

#[test]
fn points_agree_with_projs_geoc() {
    for (ours, _, globe) in views() {
        let (theirs, places) = (Pj::new(&format!("{} +geoc", globe.definition())), points::anywhere(500));
        let (images, expected) = (ours.there(&places), theirs.there(&to_radians(&places)));
        for (index, answer) in ours.back(&expected).into_iter().enumerate() {
            assert_eq!(images[index][0].is_finite(), expected[index][0].is_finite(), "{globe:?}");
            if images[index][0].is_finite() {
                assert!(map_distance(images[index], expected[index]) < 3e-15 * globe.a, "{globe:?}");
                assert!(ground_distance(answer, places[index]) < 1e-4, "{globe:?}");
            }
        }
    }
}

/// From `cs2cs IAU_2015:49902 IAU_2015:49967`.
#[test]
fn mars_has_planetocentric_latitudes() {
    let mars = Projection::new("+proj=ortho +a=3396190 +b=3376200 +geoc").unwrap();
    assert!(map_distance(mars.there(&[[30.0, 40.0, 0.0]])[0], [1297636.26, 2177692.21, 0.0]) < 0.01);
}

#[test]
fn the_origin_is_where_its_geodetic_latitude_says() {
    for (ours, _, globe) in views() {
        let origin = ours.back(&[[0.0; 3]]);
        assert!(globe.exact_in(&GEOC, &origin)[0].distance([0.0; 3], 2) < 3e-16 * globe.a, "{globe:?}");
        assert_eq!(ours.there(&origin), [[0.0; 3]]);
    }
}

#[test]
fn the_same_places_are_visible() {
    let rng = &mut fastrand::Rng::with_seed(30);
    for (ours, geodetic, globe) in views() {
        let mut height = || globe.a * rng.choice([0.0, 0.01, 1.0, -4.0]).unwrap() * rng.f64();
        let mut places: Vec<Point> = points::anywhere(3000).iter().map(|&[lon, lat, _]| [lon, lat, height()]).collect();
        places.extend(points::hard(globe.lat0, globe.lon0, 300));
        places.extend(points::hard(-globe.lat0, globe.lon0 + 180.0, 300));
        let seen = |projection: &Projection, places: &[Point]| {
            let ([lon, lat, heights], mut seen) = (columns(places), vec![false; places.len()]);
            assert_eq!(projection.visible(&lon, &lat, Some(&heights), &mut seen), 0);
            seen
        };
        assert!(seen(&ours, &globe.to_geocentric(&places)) == seen(&geodetic, &places), "{globe:?}");
    }
}

#[test]
fn scales_are_the_same_and_the_jacobian_is_by_geocentric_latitude() {
    for (ours, geodetic, globe) in views() {
        let places = points::visible(globe.lat0, globe.lon0, 20);
        for (place, [lon, lat, _]) in places.iter().zip(globe.to_geocentric(&places)) {
            let both = [ours.distortion(lon, lat), geodetic.distortion(lon, place[1])].map(Result::unwrap);
            let [found, expected] = both.map(|at| [at.meridian_scale, at.parallel_scale, at.areal_scale]);
            assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-14);

            let around = globe.exact_in(&GEOC, &[[lon, lat - 1e-4, 0.0], [lon, lat + 1e-4, 0.0]]);
            for axis in 0..2 {
                let slope = (around[1].nearest[axis] - around[0].nearest[axis]) / 2e-4f64.to_radians();
                assert_abs_diff_eq!(both[0].jacobian[axis][1], slope, epsilon = 1e-8 * globe.a);
            }
        }
    }
}

#[test]
fn curves_end_on_the_horizon_at_the_latitudes_that_they_name() {
    let (rng, mut ends) = (&mut fastrand::Rng::with_seed(31), 0);
    for (ours, _, globe) in views() {
        let mut assert_ends = |curve: &Curve, places: [Point; 2]| {
            let arc = [curve.start, curve.start + curve.sweep].map(|t| curve.ellipse.point(t));
            for ((exact, [x, y]), place) in globe.exact_in(&GEOC, &places).iter().zip(arc).zip(places) {
                assert!(exact.distance([x, y, 0.0], 2) < 2e-14 * globe.a, "{globe:?} {curve:?}");
                assert!(place[1].abs() == 90.0 || exact.cosine.abs() < 4e-15, "{globe:?} {curve:?}");
                ends += 1;
            }
        };
        for (lat, lon) in (0..20).map(|_| points::origin(rng)) {
            let (meridian, parallel) = (ours.meridian(lon).unwrap(), ours.parallel(lat).unwrap());
            assert_ends(&meridian, meridian.range.map(|lat| [lon, lat, 0.0]));
            match ours.vanishing_points(lat).unwrap().points[..] {
                [west, east] => assert_ends(&parallel, [west, east].map(|point| [point.lon, lat, 0.0])),
                _ => {
                    let opposite = globe.exact_in(&GEOC, &[0.0, 180.0].map(|turn| [globe.lon0 + turn, lat, 0.0]));
                    assert!(opposite[0].cosine * opposite[1].cosine > 0.0, "{globe:?} {lat}");
                }
            }
        }
    }
    assert!(ends > 2000);
}

#[test]
fn epsgs_iteration_gives_geocentric_latitudes() {
    for (ours, _, globe) in views().filter(|view| view.2.lat0.abs() < 60.0) {
        let place = globe.to_geocentric(&[[globe.lon0 + 12.0, globe.lat0 - 9.0, 0.0]]);
        let [x, y, _] = globe.exact_in(&GEOC, &place)[0].nearest;
        let [lon, lat] = ours.inverse_iterative(x, y).unwrap();
        assert!(ground_distance([lon, lat, 0.0], place[0]) < 1e-7, "{globe:?}");
    }
}
