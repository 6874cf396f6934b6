//! Visibility, Tissot's ellipse, EPSG's iteration, and the curves in closed form.

use approx::assert_abs_diff_eq;
use ellortho::{Curve, Ellipse, ErrorKind, Extent, Projection};
use fastrand::Rng;
use support::reference::{BODIES, Globe, aspects};
use support::*;

/// Seeded views, with every parameter that moves the map: the projection, the same with no side
/// hidden, and its bare globe.
fn views() -> impl Iterator<Item = (Projection, Projection, Globe)> {
    let frames = [
        "",
        "+x_0=5e5 +y_0=-2e5 +units=ft",
        "+alpha=27.8 +k=0.9 +x_0=-2e6 +y_0=2e6",
        "+origin=geocentric +axis=neu",
        "+alpha=-120 +axis=wnu +units=km",
    ];
    let rng = &mut Rng::with_seed(12);
    let origins: Vec<_> = cases::views().into_iter().chain((0..14).map(|_| points::origin(rng))).collect();
    (0..5 * origins.len()).map(move |index| {
        let ((_, a, f), (lat0, lon0)) = (BODIES[index % 5], origins[index / 5]);
        let globe = Globe { a, f, lat0, lon0, radians: false };
        let make = |mode| {
            Projection::new(&format!("{} {} +mode={mode}", globe.definition(), frames[(index + index / 5) % 5]))
                .unwrap()
        };
        (make("2d"), make("3d"), globe)
    })
}

/// Roughly how far a point is from an ellipse, which may be a segment.
fn distance_from(ellipse: &Ellipse, [x, y, _]: Point) -> f64 {
    let (sin, cos) = ellipse.rotation.to_radians().sin_cos();
    let (x, y) = (x - ellipse.center[0], y - ellipse.center[1]);
    let (along, across) = ((x * cos + y * sin).abs(), (y * cos - x * sin).abs());
    let other = |known: f64, its_axis: f64, axis: f64| axis * (1.0 - (known / its_axis).min(1.0).powi(2)).sqrt();
    let (a, b) = (ellipse.semi_major, ellipse.semi_minor);
    let beyond = (along - a).max(across - b).max(0.0);
    (across - other(along, a, b)).abs().min((along - other(across, b, a)).abs()).max(beyond)
}

/// The curve holds the images of `place(t)`, its arc runs through the visible ones in order, and
/// nothing else of `whole` is visible.
fn assert_traces(curve: &Curve, solid: &Projection, globe: &Globe, whole: [f64; 2], place: impl Fn(f64) -> Point) {
    let tolerance = 2e-14 * solid.horizon().semi_major;
    let between = |[from, to]: [f64; 2], share: f64| from + (to - from) * share;
    let samples: Vec<f64> = (0..=40).map(|step| between(whole, f64::from(step) / 40.0)).collect();
    let places: Vec<Point> = samples.iter().map(|&t| place(t)).collect();
    for ((t, image), exact) in samples.iter().zip(solid.there(&places)).zip(globe.exact(&places)) {
        assert!(distance_from(&curve.ellipse, image) <= tolerance, "{globe:?} {curve:?}");
        let is_inside = curve.extent != Extent::Hidden && (curve.range[0] - 1e-9..=curve.range[1] + 1e-9).contains(t);
        assert!(exact.cosine.abs() < 1e-14 || is_inside == (exact.cosine > 0.0), "{globe:?} {curve:?} at {t}");
    }
    if curve.extent != Extent::Hidden {
        // The ends match, and the middle of the arc is the image of a point in its range.
        let on_arc = |share: f64| {
            let [x, y] = curve.ellipse.point(curve.start + curve.sweep * share);
            [x, y, 0.0]
        };
        let images = solid
            .there(&(0..=200).map(|step| place(between(curve.range, f64::from(step) / 200.0))).collect::<Vec<_>>());
        assert!(
            map_distance(on_arc(0.0), images[0]) <= tolerance && map_distance(on_arc(1.0), images[200]) <= tolerance
        );
        let nearest =
            images[40..160].iter().map(|&image| map_distance(image, on_arc(0.5))).fold(f64::INFINITY, f64::min);
        assert!(nearest <= 0.02 * curve.ellipse.semi_major + tolerance, "{globe:?} {curve:?}");
    }
}

#[test]
fn parallels_and_meridians_lie_on_their_ellipses() {
    let rng = &mut Rng::with_seed(13);
    for (flat, solid, globe) in views() {
        let Globe { lat0, lon0, .. } = globe;
        for lat in
            [0.0, 90.0, -90.0, 90.0 - lat0.abs(), lat0.abs() - 90.0, points::origin(rng).0, points::origin(rng).0]
        {
            assert_traces(&flat.parallel(lat).unwrap(), &solid, &globe, [lon0 - 180.0, lon0 + 180.0], |lon| {
                [lon, lat, 0.0]
            });
        }
        for lon in [0.0, 90.0, -90.0, 180.0, points::origin(rng).1, points::origin(rng).1].map(|offset| lon0 + offset) {
            assert_traces(&flat.meridian(lon).unwrap(), &solid, &globe, [-90.0, 90.0], |lat| [lon, lat, 0.0]);
        }
    }
}

#[test]
fn vanishing_points_lie_on_the_parallel_and_on_the_horizon() {
    let rng = &mut Rng::with_seed(14);
    for (flat, solid, globe) in views() {
        let tolerance = 1e-14 * flat.horizon().semi_major;
        for lat in (0..20).map(|_| points::origin(rng).0) {
            let found = flat.vanishing_points(lat).unwrap();
            let crosses = lat.abs() + globe.lat0.abs() < 90.0;
            let otherwise = if lat * globe.lat0 > 0.0 { Extent::Visible } else { Extent::Hidden };
            assert_eq!((found.extent, found.points.len()), if crosses { (Extent::Partial, 2) } else { (otherwise, 0) });
            for point in found.points {
                let (place, image) = ([point.lon, lat, 0.0], [point.x, point.y, 0.0]);
                assert!(point.lon.abs() <= 180.0 && globe.exact(&[place])[0].cosine.abs() < 2e-15);
                assert!(map_distance(solid.there(&[place])[0], image) <= tolerance);
                assert!(distance_from(&flat.horizon(), image) <= tolerance);
                assert!(distance_from(&flat.parallel(lat).unwrap().ellipse, image) <= tolerance);
            }
        }
    }
}

#[test]
fn parallels_that_touch_or_follow_the_horizon() {
    let cases = [
        (55.0, 35.0, Extent::Visible, vec![-170.0]),
        (55.0, -35.0, Extent::Hidden, vec![10.0]),
        (-12.3, 77.7, Extent::Hidden, vec![10.0]),
        (90.0, 0.0, Extent::OnHorizon, vec![]),
        (90.0, 1e-9, Extent::Visible, vec![]),
        (-90.0, 1e-9, Extent::Hidden, vec![]),
        (0.0, 60.0, Extent::Partial, vec![-80.0, 100.0]),
        (0.0, -90.0, Extent::Visible, vec![-170.0]),
    ];
    for (lat0, lat, extent, longitudes) in cases {
        let found =
            Projection::new(&format!("+proj=ortho +lat_0={lat0} +lon_0=10")).unwrap().vanishing_points(lat).unwrap();
        assert_eq!(
            (found.extent, found.points.iter().map(|point| point.lon).collect()),
            (extent, longitudes),
            "{lat0} {lat}"
        );
    }
    // On a sphere they lie at y = R sin φ / cos φ0.
    let sphere = Projection::new("+proj=ortho +R=10 +lat_0=45").unwrap();
    let point = sphere.vanishing_points(30.0).unwrap().points[1];
    assert_abs_diff_eq!([point.x, point.y][..], [50f64.sqrt(); 2][..], epsilon = 1e-14);
    for error in [sphere.parallel(90.1).unwrap_err(), sphere.meridian(f64::NAN).unwrap_err()] {
        assert_eq!(error.kind(), ErrorKind::Input);
    }
}

#[test]
fn tissots_ellipse_is_the_image_of_a_small_circle() {
    for (flat, solid, globe) in views() {
        for [lon, lat, _] in points::visible(globe.lat0, globe.lon0, 10) {
            let found = flat.distortion(lon, lat).unwrap();
            // A circle of 1e-6 semi-major axes, from the textbook radii of curvature.
            let (e2, (sin, cos)) = (globe.f * (2.0 - globe.f), lat.to_radians().sin_cos());
            let w = (1.0 - e2 * sin * sin).sqrt();
            let steps = (0..12).map(|hour| f64::from(hour * 30).to_radians().sin_cos());
            let steps: Vec<_> =
                steps.map(|(east, north)| [1e-6 * east * w / cos, 1e-6 * north * w.powi(3) / (1.0 - e2)]).collect();
            let circle: Vec<Point> =
                steps.iter().map(|step| [lon + step[0].to_degrees(), lat + step[1].to_degrees(), 0.0]).collect();
            let ([x, y, _], semi_major) = (solid.there(&[[lon, lat, 0.0]])[0], 1e-6 * flat.horizon().semi_major);
            let semi_minor = semi_major * found.tissot_semi_minor / found.tissot_semi_major;
            let ellipse = Ellipse { center: [x, y], semi_major, semi_minor, rotation: found.tissot_rotation };
            for (image, step) in solid.there(&circle).into_iter().zip(steps) {
                let [dx, dy] = found.jacobian.map(|row| row[0] * step[0] + row[1] * step[1]);
                assert!(
                    distance_from(&ellipse, image).max(map_distance(image, [x + dx, y + dy, 0.0])) < 1e-3 * semi_major
                );
            }
        }
        assert_eq!(flat.distortion(globe.lon0 + 180.0, -globe.lat0).unwrap_err().kind(), ErrorKind::OutsideDomain);
    }
}

#[test]
fn a_surface_point_is_visible_when_its_normal_faces_the_viewer() {
    for (flat, _, globe) in views() {
        let mut places = points::anywhere(300);
        places.extend(points::hard(globe.lat0, globe.lon0, 300));
        places.extend(points::hard(-globe.lat0, globe.lon0 + 180.0, 300));
        let [lon, lat, zeros] = columns(&places);
        let expected: Vec<bool> = globe.exact(&places).iter().map(|exact| exact.cosine >= -1e-10).collect();
        for heights in [None, Some(&zeros[..])] {
            let mut seen = vec![false; places.len()];
            assert_eq!(flat.visible(&lon, &lat, heights, &mut seen), 0);
            assert!(seen == expected, "{globe:?}");
        }
    }
}

#[test]
fn a_point_in_space_is_hidden_when_the_globe_is_in_front_of_it() {
    let rng = &mut Rng::with_seed(15);
    for (flat, _, globe) in views() {
        let Globe { a, f, .. } = globe;
        let mut height = || a * rng.choice([0.01, 1.0, 6.0, -0.5, -4.0]).unwrap() * rng.f64();
        let places: Vec<Point> = points::anywhere(700).into_iter().map(|[lon, lat, _]| [lon, lat, height()]).collect();
        let ([lon, lat, heights], mut seen) = (columns(&places), vec![false; places.len()]);
        assert_eq!(flat.visible(&lon, &lat, Some(&heights), &mut seen), 0);
        // Stretch the globe to a unit sphere, and find the nearest approach of the ray to the viewer.
        let (sin0, cos0) = globe.lat0.to_radians().sin_cos();
        let ray = [cos0, 0.0, sin0 / (1.0 - f)];
        for ([lon, lat, height], seen) in places.into_iter().zip(seen) {
            let ((sin, cos), (sin_lon, cos_lon)) =
                (lat.to_radians().sin_cos(), (lon - globe.lon0).to_radians().sin_cos());
            let (nu, h) = (1.0 / (1.0 - f * (2.0 - f) * sin * sin).sqrt(), height / a);
            let start = [(nu + h) * cos * cos_lon, (nu + h) * cos * sin_lon, (nu * (1.0 - f) + h / (1.0 - f)) * sin];
            let along = (-(start[0] * ray[0] + start[2] * ray[2]) / (ray[0] * ray[0] + ray[2] * ray[2])).max(0.0);
            let nearest = distance(start, ray.map(|term| -term * along));
            assert_eq!(seen, nearest > 1.0, "{globe:?}: {lon} {lat} {height}");
        }
    }
    let mut seen = [true; 3];
    let projection = Projection::new("+proj=ortho").unwrap();
    assert_eq!(projection.visible(&[f64::NAN, 0.0, 0.0], &[0.0; 3], Some(&[0.0, 0.0, f64::INFINITY]), &mut seen), 2);
    assert_eq!(seen, [false, true, false]);
}

#[test]
fn epsgs_iteration_agrees_wherever_it_converges_to_the_visible_side() {
    let (mut agreed, mut failures) = (0, Vec::new());
    for globe in BODIES.into_iter().flat_map(|(_, a, f)| aspects(a, f, false)) {
        let projection = Projection::new(&format!("{} +alpha=20 +x_0=1000 +axis=neu", globe.definition())).unwrap();
        let images = projection.there(&globe.hard_points(1000).0);
        for (image, closed) in images.iter().zip(projection.back(&images)) {
            match projection.inverse_iterative(image[0], image[1]) {
                Ok([lon, lat]) => {
                    let both = projection.there(&[[lon, lat, 0.0], closed]);
                    assert!(
                        map_distance(both[0], both[1]) < 3e-15 * globe.a
                            && ground_distance([lon, lat, 0.0], closed) < 1.0
                    );
                    agreed += 1;
                }
                Err(error) => failures.push(error.kind()),
            }
        }
    }
    assert!(
        agreed > 10_000 && failures.contains(&ErrorKind::NoConvergence) && failures.contains(&ErrorKind::OutsideDomain)
    );
    let projection = Projection::new("+proj=ortho +lat_0=55").unwrap();
    assert_eq!(projection.inverse_iterative(7e6, 0.0).unwrap_err().kind(), ErrorKind::NoConvergence);
    assert_eq!(projection.inverse_iterative(f64::NAN, 0.0).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn a_batch_of_distortions_is_each_point_alone() {
    let mut places = points::anywhere(600);
    places.extend([[f64::NAN, 0.0, 0.0], [0.0, 90.1, 0.0], [2e10, 0.0, 0.0], [0.0, f64::INFINITY, 0.0]]);
    let [lon, lat, _] = columns(&places);
    let paths = ["+lat_0=55", "+lat_0=-20 +geoc +alpha=30"].map(|view| format!("+proj=ortho +ellps=WGS84 {view}"));
    for (_, ortho) in paths.iter().flat_map(|definition| on_every_path(definition)) {
        let mut found = vec![None; places.len()];
        let failed = ortho.distortion_many(&lon, &lat, &mut found);
        assert_eq!(failed, ortho.there(&places).iter().filter(|image| image[0].is_infinite()).count());
        assert_eq!(found, places.iter().map(|&[lon, lat, _]| ortho.distortion(lon, lat).ok()).collect::<Vec<_>>());
    }
}

#[test]
fn the_angles_of_distortion_are_those_of_a_clock_face_from_the_pole() {
    for (_, ortho) in on_every_path("+proj=ortho +ellps=WGS84 +lat_0=90") {
        for lon in (-179..180).map(f64::from) {
            let found = ortho.distortion(lon, 30.0).unwrap();
            assert_abs_diff_eq!(found.convergence, lon, epsilon = 1e-13);
            assert!(found.tissot_rotation.abs() <= 90.0);
            assert_abs_diff_eq!((found.tissot_rotation - lon).to_radians().sin(), 0.0, epsilon = 2e-15);
        }
        let centre = ortho.distortion(0.0, 90.0).unwrap();
        assert_eq!((centre.convergence, centre.tissot_rotation), (0.0, 0.0));
    }
}

#[test]
fn a_vector_points_along_the_image_of_a_step_and_keeps_its_length() {
    let rng = &mut Rng::with_seed(21);
    for (flat, solid, globe) in views() {
        for [lon, lat, _] in points::visible(globe.lat0, globe.lon0, 10) {
            let (east, north) = points::between(rng, 0.0, 7.0).sin_cos();
            // A step each way, from the textbook radii of curvature.
            let (e2, (sin, cos)) = (globe.f * (2.0 - globe.f), lat.to_radians().sin_cos());
            let step = [1e-4 * east / cos, 1e-4 * north * (1.0 - e2 * sin * sin) / (1.0 - e2)];
            let ends = solid.there(&[-1.0, 1.0].map(|sign| [lon + sign * step[0], lat + sign * step[1], 0.0]));
            let expected = [0, 1].map(|axis| 7.0 * (ends[1][axis] - ends[0][axis]) / map_distance(ends[0], ends[1]));
            let (mut u, mut v) = ([7.0 * east], [7.0 * north]);
            assert_eq!(flat.vectors(&[lon], &[lat], &mut u, &mut v), 0);
            assert_abs_diff_eq!([u[0], v[0]][..], expected[..], epsilon = 1e-5);
        }
    }
}

#[test]
fn vectors_at_the_horizon_calm_or_bad() {
    let ortho = Projection::new("+proj=ortho +ellps=WGS84").unwrap();
    let lon = [90.0, 90.0, 90.0, 10.0, 10.0, 10.0, 100.0];
    let (mut u, mut v) = ([2.0, -2.0, 0.0, 0.0, f64::NAN, f64::INFINITY, 0.0], [0.0, 0.0, 2.0, 0.0, 1.0, 1.0, 0.0]);
    assert_eq!(ortho.vectors(&lon, &[0.0; 7], &mut u, &mut v), 3);
    let failed = f64::INFINITY;
    assert_eq!((u, v), ([2.0, -2.0, 0.0, 0.0, failed, failed, failed], [0.0, 0.0, 2.0, 0.0, failed, failed, failed]));
}
