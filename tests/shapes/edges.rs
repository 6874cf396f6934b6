//! Edges on the globe, against GeographicLib's programs and d3-geo.

use crate::geos::Geos;
use crate::natural_earth::features;
use crate::polygons::{patch, polygon, ring};
use crate::region::{Region, polygons, rings};
use crate::{disc_area, view, views};
use ellortho::geo_types::{Geometry, LineString, Polygon};
use ellortho::{ClipOptions, Edges, Inside, Projection};
use ellortho_core::shapes::{looks_drawn_for_globe, polygon::is_empty};
use fastrand::Rng;
use serde_json::json;
use support::points::{self, between};
use support::shell::{Run, in_target, stock};
use support::{Mapper, Point};

const CAP: [[f64; 2]; 4] = [[0.0, 70.0], [90.0, 70.0], [180.0, 70.0], [-90.0, 70.0]];

pub fn options(edges: Edges, inside: Inside) -> ClipOptions {
    ClipOptions::default().edges(edges).inside(inside)
}

fn clip(projection: &Projection, input: &Polygon, options: ClipOptions) -> Vec<Polygon> {
    let output = polygons(projection.clip_with(&input.clone().into(), options).unwrap());
    assert_eq!(Geos::from_polygons(&output).flaw(), None, "{input:?}");
    output
}

fn area(projection: &Projection, input: &Polygon, options: ClipOptions) -> f64 {
    Geos::from_polygons(&clip(projection, input, options.tolerance(1.0))).area()
}

pub fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

pub fn lines(geometry: Option<Geometry>) -> Vec<LineString> {
    match geometry {
        None => Vec::new(),
        Some(Geometry::LineString(line)) => vec![line],
        Some(Geometry::MultiLineString(lines)) => lines.0,
        other => panic!("{other:?}"),
    }
}

#[test]
fn shortest_edges_cross_the_antimeridian_and_circle_the_pole() {
    let shortest = options(Edges::Shortest, Inside::Smaller);
    let hop =
        lines(view((0.0, 180.0), "").clip_with(&ring(&[[179.0, 10.0], [-179.0, 10.0]]).into(), shortest).unwrap());
    let length: f64 = hop[0].lines().map(|edge| edge.dx().hypot(edge.dy())).sum();
    assert!(hop.len() == 1 && (length - 219.3e3).abs() < 50.0, "{length}");

    let (north, cap) = (view((90.0, 0.0), ""), polygon(&CAP));
    assert!((area(&north, &cap, shortest) - 15.04e12).abs() < 0.005e12);
    assert!((area(&north, &cap, shortest.inside(Inside::Right)) + 15.04e12 - disc_area(&north)).abs() < 0.005e12);
    assert_eq!(area(&view((-90.0, 0.0), ""), &cap, shortest), 0.0);
}

#[test]
fn data_that_is_cut_reads_the_same_with_shortest_edges() {
    let boxes = [patch(-180.0, -90.0, 180.0, 90.0), patch(-180.0, -60.0, 180.0, 60.0)];
    for origin in views(3) {
        let projection = view(origin, "");
        for shape in features("110m", "land").iter().flatten().chain(&boxes) {
            let [straight, shortest] = [Edges::Straight, Edges::Shortest]
                .map(|edges| Geos::from_polygons(&clip(&projection, shape, options(edges, Inside::Smaller))).area());
            assert!((straight - shortest).abs() <= 1e-6 * straight + 1.0, "{origin:?}: {straight} {shortest}");
        }
    }
}

#[test]
fn geodesics_are_within_the_tolerance_of_geodsolve() {
    let rng = &mut Rng::with_seed(40);
    let mut edges = vec![
        [[-73.78, 40.64], [139.78, 35.55]],
        [[10.0, 60.0], [-170.0, 50.0]],
        [[10.0, 60.0], [-170.000001, 50.0]],
        [[77.0, 90.0], [-20.0, -30.0]],
        [[0.0, 0.5], [179.7, -0.3]],
    ];
    edges.extend((0..19).map(|_| [(); 2].map(|()| points::origin(rng)).map(|(lat, lon)| [lon, lat])));
    for (index, [from, to]) in edges.into_iter().enumerate() {
        let (flattening, tolerance) = ([1f64 / 298.257223563, 0.0, 0.17][index % 3], [1.0, 3000.0][index % 2]);
        let solve = |words: &str, input: String| {
            stock("GeodSolve").words(&format!("-E -p 9 -e 6378137 {flattening} {words}")).feed(input)
        };
        let course = numbers(&solve("-i", format!("{} {} {} {}\n", from[1], from[0], to[1], to[0])));
        let step = |step| format!("{} {} {} {}\n", from[1], from[0], course[0], course[2] * f64::from(step) / 500.0);
        let truth = solve("", (0..=500).map(step).collect());
        let truth: Vec<Point> = truth.lines().map(numbers).map(|place| [place[1], place[0], 0.0]).collect();

        let origin = (truth[200][1] * 0.7, truth[200][0] + 20.0);
        let projection = view(origin, &format!("+f={flattening}"));
        let is_geocentric = index % 4 > 1;
        let clipper = view(origin, &format!("+f={flattening} {}", if is_geocentric { "+geoc" } else { "" }));
        let geocentric = |lat: f64| ((1.0 - flattening).powi(2) * lat.to_radians().tan()).atan().to_degrees();
        let ends = [from, to].map(|[lon, lat]| [lon, if is_geocentric { geocentric(lat) } else { lat }]);
        let geodesic = options(Edges::Geodesic, Inside::Smaller).tolerance(tolerance);
        let found = lines(clipper.clip_with(&ring(&ends).into(), geodesic).unwrap());
        let there_and_back =
            |line: &LineString| Polygon::new(line.coords().chain(line.coords().rev()).copied().collect(), Vec::new());
        let near = Region::new(&found.iter().map(there_and_back).collect::<Vec<_>>(), 1e4, tolerance);
        let images: Vec<Point> = projection.there(&truth).into_iter().filter(|image| image[0].is_finite()).collect();
        assert!(images.len() > 100 && images.iter().all(|at| near.holds(at[0], at[1]).is_none()), "{from:?} {to:?}");
    }
}

/// The output, taken back to the globe, has the area that Planimeter gives the input.
#[test]
fn geodesic_rings_have_planimeter_s_area() {
    let planimeter = |places: Vec<[f64; 2]>| {
        let input: String = places.iter().map(|[lon, lat]| format!("{lat:.12} {lon:.12}\n")).collect();
        numbers(&stock("Planimeter").feed(input))[2].abs()
    };
    for (origin, corners) in [
        ((80.0, 30.0), CAP.to_vec()),
        ((-70.0, 0.0), vec![[0.0, -90.0], [10.0, -50.0], [100.0, -60.0]]),
        ((70.0, 0.0), vec![[0.0, 60.0], [180.0, 70.0], [90.0, 50.0]]),
        ((0.0, 170.0), vec![[160.0, -20.0], [160.0, 30.0], [-150.0, 35.0], [-165.0, -10.0]]),
    ] {
        let projection = view(origin, "");
        let output = clip(&projection, &polygon(&corners), options(Edges::Geodesic, Inside::Smaller).tolerance(1.0));
        assert!(output.len() == 1 && output[0].interiors().is_empty());
        let mut places: Vec<[f64; 2]> = output[0].exterior().coords().map(|at| [at.x, at.y]).collect();
        assert_eq!(projection.inverse_pairs(&mut places), 0);
        assert!((planimeter(places) / planimeter(corners) - 1.0).abs() < 1e-6, "{origin:?}");
    }
}

/// A ring that runs clockwise around a centre, at random distances in `reach`.
pub fn star(rng: &mut Rng, (lat, lon): (f64, f64), reach: [f64; 2]) -> LineString {
    let mut corner = |index| {
        let (azimuth, distance) = (f64::from(index) * 40.0, between(rng, reach[0], reach[1]));
        let [(sin_a, cos_a), (sin_d, cos_d), (sin, cos)] = [azimuth, distance, lat].map(|x| x.to_radians().sin_cos());
        let east = (sin_a * sin_d).atan2(cos * cos_d - sin * sin_d * cos_a).to_degrees();
        [(lon + east + 540.0) % 360.0 - 180.0, (sin * cos_d + cos * sin_d * cos_a).asin().to_degrees()]
    };
    (0..9).map(&mut corner).collect()
}

#[test]
fn insides_agree_with_d3() {
    const SCRIPT: &str = "import {geoArea, geoContains} from 'd3-geo'; import fs from 'fs';
        console.log(JSON.stringify(JSON.parse(fs.readFileSync(0)).map(([coordinates, places]) => [
            geoArea({type: 'Polygon', coordinates: [coordinates[0]]}) < 2 * Math.PI,
            places.map(place => geoContains({type: 'Polygon', coordinates}, place))])))";
    let rng = &mut Rng::with_seed(41);
    let (mut cases, mut questions) = (Vec::new(), Vec::new());
    for (index, origin) in views(150).into_iter().enumerate() {
        let (centre, reach) = (points::origin(rng), [[30.0, 80.0], [60.0, 120.0], [110.0, 170.0]][index % 3]);
        let mut hole = star(rng, centre, [5.0, 25.0]);
        hole.0.reverse();
        let shape = Polygon::new(star(rng, centre, reach), if index % 2 == 0 { vec![hole] } else { Vec::new() });
        let places = points::visible(origin.0, origin.1, 200);
        let coordinates: Vec<Vec<_>> =
            rings(&shape).map(|ring| ring.coords().map(|at| [at.x, at.y]).collect()).collect();
        questions.push(json!([coordinates, places]));
        cases.push((origin, shape, places));
    }
    let mut node = stock("node");
    node.current_dir(in_target("node")).args(["--input-type=module", "-e", SCRIPT]);
    let answers: Vec<(bool, Vec<bool>)> = serde_json::from_str(&node.feed(json!(questions).to_string())).unwrap();
    assert_eq!(answers.len(), cases.len());

    for ((origin, shape, places), (is_smaller, expected)) in cases.into_iter().zip(answers) {
        let projection = view(origin, "+f=0");
        let reverse = |ring: &LineString| ring.coords().rev().copied().collect();
        let reversed = Polygon::new(reverse(shape.exterior()), shape.interiors().iter().map(reverse).collect());
        let mut readings = vec![(&shape, Inside::Right), (&reversed, Inside::Left)];
        readings.extend([(&shape, Inside::Smaller), (&reversed, Inside::Smaller)].iter().filter(|_| is_smaller));
        for (shape, inside) in readings {
            let region = Region::new(&clip(&projection, shape, options(Edges::Geodesic, inside)), 1e5, 800.0);
            let mut judged = 0;
            for (image, &expected) in projection.there(&places).iter().zip(&expected) {
                if let Some(found) = region.holds(image[0], image[1]).filter(|_| image[0].hypot(image[1]) < 6377e3) {
                    assert_eq!(found, expected, "{shape:?} {inside:?} from {origin:?}");
                    judged += 1;
                }
            }
            assert!(judged > 150);
        }
    }
}

#[test]
fn specks_slivers_and_miswound_holes_keep_their_side() {
    let projection = view((70.0, 0.0), "");
    let half = disc_area(&projection) / 2.0;
    for (edges, corners) in [
        (Edges::Shortest, vec![[1.0, 50.0], [1.00000001, 50.0], [1.0, 50.00000001]]),
        (Edges::Geodesic, vec![[1.0, 50.0], [1.00000001, 50.0], [1.0, 50.00000001]]),
        (Edges::Shortest, vec![[0.0, 89.9999999], [120.0, 89.9999999], [-120.0, 89.9999999]]),
        // The geodesic passes north of the last corner, and the parallel south of it.
        (Edges::Geodesic, vec![[0.2, 60.0], [0.0, 60.0], [0.1, 60.00001]]),
    ] {
        assert!(area(&projection, &polygon(&corners), options(edges, Inside::Left)) < half, "{corners:?}");
        assert!(area(&projection, &polygon(&corners), options(edges, Inside::Right)) > half, "{corners:?}");
    }
    let hole = ring(&CAP.map(|[lon, _]| [lon, 80.0]));
    let output = clip(&projection, &Polygon::new(ring(&CAP), vec![hole]), options(Edges::Shortest, Inside::Left));
    assert!(output.len() == 1 && output[0].interiors().len() == 1);
}

/// Rings that have no area by their construction.
pub fn flat_rings() -> Vec<Vec<[f64; 2]>> {
    vec![
        vec![[10.0, 10.0], [10.0, 11.0], [10.0, 12.0], [10.0, 11.0]],
        vec![[10.0, 10.0], [10.0, 12.0], [10.0, 11.0]],
        vec![[10.0, 0.0], [60.0, 0.0], [25.0, 0.0]],
        vec![[10.1, 10.3], [47.7, 52.9]],
        vec![[10.1, 10.3], [10.100001, 10.300001]],
        vec![[10.1, 10.3], [47.7, 52.9], [-30.3, 61.7], [47.7, 52.9]],
        vec![[10.1, 50.3], [10.4, 50.6], [10.2, 50.4]],
        vec![[179.5, 10.0], [-179.5, 11.0], [-170.0, 0.0], [-179.5, 11.0]],
        vec![[0.0, 20.0], [120.0, 20.0], [-120.0, 20.0], [0.0, 20.0], [-120.0, 20.0], [120.0, 20.0]],
        vec![[0.0, 80.0], [180.0, 80.0]],
        vec![[0.0, -90.0], [120.0, -90.0], [-120.0, -90.0]],
        vec![[0.0, 90.0], [120.0, 90.0], [120.0, 80.0], [120.0, 90.0], [-120.0, 90.0]],
    ]
}

#[test]
fn a_ring_with_no_area_encloses_nothing_on_either_side() {
    let middle = numbers(&stock("GeodSolve").words("-I 10 20 50 70 -F -p 9").feed("0.3\n"));
    let along_geodesic = vec![[20.0, 10.0], [70.0, 50.0], [middle[1], middle[0]]];
    let either = flat_rings().into_iter().flat_map(|ring| [(Edges::Shortest, ring.clone()), (Edges::Geodesic, ring)]);
    for (edges, corners) in either.chain([(Edges::Geodesic, along_geodesic)]) {
        for (inside, origin) in [Inside::Left, Inside::Right].into_iter().flat_map(|at| [(at, 0.0), (at, 180.0)]) {
            let (projection, options) = (view((20.0, origin), ""), options(edges, inside));
            let share = |shape: &Polygon| area(&projection, shape, options) / disc_area(&projection);
            assert!(share(&polygon(&corners)) < 1e-6, "{corners:?} {edges:?} {inside:?}");
            // As a hole it takes nothing away, even from most of the globe.
            let shell = ring(&[[100.0, -40.0], [110.0, -40.0], [105.0, -30.0]]);
            let [with, without] = [vec![ring(&corners)], vec![]].map(|holes| Polygon::new(shell.clone(), holes));
            assert!((share(&with) - share(&without)).abs() < 1e-6, "{corners:?} {edges:?} {inside:?}");
        }
    }
}

#[test]
fn a_frame_round_the_world_has_all_of_it_on_its_left() {
    let projection = view((55.0, 5.0), "");
    for count in [7, 100, 3001, 4007, 12_345] {
        let side = move |lat: f64| (0..=count).map(move |at| [f64::from(at) / f64::from(count) * 360.0 - 180.0, lat]);
        let frame = polygon(&side(-90.0).chain(side(90.0).rev()).collect::<Vec<_>>());
        let share = area(&projection, &frame, options(Edges::Shortest, Inside::Left)) / disc_area(&projection);
        assert!(share > 0.9999, "{count}");
    }
}

#[test]
fn what_has_no_one_meaning_is_refused_by_name() {
    let geodesic = options(Edges::Geodesic, Inside::Smaller);
    for (extra, edge, options, words) in [
        ("", [[10.0, 20.0], [-170.0, -20.0]], geodesic, "antipodal"),
        ("", [[0.0, 90.0], [0.0, -90.0]], geodesic, "antipodal"),
        ("", [[0.0, 0.0], [179.8, 0.0]], geodesic, "antipodal"),
        ("+f=0.5", [[0.0, 0.0], [1.0, 1.0]], geodesic, "too flat"),
        ("", [[0.0, 0.0], [1.0, 1.0]], options(Edges::Straight, Inside::Left), "only one inside"),
    ] {
        let error = view((0.0, 0.0), extra).clip_with(&ring(&edge).into(), options).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn shapes_drawn_for_the_globe_are_told_from_cut_ones() {
    let drawn: [Geometry; 6] = [
        ring(&[[179.0, 10.0], [-179.0, 10.0]]).into(),
        ring(&[[359.0, 10.0], [1.0, 10.0]]).into(),
        ring(&[[179.0, 10.0], [180.0, 10.0], [-180.0, 10.0], [-179.0, 10.0]]).into(),
        polygon(&CAP).into(),
        polygon(&[[-180.0, 70.0], [-60.0, 75.0], [60.0, 72.0], [180.0, 70.0]]).into(),
        patch(170.0, -20.0, -170.0, 20.0).into(),
    ];
    drawn.iter().for_each(|shape| assert!(looks_drawn_for_globe(shape) && !is_empty(shape), "{shape:?}"));
    let cut: [Geometry; 6] = [
        patch(-180.0, -90.0, 180.0, 90.0).into(),
        patch(0.0, -10.0, 360.0, 10.0).into(),
        patch(-179.9, -85.0, 179.9, 85.0).into(),
        patch(-90.0, -10.0, 90.0, 10.0).into(),
        ring(&[[-180.0, 0.0], [180.0, 0.0]]).into(),
        polygon(&[]).into(),
    ];
    cut.iter().for_each(|shape| assert!(!looks_drawn_for_globe(shape), "{shape:?}"));
    assert!(is_empty(&cut[5]));
    for (scale, layer) in ["110m", "50m", "10m"].into_iter().flat_map(|scale| [(scale, "land"), (scale, "ocean")]) {
        assert!(
            !features(scale, layer).into_iter().any(|shape| looks_drawn_for_globe(&shape.into())),
            "{scale} {layer}"
        );
    }
}
