//! The batch call against quadruple precision, on every SIMD path.

use support::capi::Handle;
use support::reference::{BODIES, Globe, Verdict, aspects, sweep_size};
use support::*;

#[test]
fn hard_points_hold_to_nanometres() {
    for (name, a, f) in BODIES {
        let paths: Vec<_> = ellortho::SimdPath::available().collect();
        let mut verdicts = vec![Verdict::default(); paths.len()];
        for globe in aspects(a, f, false) {
            let (places, exact) = globe.hard_points(sweep_size());
            for ((_, projection), verdict) in on_every_path(&globe.definition()).iter().zip(&mut verdicts) {
                globe.judge(projection, &places, &exact, verdict);
            }
        }
        for (path, verdict) in paths.iter().zip(verdicts) {
            println!("{name}, {path}: {verdict:.2?}");
            assert!(verdict.points > 7 * sweep_size());
            verdict.assert_within(3.2, 4.6);
        }
    }
}

#[test]
fn points_on_the_horizon_return_within_a_tenth_of_a_millimetre() {
    let extras =
        ["", "+x_0=500000 +y_0=-200000 +units=us-ft", "+alpha=27.8 +k=0.9996", "+x_0=3e7 +y_0=1e7", "+axis=swu"];
    for (_, a, f) in BODIES {
        for (lat0, lon0) in [(90.0, 0.0), (-90.0, 33.3), (0.0, 0.0), (0.0, -100.25)] {
            let places = points::on_horizon(lat0, lon0, sweep_size());
            for extra in extras {
                let definition = format!("{} {extra}", Globe { a, f, lat0, lon0, radians: false }.definition());
                assert_returns(&definition, &places);
            }
        }
    }
}

/// How much rounding there is depends on the very digits of a definition.
#[test]
fn the_horizon_holds_for_random_definitions() {
    let rng = &mut fastrand::Rng::with_seed(22);
    for _ in 0..sweep_size() / 40 {
        let (a, f) = (points::between(rng, 4e6, 8e6), rng.choice(BODIES).unwrap().2);
        let (lat0, lon0) = (rng.choice([0.0, 90.0]).unwrap(), f64::from(rng.i32(-720..720)) / 4.0);
        let mut definition = Globe { a, f, lat0, lon0, radians: false }.definition();
        let reach = 10i32.pow(rng.u32(3..8));
        let offset = format!(" +x_0={} +y_0={}", rng.i32(-reach..reach), rng.i32(-reach..reach));
        for extra in [offset, " +units=us-ft".into(), format!(" +alpha={} +k=0.9996", rng.i32(1..90))] {
            definition += if rng.u8(..3) == 0 { &extra } else { "" };
        }
        assert_returns(&definition, &points::on_horizon(lat0, lon0, 5000));
    }
}

fn assert_returns(definition: &str, places: &[Point]) {
    for (path, projection) in on_every_path(definition) {
        for (place, back) in places.iter().zip(projection.back(&projection.there(places))) {
            assert!(ground_distance(*place, back) < 1e-4, "{definition} on {path}: {place:?} became {back:?}");
        }
    }
}

#[test]
fn known_points_hold_through_the_c_api_and_on_every_path() {
    for case in cases::known() {
        let check = |mapper: &dyn Mapper| {
            let image = mapper.there(&[case.place])[0];
            assert!(distance(image, case.image) <= case.tolerance, "{}: {image:?}", case.note);
            // The inverse is judged on the map, and loosely on the ground.
            let place = mapper.back(&[case.image])[0];
            assert!(distance(mapper.there(&[place])[0], case.image) <= case.tolerance, "{}: {place:?}", case.note);
            assert!(
                ground_distance(place, case.place) < 0.01 && (place[2] - case.place[2]).abs() < 1e-7,
                "{}",
                case.note
            );
        };
        check(&Handle::new(case.definition));
        on_every_path(case.definition).iter().for_each(|(_, projection)| check(projection));
    }
}

/// From the surface, from deep inside, and out to the Moon.
fn in_space(count: usize, low: f64, high: f64) -> Vec<Point> {
    let rng = &mut fastrand::Rng::with_seed(6);
    let places = points::anywhere(count).into_iter().chain(points::hard(90.0, 0.0, count));
    places.map(|[lon, lat, _]| [lon, lat, points::between(rng, low, high)]).collect()
}

#[test]
fn three_dimensions_hold_from_the_core_to_the_moon() {
    // The lowest and the highest height, in semi-major axes.
    let shells = [(-0.002, 0.002), (-0.95, 0.0), (0.0, 1.0), (1.0, 63.0)];
    for (name, a, f) in BODIES {
        for (low, high) in shells {
            let places = in_space(sweep_size() / 20, low * a, high * a);
            let mut worst = [0f64; 3];
            for globe in aspects(a, f, false) {
                let exact = globe.exact(&places);
                let inputs: Vec<Point> = exact.iter().map(|exact| exact.nearest).collect();
                for (_, projection) in on_every_path(&format!("{} +mode=3d", globe.definition())) {
                    let (images, answers) = (projection.there(&places), projection.back(&inputs));
                    let (of_answers, of_round_trips) = (globe.exact(&answers), globe.exact(&projection.back(&images)));
                    for (index, place) in places.iter().enumerate() {
                        let ulp = f64::EPSILON * (a + place[2].max(0.0));
                        let errors = [
                            exact[index].distance(images[index], 3),
                            of_answers[index].distance(inputs[index], 3),
                            of_round_trips[index].distance(inputs[index], 3),
                        ];
                        worst = [0, 1, 2].map(|way| worst[way].max(errors[way] / ulp));
                        // Deeper than this, a place is not the nearest to its own point.
                        if place[2] > -0.9 * a * (1.0 - f).powi(2) {
                            assert!(ground_distance(*place, answers[index]) < 1e-5, "{place:?} {:?}", answers[index]);
                        }
                    }
                }
            }
            println!("{name}, heights {low} to {high}: forward, inverse, round trip {worst:.2?} ulp");
            // The unit is 2⁻⁵² of the radius, 1.4 nm on the Earth.
            assert!(worst[0] <= 3.5 && worst[1] <= 4.0 && worst[2] <= 5.0);
        }
    }
}

#[test]
fn the_centre_the_axis_and_the_evolute_have_answers() {
    for (_, a, f) in BODIES {
        let (b, cusp) = (a * (1.0 - f), a * f * (2.0 - f));
        let globe = Globe { a, f, lat0: 0.0, lon0: 20.0, radians: false };
        for (_, projection) in on_every_path(&format!("{} +mode=3d +origin=geocentric", globe.definition())) {
            // In this view y runs along the axis.
            let on_axis = projection.back(&[[0.0; 3], [0.0, 1000.0, 0.0], [0.0, -2.0 * b, 0.0]]);
            for (found, expected) in on_axis.iter().zip([[20.0, 90.0, -b], [20.0, 90.0, 1000.0 - b], [20.0, -90.0, b]])
            {
                assert_eq!(found[..2], expected[..2]);
                approx::assert_abs_diff_eq!(found[2], expected[2], epsilon = 1e-15 * a);
            }
            assert_eq!(projection.back(&[[a, 0.0, 0.0]])[0][..2], [110.0, 0.0]);

            let shares = [1e-300, 1e-20, 1e-9, 0.5, 1.0 - 1e-9, 1.0 - 1e-15, 1.0, 1.0 + 1e-15, 1.0 + 1e-9, 2.0];
            let lifts = [0.0, 1e-200, -1e-20, 1e-9, -1e-3, 1.0, 1e4];
            let inputs: Vec<Point> =
                shares.iter().flat_map(|share| lifts.map(|lift| [0.0, lift, share * cusp])).collect();
            for (input, exact) in inputs.iter().zip(globe.exact(&projection.back(&inputs))) {
                let error = exact.distance([input[0], input[1], input[2] - a], 3);
                assert!(error < 1.6e-15 * a, "{input:?} is off by {error}");
            }
        }
    }
}
