//! Points and lines in space, against PROJ's `cart` and `topocentric`, and a ray cast at the ellipsoid.

use crate::edges::{lines, numbers, options};
use crate::geos::Geos;
use crate::polygons::ring;
use crate::region::Region;
use crate::{view, views};
use ellortho::geo_types::{Geometry, LineString, MultiPoint, Polygon};
use ellortho::{ClipOptions, Edges, Inside, SourceCrs};
use ellortho_core::shapes::{clip_heights, wkb};
use fastrand::Rng;
use support::points::{self, between};
use support::shell::{Run, stock};

const RADIUS: f64 = 6378137.0;

/// The image of each (longitude, latitude, height), and how far its line of sight clears the globe, in radii.
fn sight((lat0, lon0): (f64, f64), flattening: f64, positions: &[[f64; 3]]) -> Vec<([f64; 2], f64)> {
    let body = format!("+a={RADIUS} +f={flattening}");
    let convert = |steps: &str| -> Vec<Vec<f64>> {
        let input: String = positions.iter().map(|[lon, lat, height]| format!("{lon} {lat} {height} 0\n")).collect();
        let words = format!("-d 6 +proj=pipeline +step +proj=cart {body} {steps}");
        stock("cct").words(&words).feed(input).lines().map(numbers).collect()
    };
    let local = convert(&format!("+step +proj=topocentric {body} +lat_0={lat0} +lon_0={lon0}"));
    let ((sin_lat, cos_lat), (sin_lon, cos_lon)) = (lat0.to_radians().sin_cos(), lon0.to_radians().sin_cos());
    let on_sphere = |[x, y, z]: [f64; 3]| [x, y, z / (1.0 - flattening)].map(|value| value / RADIUS);
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let ray = on_sphere([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]);
    let clearance = |at: &[f64]| {
        let at = on_sphere([at[0], at[1], at[2]]);
        (dot(at, at) - dot(at, ray).min(0.0).powi(2) / dot(ray, ray)).max(0.0).sqrt() - 1.0
    };
    local.iter().zip(convert("")).map(|(local, geocentric)| ([local[0], local[1]], clearance(&geocentric))).collect()
}

/// What is in view is within the tolerance of the lines, and their length is that of what is in view.
fn assert_follows(found: &[LineString], truth: &[([f64; 2], f64)], tolerance: f64, label: &str) {
    let there_and_back =
        |line: &LineString| Polygon::new(line.coords().chain(line.coords().rev()).copied().collect(), Vec::new());
    let near = Region::new(&found.iter().map(there_and_back).collect::<Vec<_>>(), 1e5, tolerance);
    for (image, _) in truth.iter().filter(|(_, clearance)| *clearance > 1e-7) {
        assert!(near.holds(image[0], image[1]).is_none(), "{label}: {image:?} is lost");
    }
    // Between samples, the share that is in view is interpolated.
    let shown = |pair: &[([f64; 2], f64)]| {
        let ((from, a), (to, b)) = (pair[0], pair[1]);
        (to[0] - from[0]).hypot(to[1] - from[1]) * (a.max(0.0) + b.max(0.0)) / (a.abs() + b.abs())
    };
    let expected: f64 = truth.windows(2).map(shown).sum();
    let length: f64 = found.iter().flat_map(LineString::lines).map(|edge| edge.dx().hypot(edge.dy())).sum();
    assert!((length - expected).abs() < 2e-5 * expected + 200.0, "{label}: {length} for {expected}");
}

#[test]
fn lines_in_space_are_cut_just_where_the_globe_hides_them() {
    let (rng, mut cuts) = (&mut Rng::with_seed(70), 0);
    for (index, origin) in views(12).into_iter().enumerate() {
        let (flattening, edges) =
            ([1.0 / 298.257223563, 0.0, 0.1][index % 3], [Edges::Straight, Edges::Geodesic][index % 2]);
        let [(lat1, lon1), (lat2, lon2)] = [(); 2].map(|()| points::origin(rng));
        let heights = [(); 2].map(|()| [4e5, 3.6e7, 1e4, 2e6][index / 2 % 4] * between(rng, -0.1, 1.0));
        let shares = (0..=4000).map(|step| f64::from(step) / 4000.0);
        let places: Vec<[f64; 2]> = if edges == Edges::Straight {
            shares.clone().map(|share| [lon1 + (lon2 - lon1) * share, lat1 + (lat2 - lat1) * share]).collect()
        } else {
            let words = format!("-E -p 9 -e {RADIUS} {flattening} -I {lat1} {lon1} {lat2} {lon2} -F");
            let input: String = shares.clone().map(|share| format!("{share}\n")).collect();
            stock("GeodSolve").words(&words).feed(input).lines().map(numbers).map(|at| [at[1], at[0]]).collect()
        };
        let lift = |([lon, lat], share): ([f64; 2], f64)| [lon, lat, heights[0] + (heights[1] - heights[0]) * share];
        let truth = sight(origin, flattening, &places.into_iter().zip(shares).map(lift).collect::<Vec<_>>());

        let (projection, line) = (view(origin, &format!("+f={flattening}")), ring(&[[lon1, lat1], [lon2, lat2]]));
        let options = options(edges, Inside::Smaller).tolerance(1.0);
        let found = lines(clip_heights(&projection, &line.into(), &heights, None, options).unwrap());
        assert_follows(&found, &truth, 1.0, &format!("{edges:?} {heights:?} from {origin:?}"));
        cuts += truth.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0).count();
    }
    assert!(cuts > 10);
}

#[test]
fn points_in_space_are_where_proj_has_them() {
    let (rng, origin) = (&mut Rng::with_seed(71), (55.0, 5.0));
    let mut position = |_| (points::origin(rng), 10f64.powf(between(rng, 2.0, 8.0)) - 1e3);
    let positions: Vec<_> = (0..1000).map(&mut position).map(|((lat, lon), height)| [lon, lat, height]).collect();
    let truth = sight(origin, 1.0 / 298.257223563, &positions);
    let expected: Vec<_> = truth.iter().filter(|(_, clearance)| *clearance > 0.0).collect();
    let points = MultiPoint::from_iter(positions.iter().map(|at| [at[0], at[1]])).into();
    let heights: Vec<f64> = positions.iter().map(|at| at[2]).collect();
    let found = clip_heights(&view(origin, ""), &points, &heights, None, ClipOptions::default()).unwrap();
    let found = MultiPoint::try_from(found.unwrap()).unwrap();
    assert_eq!(found.0.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(at, ([x, y], _))| (at.x() - x).hypot(at.y() - y) < 1e-5));
}

/// On a sphere an equatorial orbit is a segment, whose far half is hidden within one radius of the centre.
#[test]
fn an_orbit_passes_behind_the_disc_even_between_two_vertices_in_view() {
    let (projection, line) = (view((0.0, 0.0), "+R=1"), ring(&[[100.0, 0.0], [260.0, 0.0]]).into());
    let found =
        lines(clip_heights(&projection, &line, &[1.0; 2], None, ClipOptions::default().tolerance(9.0)).unwrap());
    let ends: Vec<f64> = found.iter().flat_map(|line| [line[0].x, line[line.0.len() - 1].x]).collect();
    let reach = 2.0 * 100f64.to_radians().sin();
    assert_eq!(ends.len(), 4);
    assert!(ends.iter().zip([reach, 1.0, -1.0, -reach]).all(|(found, expected)| (found - expected).abs() < 1e-12));
}

/// Mercator on a sphere of radius 1.
struct Mercator;

impl SourceCrs for Mercator {
    fn to_degrees(&self, points: &mut [[f64; 2]]) {
        points.iter_mut().for_each(|at| *at = [at[0], at[1].sinh().atan()].map(f64::to_degrees));
    }

    fn to_source(&self, points: &mut [[f64; 2]]) {
        points.iter_mut().for_each(|at| *at = [at[0].to_radians(), at[1].to_radians().tan().asinh()]);
    }
}

#[test]
fn a_source_converts_x_and_y_alone() {
    let (origin, line) = ((20.0, -60.0), ring(&[[-1.0, -0.5], [0.5, 0.5], [2.0, 1.5]]).into());
    let position = |step: i32| {
        let (share, mut at) = (f64::from(step) / 4000.0, [[0.0; 2]]);
        at[0] = [3.0 * share - 1.0, 2.0 * share - 0.5];
        Mercator.to_degrees(&mut at);
        [at[0][0], at[0][1], 1e5 + 8e5 * share]
    };
    let truth = sight(origin, 1.0 / 298.257223563, &(0..=4000).map(position).collect::<Vec<_>>());
    for frame in ["", "+geoc"] {
        let options = ClipOptions::default().tolerance(10.0);
        let found = clip_heights(&view(origin, frame), &line, &[1e5, 5e5, 9e5], Some(&Mercator), options).unwrap();
        assert_follows(&lines(found), &truth, 10.0, frame);
    }
}

#[test]
fn polygons_and_shapes_without_z_stay_on_the_ground() {
    let (projection, options) = (view((0.0, 0.0), "+R=1"), ClipOptions::default());
    let vertices =
        |rows: &[[f64; 3]]| rows.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>();
    let header = |words: &[u32]| [vec![1], words.iter().flat_map(|word| word.to_le_bytes()).collect()].concat();
    let corners = [[0.0, 0.0, 1.0], [9.0, 0.0, 1.0], [0.0, 9.0, 1.0], [0.0, 0.0, 1.0]];
    let polygon = [header(&[1003, 1, 4]), vertices(&corners)].concat();
    let (flat, point) = (Geos::from_wkt("LINESTRING (0 0, 120 9)").to_wkb(false), vertices(&[[150.0, 0.0, 3.0]]));
    let clip = |bytes: &[u8]| projection.clip_wkb_heights(bytes, None, options);
    // The third number of the last one is a measure.
    for bytes in [&polygon, &flat, &[header(&[2001]), point.clone()].concat()] {
        assert_eq!(clip(bytes), projection.clip_wkb(bytes, options));
    }
    for code in [1001, 0x8000_0001] {
        let all = [header(&[1007, 3]), polygon.clone(), flat.clone(), header(&[code]), point.clone()].concat();
        let Geometry::GeometryCollection(found) = wkb::read(&clip(&all).unwrap().unwrap()).unwrap() else { panic!() };
        assert!(matches!(found.0[..], [_, _, Geometry::Point(at)] if (at.x() - 2.0).abs() < 1e-14), "{found:?}");
    }
    let error = clip(&[header(&[1001]), vertices(&[[0.0, 0.0, f64::INFINITY]])].concat()).unwrap_err();
    assert!(error.to_string().contains("height"), "{error}");
}
