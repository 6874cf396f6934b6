//! The batch call against quadruple precision, on every SIMD path.

use ellortho::{Projection, SimdPath};
use fastrand::Rng;
use support::capi::Handle;
use support::reference::{BODIES, Frame, Globe, Verdict, aspects, sweep_size};
use support::*;

/// The Earth's semi-major axis, in nanometres.
const EARTH: f64 = 6378137e9;

/// Adds a definition's hard points to a verdict for each path.
fn sweep(globe: &Globe, frame: &Frame, count: usize, verdicts: &mut [Verdict]) {
    let (places, exact) = globe.hard_points_in(frame, count);
    for ((_, projection), verdict) in on_every_path(&frame.definition(globe)).iter().zip(verdicts) {
        globe.judge_in(frame, projection, &places, &exact, verdict);
    }
}

fn no_verdicts() -> Vec<Verdict> {
    SimdPath::available().map(|_| Verdict::default()).collect()
}

fn assert_all_within(name: &str, verdicts: &[Verdict], forward: f64, inverse: f64) {
    for (path, verdict) in SimdPath::available().zip(verdicts) {
        println!("{name}, {path}: {verdict:.2?}");
    }
    for verdict in verdicts {
        assert!(verdict.points > 4 * sweep_size());
        verdict.assert_within(forward, inverse);
    }
}

/// A fifth each of polar and equatorial views, where the horizon is hardest.
fn any_view(rng: &mut Rng, a: f64, f: f64) -> Globe {
    let (lat0, lon0) = points::origin(rng);
    let lat0 = rng.choice([90f64.copysign(lat0), 0.0, lat0, lat0, lat0]).unwrap();
    Globe { a, f, lat0, lon0, radians: false }
}

/// Any size, as rounding depends on where the radius lies between two powers of 2.
fn any_globe(rng: &mut Rng) -> Globe {
    let flattenings = [0.0, BODIES[0].2, points::between(rng, 0.0, 0.5), 0.5];
    let (a, f) = (10f64.powf(points::between(rng, 0.0, 9.0)), rng.choice(flattenings).unwrap());
    any_view(rng, a, f)
}

/// With a false origin up to `reach` radii away.
fn any_frame(rng: &mut Rng, globe: &Globe, reach: f64) -> Frame {
    let k0 = rng.choice([1.0, 0.9996, 0.5, 1.25]).unwrap();
    let (sin, cos) = points::between(rng, -4.0, 4.0).sin_cos();
    let offset = reach * globe.a * k0 * rng.choice([0.0, 0.1, 0.7, 1.0, 1.0]).unwrap();
    Frame {
        false_origin: [offset * sin, offset * cos],
        alpha: if rng.u8(..4) == 0 { 0.0 } else { points::between(rng, -180.0, 180.0) },
        k0,
        unit: rng.choice([1.0, 0.3048, 1000.0]).unwrap(),
        geocentric_latitude: rng.u8(..3) == 0,
    }
}

#[test]
fn hard_points_hold_to_nanometres() {
    for (name, a, f) in BODIES {
        let mut verdicts = no_verdicts();
        aspects(a, f, false).for_each(|globe| sweep(&globe, &Frame::PLAIN, sweep_size(), &mut verdicts));
        assert_all_within(name, &verdicts, 3.2, 4.6);
    }
}

#[test]
fn a_plain_map_of_the_earth_holds_to_5_nm() {
    let (rng, mut verdicts) = (&mut Rng::with_seed(23), no_verdicts());
    for _ in 0..sweep_size() / 100 {
        let flattenings = [0.0, 1.0 / points::between(rng, 290.0, 310.0), BODIES[0].2];
        let (a, f) = (points::between(rng, 6.35e6, 6.39e6), rng.choice(flattenings).unwrap());
        sweep(&any_view(rng, a, f), &Frame::PLAIN, 500, &mut verdicts);
    }
    assert_all_within("any ellipsoid of the Earth", &verdicts, 5.0, 5.0);
}

#[test]
fn any_map_of_the_earth_holds_to_15_nm() {
    let (rng, mut verdicts) = (&mut Rng::with_seed(24), no_verdicts());
    for _ in 0..sweep_size() / 100 {
        let globe = any_view(rng, BODIES[0].1, BODIES[0].2);
        sweep(&globe, &any_frame(rng, &globe, 2.0), 500, &mut verdicts);
    }
    assert_all_within("the Earth, any parameters", &verdicts, 15.0, 15.0);
}

#[test]
fn any_map_of_any_body_holds_in_proportion() {
    for reach in [0.0, 2.0, 1e4] {
        let (rng, mut verdicts) = (&mut Rng::with_seed(25), no_verdicts());
        for _ in 0..sweep_size() / 100 {
            let globe = any_globe(rng);
            sweep(&globe, &any_frame(rng, &globe, reach), 500, &mut verdicts);
        }
        let bound = (2e-15 + 1e-15 * reach) * EARTH;
        assert_all_within(&format!("any body, false origin within {reach} radii"), &verdicts, bound, bound);
    }
}

/// The map's 5 nm, stretched by the mean tilt of the ground between a place and the horizon.
#[test]
fn on_the_ground_the_error_grows_towards_the_horizon() {
    let mut worst = 0f64;
    for globe in aspects(BODIES[0].1, BODIES[0].2, false) {
        let (places, exact) = globe.hard_points(sweep_size() / 4);
        let images: Vec<Point> = exact.iter().map(|exact| [exact.nearest[0], exact.nearest[1], 0.0]).collect();
        for (_, projection) in on_every_path(&globe.definition()) {
            let answers = projection.back(&images);
            for ((found, exact), place) in globe.exact(&answers).iter().zip(&exact).zip(&places) {
                let error = found.distance(exact.nearest, 3);
                assert!(error <= (1e-8 / exact.cosine).min(0.3), "{globe:?}: {place:?} is {error} off");
                worst = worst.max(error);
            }
        }
    }
    println!("on the ground: {worst:.2} m");
}

#[test]
fn scales_hold_to_1e_15() {
    let (rng, mut worst) = (&mut Rng::with_seed(26), 0f64);
    for _ in 0..sweep_size() / 100 {
        let globe = any_globe(rng);
        let frame = any_frame(rng, &globe, 2.0);
        let (places, exact) = globe.hard_points_in(&frame, 100);
        for (_, projection) in on_every_path(&frame.definition(&globe)) {
            for (&[lon, lat, _], exact) in places.iter().zip(&exact) {
                let found = projection.distortion(lon, lat).unwrap();
                let errors = [
                    found.meridian_scale - exact.scales[0],
                    found.parallel_scale - exact.scales[1],
                    found.tissot_semi_minor - frame.k0 * exact.cosine,
                    found.areal_scale / frame.k0 - frame.k0 * exact.cosine,
                ];
                worst = errors.iter().fold(worst, |worst, error| worst.max(error.abs() / frame.k0));
            }
        }
    }
    println!("scales: {worst:.1e}");
    assert!(worst <= 1e-15);
}

/// A projection whose inverse has a fault.
struct Faulty(Projection, fn(Point) -> Point);

impl Mapper for Faulty {
    fn apply(&self, inverse: bool, [x, y, z]: [&mut [f64]; 3]) {
        self.0.apply(inverse, [x, y, z]);
        for (lon, lat) in x.iter_mut().zip(y).filter(|_| inverse) {
            [*lon, *lat, _] = self.1([*lon, *lat, 0.0]);
        }
    }
}

#[test]
fn the_sweep_finds_each_kind_of_fault() {
    let globe = Globe { a: BODIES[0].1, f: BODIES[0].2, lat0: 90.0, lon0: 0.0, radians: false };
    let (places, exact) = globe.hard_points(1000);
    let judge = |extra: &str, fault| {
        let (projection, mut verdict) = (Projection::new(&(globe.definition() + extra)).unwrap(), Verdict::default());
        globe.judge(&Faulty(projection, fault), &places, &exact, &mut verdict);
        verdict
    };
    assert!(judge(" +x_0=1e-8", |place| place).forward > 9.0);
    assert!(judge("", |[lon, lat, h]| [lon + 1e-13, lat, h]).inverse > 9.0);
    assert!(judge("", |[lon, lat, h]| [lon, -lat, h]).far_side > 900);
    assert!(judge("", |place| if place[1] < 1e-6 { [f64::INFINITY; 3] } else { place }).refused > 0);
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
        for extra in [offset, " +units=us-ft".into(), " +geoc".into(), format!(" +alpha={} +k=0.9996", rng.i32(1..90))]
        {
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
fn three_dimensions_hold_with_any_parameters() {
    let (rng, mut worst) = (&mut Rng::with_seed(27), 0f64);
    for _ in 0..sweep_size() / 100 {
        let (globe, reach) = (any_globe(rng), rng.choice([0.0, 2.0, 1e4]).unwrap());
        let frame = Frame { geocentric_latitude: false, ..any_frame(rng, &globe, reach) };
        let (low, high) = rng.choice([(-0.95, 0.0), (-0.002, 0.002), (0.0, 63.0)]).unwrap();
        let places = in_space(100, low * globe.a, high * globe.a);
        let exact = globe.exact_in(&frame, &places);
        let inputs: Vec<Point> = exact.iter().map(|exact| exact.nearest).collect();
        for (_, projection) in on_every_path(&format!("{} +mode=3d", frame.definition(&globe))) {
            let (images, of_answers) = (projection.there(&places), globe.exact_in(&frame, &projection.back(&inputs)));
            for (index, place) in places.iter().enumerate() {
                let size = (globe.a + place[2].max(0.0)) * frame.k0.max(1.0);
                let bound = (2e-15 * size + 1e-15 * frame.false_origin[0].hypot(frame.false_origin[1])) / frame.unit;
                let error = exact[index].distance(images[index], 3).max(of_answers[index].distance(inputs[index], 3));
                worst = worst.max(error / bound);
            }
        }
    }
    println!("3D, any parameters: {worst:.2} of the bound");
    assert!(worst <= 1.0);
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
