//! Prepared layers, against `clip`.

use crate::edges::{flat_rings, options, star};
use crate::limits::tangle;
use crate::natural_earth::features;
use crate::polygons::{awkward, patch, polygon, ring};
use crate::region::rings;
use crate::{disc_area, view, views};
use ellortho::geo_types::{
    Geometry, GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon, Polygon,
};
use ellortho::{Edges, ErrorKind, Inside, Projection, SourceCrs};
use ellortho_core::shapes::layer::{Layer, LayerBuilder, PathKind, Paths};
use fastrand::Rng;
use support::points::{self, between};

type Xy = [f64; 2];

const FRAMES: [&str; 7] = [
    "",
    "+f=0",
    "+f=0.1 +geoc",
    "+alpha=30 +k=0.5 +x_0=1e7 +y_0=-3e6 +units=ft",
    "+axis=neu +origin=geocentric",
    "+a=71492 +f=0.065 +axis=wsu +units=km",
    "+mode=3d",
];

fn layer(shapes: &[Geometry], edges: Edges, inside: Inside) -> Layer {
    let mut builder = LayerBuilder::new(edges, inside).unwrap();
    for shape in shapes {
        builder.push(shape).unwrap_or_else(|error| assert_eq!(error.kind(), ErrorKind::Degenerate, "{error}"));
    }
    builder.build().unwrap()
}

fn plain(shapes: &[Geometry]) -> Layer {
    layer(shapes, Edges::Straight, Inside::Smaller)
}

fn earth(scale: &str, name: &str) -> Vec<Geometry> {
    features(scale, name).into_iter().map(Into::into).collect()
}

fn add_paths(geometry: &Geometry, paths: &mut Vec<(PathKind, Vec<Xy>)>) {
    let xy = |line: &LineString| line.coords().map(|&at| at.into()).collect();
    match geometry {
        Geometry::Point(point) => paths.push((PathKind::Point, vec![(*point).into()])),
        Geometry::MultiPoint(points) => points.iter().for_each(|&point| add_paths(&point.into(), paths)),
        Geometry::LineString(line) => paths.push((PathKind::Line, xy(line))),
        Geometry::MultiLineString(lines) => paths.extend(lines.iter().map(|line| (PathKind::Line, xy(line)))),
        Geometry::Polygon(shape) => paths.extend(rings(shape).map(|ring| (PathKind::Ring, xy(ring)))),
        Geometry::MultiPolygon(shapes) => {
            paths.extend(shapes.iter().flat_map(rings).map(|ring| (PathKind::Ring, xy(ring))))
        }
        Geometry::GeometryCollection(members) => members.iter().for_each(|member| add_paths(member, paths)),
        other => panic!("{other:?}"),
    }
}

/// The edges of a feature that come near a window, in strips of y.
struct Drawing {
    strips: Vec<Vec<(PathKind, Xy, Xy)>>,
    window: [f64; 4],
    reach: f64,
}

impl Drawing {
    const STRIPS: f64 = 200.0;

    fn new(paths: &[(PathKind, Vec<Xy>)], window: [f64; 4], reach: f64) -> Self {
        let mut drawing = Self { strips: vec![Vec::new(); Self::STRIPS as usize + 1], window, reach };
        for (kind, path) in paths {
            for (&a, &b) in path.iter().zip(path.iter().skip(usize::from(path.len() > 1))) {
                let (low, high) = (a[1].min(b[1]) - reach, a[1].max(b[1]) + reach);
                if high >= window[2] && low <= window[3] {
                    (drawing.strip(low)..=drawing.strip(high)).for_each(|at| drawing.strips[at].push((*kind, a, b)));
                }
            }
        }
        drawing
    }

    fn strip(&self, y: f64) -> usize {
        ((y - self.window[2]) / (self.window[3] - self.window[2]) * Self::STRIPS).clamp(0.0, Self::STRIPS) as usize
    }

    fn is_near(&self, kind: PathKind, [x, y]: Xy) -> bool {
        self.strips[self.strip(y)].iter().any(|&(other, a, b)| {
            let (dx, dy) = (b[0] - a[0], b[1] - a[1]);
            let share = (((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy).max(1e-300)).clamp(0.0, 1.0);
            other == kind && (a[0] + share * dx - x).powi(2) + (a[1] + share * dy - y).powi(2) <= self.reach.powi(2)
        })
    }

    fn winding(&self, [x, y]: Xy) -> i32 {
        let crosses = |&&(kind, a, b): &&(PathKind, Xy, Xy)| {
            kind == PathKind::Ring && (a[1] > y) != (b[1] > y) && a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]) > x
        };
        self.strips[self.strip(y)].iter().filter(crosses).map(|(_, a, b)| if b[1] > a[1] { 1 } else { -1 }).sum()
    }
}

fn assert_well_formed(paths: &Paths, extent: Option<[f64; 4]>) {
    assert_eq!((paths.offsets[0], paths.offsets.last()), (0, Some(&paths.xy.len())));
    assert!(paths.feature.is_sorted() && paths.offsets.len() == paths.kind.len() + 1);
    for (_, kind, path) in paths.iter() {
        assert!(match kind {
            PathKind::Point => path.len() == 1,
            PathKind::Line => path.len() >= 2,
            PathKind::Ring => path.len() >= 4 && path[0] == path[path.len() - 1],
        });
    }
    let [left, right, bottom, top] = extent.unwrap_or([-1e30, 1e30, -1e30, 1e30]);
    let is_near = |at: f64, low: f64, high: f64| (at - (low + high) / 2.0).abs() <= 0.5101 * (high - low);
    assert!(paths.xy.iter().all(|&[x, y]| is_near(x, left, right) && is_near(y, bottom, top)));
}

/// From each view, whole and zoomed to random vertices: a point is filled as `clip` fills it unless it
/// is within half the tolerance of an outline. If the shapes are valid, the rings wind once, and the
/// two outlines are that near to each other everywhere.
fn assert_like_clip(shapes: &[Geometry], (edges, inside): (Edges, Inside), are_valid: bool, random_views: usize) {
    let (layer, rng) = (layer(shapes, edges, inside), &mut Rng::with_seed(60));
    let (mut judged, mut matched) = (0, 0);
    for (index, origin) in views(random_views).into_iter().enumerate() {
        let projection = view(origin, FRAMES[index % FRAMES.len()]);
        let (horizon, fine) = (projection.horizon(), projection.horizon().semi_major * 1e-7);
        let clip = |shape: &Geometry| {
            let mut paths = Vec::new();
            let visible = projection.clip_with(shape, options(edges, inside).tolerance(fine)).unwrap();
            visible.inspect(|visible| add_paths(visible, &mut paths));
            paths
        };
        let truth: Vec<_> = shapes.iter().map(clip).collect();
        let vertices: Vec<Xy> = truth.iter().flatten().flat_map(|(_, path)| path).copied().collect();
        // Down to 6 km.
        for zoom in [0.0, 0.5, 1.5, 2.5, 3.3] {
            let half = horizon.semi_major * 10f64.powf(-zoom);
            let [x, y] = match rng.choice(&vertices) {
                Some(at) if zoom > 0.0 => at.map(|at| at + half * between(rng, -1.0, 1.0)),
                _ => horizon.center,
            };
            let window = [x - half, x + half, y - half, y + half];
            let (extent, tolerance) = ((zoom > 0.0).then_some(window), half * 10f64.powf(between(rng, -3.5, -1.5)));
            let label = format!("{projection} at {tolerance} in {extent:?}");
            let paths = projection.paths(&layer, Some(tolerance), extent).unwrap();
            assert_well_formed(&paths, extent);
            let mut found = vec![Vec::new(); shapes.len()];
            paths.iter().for_each(|(feature, kind, path)| found[feature].push((kind, path.to_vec())));

            // Near the extent's border, the nearest path may have been cut away.
            let is_within = |at: &Xy| (at[0] - x).abs().max((at[1] - y).abs()) < half - tolerance;
            let is_inland = |at: &Xy| {
                let away = |at: f64, center: f64| center + (at - center) * (1.0 + tolerance / horizon.semi_minor);
                projection.inverse_point([0, 1].map(|axis| away(at[axis], horizon.center[axis]))).is_some()
            };
            for (feature, (truth, found)) in truth.iter().zip(&found).enumerate() {
                if truth.is_empty() && found.is_empty() {
                    continue;
                }
                let [near_truth, near_found] =
                    [truth, found].map(|paths| Drawing::new(paths, window, tolerance / 2.0 + fine));
                let pairs = [(truth, &near_found, "lost"), (found, &near_truth, "invented")];
                for (paths, other, fault) in pairs.iter().filter(|_| are_valid) {
                    for (kind, path) in *paths {
                        let middles = path.windows(2).map(|ends| [0, 1].map(|at| (ends[0][at] + ends[1][at]) / 2.0));
                        let all = path.iter().copied().chain(middles).filter(is_within);
                        for at in all.step_by(1 + path.len() / 50).filter(is_inland) {
                            assert!(other.is_near(*kind, at), "{label}: feature {feature} has {fault} {at:?}");
                            matched += 1;
                        }
                    }
                }
                for _ in 0..5 + 400 / shapes.len() {
                    let at = [x, y].map(|middle| middle + half * between(rng, -1.0, 1.0));
                    let is_beside_horizon = projection.inverse_point(at).is_some() && !is_inland(&at);
                    let is_unsure = near_truth.is_near(PathKind::Ring, at) || near_found.is_near(PathKind::Ring, at);
                    if !is_unsure && !is_beside_horizon {
                        let [expected, winding] = [&near_truth, &near_found].map(|drawing| drawing.winding(at));
                        let is_right = if are_valid { winding == expected } else { (winding != 0) == (expected != 0) };
                        assert!(is_right, "{label}: feature {feature} winds {winding} times around {at:?}");
                        judged += 1;
                    }
                }
            }
        }
    }
    assert!(judged > 1000 && (matched > 1000 || !are_valid), "{judged} {matched}");
}

const STRAIGHT: (Edges, Inside) = (Edges::Straight, Inside::Smaller);

#[test]
fn land_and_ocean_are_as_clip_has_them() {
    assert_like_clip(&[earth("110m", "land"), earth("110m", "ocean")].concat(), STRAIGHT, true, 4);
    assert_like_clip(&earth("50m", "ocean"), STRAIGHT, true, 0);
}

#[test]
fn land_with_other_edges_is_as_clip_has_it() {
    for edges in [Edges::Shortest, Edges::Geodesic] {
        assert_like_clip(&earth("110m", "land"), (edges, Inside::Smaller), true, 2);
    }
}

#[test]
fn awkward_polygons_are_as_clip_has_them() {
    let shapes: Vec<Geometry> = awkward().into_iter().map(|(_, parts)| MultiPolygon(parts).into()).collect();
    assert_like_clip(&shapes, STRAIGHT, true, 4);
}

#[test]
fn rings_on_the_globe_are_as_clip_has_them() {
    let rng = &mut Rng::with_seed(61);
    let shape = |index: usize| {
        let (center, reach) = (points::origin(rng), [[30.0, 80.0], [60.0, 120.0], [110.0, 170.0]][index % 3]);
        let hole = star(rng, center, [5.0, 15.0]).into_iter().rev().collect();
        Polygon::new(star(rng, center, reach), if index.is_multiple_of(2) { vec![hole] } else { Vec::new() }).into()
    };
    let mut shapes: Vec<Geometry> = (0..6).map(shape).collect();
    shapes.push(polygon(&[[0.0, -90.0], [10.0, -50.0], [100.0, -60.0]]).into());
    shapes.push(polygon(&[[0.0, 60.0], [180.0, 70.0], [90.0, 50.0]]).into());
    for reading in
        [(Edges::Geodesic, Inside::Right), (Edges::Geodesic, Inside::Left), (Edges::Shortest, Inside::Smaller)]
    {
        assert_like_clip(&shapes, reading, false, 2);
    }
}

#[test]
fn overlapping_and_miswound_rings_fill_by_the_nonzero_rule() {
    let (rng, outline) = (&mut Rng::with_seed(62), |w, s, e, n| patch(w, s, e, n).into_inner().0);
    let with = |holes: Vec<LineString>| Polygon::new(outline(-60.0, -60.0, 70.0, 70.0), holes);
    let bow_tie = polygon(&[[-30.0, 20.0], [30.0, 60.0], [30.0, 20.0], [-30.0, 60.0]]);
    let (hole, mut backwards) = (outline(0.0, -50.0, 20.0, 30.0), patch(-20.0, 0.0, 50.0, 40.0));
    backwards.exterior_mut(|ring| ring.0.reverse());
    let shapes: [Geometry; 9] = [
        bow_tie.clone().into(),
        MultiPolygon(vec![bow_tie.clone(), patch(-40.0, 30.0, 40.0, 50.0)]).into(),
        Geometry::GeometryCollection(GeometryCollection::from(vec![bow_tie.clone(), patch(-40.0, 30.0, 40.0, 50.0)])),
        MultiPolygon(vec![backwards, patch(0.0, 20.0, 70.0, 60.0)]).into(),
        with(vec![hole.clone(), hole.clone()]).into(),
        with(vec![hole.clone(), outline(-30.0, 0.0, 10.0, 50.0)]).into(),
        with(vec![bow_tie.into_inner().0]).into(),
        MultiPolygon(vec![with(vec![outline(60.0, 0.0, 100.0, 30.0)]), patch(80.0, 10.0, 120.0, 50.0)]).into(),
        MultiPolygon(vec![tangle(rng, 12, 30.0), tangle(rng, 12, 30.0)]).into(),
    ];
    for edges in [Edges::Straight, Edges::Geodesic] {
        assert_like_clip(&shapes, (edges, Inside::Smaller), false, 2);
    }
}

/// They are repaired on a plane that is cut at 180°, and the cut must leave no trace.
#[test]
fn overlaps_across_the_seam_and_round_a_pole_are_repaired_whole() {
    let outline = |w, s, e, n| patch(w, s, e, n).into_inner().0;
    let holes = vec![outline(160.0, 50.0, 190.0, 70.0), outline(170.0, 45.0, 210.0, 60.0)];
    let across: Geometry = Polygon::new(outline(130.0, 10.0, 240.0, 80.0), holes.clone()).into();
    let world = Polygon::new(outline(0.0, -90.0, 360.0, 90.0), holes.clone()).into();
    assert_like_clip(&[across.clone(), world], STRAIGHT, true, 0);
    let cap = Polygon::new(ring(&[[10.0, 20.0], [130.0, 30.0], [-110.0, 10.0], [10.0, 20.0]]), holes).into();
    assert_like_clip(&[across, cap], (Edges::Shortest, Inside::Smaller), true, 0);
}

#[test]
fn lines_and_points_are_as_clip_has_them() {
    let rng = &mut Rng::with_seed(63);
    let mut places = |count| (0..count).map(|_| points::origin(rng)).map(|(lat, lon)| (lon, lat)).collect::<Vec<_>>();
    let coasts = features("110m", "land").iter().flatten().map(|shape| shape.exterior().clone()).take(30).collect();
    let mixed =
        [LineString::from(places(3)).into(), MultiPoint::from(places(5)).into(), patch(0.0, 0.0, 50.0, 50.0).into()];
    let shapes = [
        LineString::from(places(6)).into(),
        MultiPoint::from(places(500)).into(),
        MultiLineString(coasts).into(),
        Geometry::GeometryCollection(GeometryCollection(mixed.into())),
    ];
    for edges in [Edges::Straight, Edges::Shortest, Edges::Geodesic] {
        assert_like_clip(&shapes, (edges, Inside::Smaller), true, 2);
    }
}

fn area(paths: &Paths) -> f64 {
    let edges = paths.iter().flat_map(|(_, _, ring)| ring.windows(2));
    edges.map(|ends| (ends[0][0] * ends[1][1] - ends[0][1] * ends[1][0]) / 2.0).sum()
}

#[test]
fn a_ring_with_no_area_encloses_nothing_on_either_side() {
    let shapes: Vec<Geometry> = flat_rings().iter().map(|corners| polygon(corners).into()).collect();
    for (edges, inside) in
        [Edges::Shortest, Edges::Geodesic].into_iter().flat_map(|at| [(at, Inside::Left), (at, Inside::Right)])
    {
        for (shape, lon) in shapes.iter().flat_map(|shape| [(shape, 0.0), (shape, 180.0)]) {
            let (projection, layer) = (view((20.0, lon), ""), layer(std::slice::from_ref(shape), edges, inside));
            let share = area(&projection.paths(&layer, Some(1.0), None).unwrap()) / disc_area(&projection);
            assert!(share.abs() < 1e-6, "{shape:?} {edges:?} {inside:?}");
        }
    }
}

/// Cells that are far smaller than the tolerance must not leave a hole where they were.
#[test]
fn small_neighbours_still_cover_their_ground() {
    let cell = |at: i32| [at % 40, at / 40].map(|at| f64::from(at) / 100.0);
    let cells: Vec<Geometry> = (0..1600).map(cell).map(|[x, y]| patch(x, y, x + 0.01, y + 0.01).into()).collect();
    let projection = view((10.0, 10.0), "");
    let [all, one] = [cells, vec![patch(0.0, 0.0, 0.4, 0.4).into()]].map(|shapes| plain(&shapes));
    let [all, one] = [all, one].map(|layer| area(&projection.paths(&layer, Some(5e4), None).unwrap()));
    assert!((all / one - 1.0).abs() < 1e-4, "{all} {one}");
}

#[test]
fn the_work_follows_the_picture_and_the_memory_the_vertices() {
    let (land, projection) = (plain(&earth("10m", "land")), view((55.0, 5.0), ""));
    let count = |layer: &Layer, tolerance, extent| projection.paths(layer, Some(tolerance), extent).unwrap().xy.len();
    assert!((20_000..80_000).contains(&count(&land, 6378137.0 / 800.0, None)));
    assert!(land.memory() < 32 * 600_000);
    // A town on the coast of Holland, and one in the middle of the sea, to a centimetre.
    assert!((5..100).contains(&count(&land, 0.01, Some([-5e4, -4e4, -3.2e5, -3.1e5]))));
    let ocean = plain(&[patch(-180.0, -90.0, 180.0, 90.0).into()]);
    assert_eq!(count(&ocean, 0.01, Some([0.0, 1e4, 0.0, 1e4])), 5);

    let places = points::visible(0.0, 0.0, 1000);
    let all =
        |make: &dyn Fn(f64, f64) -> Geometry| plain(&places.iter().map(|at| make(at[0], at[1])).collect::<Vec<_>>());
    assert!(all(&|x, y| Geometry::Point((x, y).into())).memory() <= 64 * 1000);
    assert!(all(&|x, y| ring(&[[x, y], [-x, -y]]).into()).memory() <= 64 * 2000);
    assert!(ocean.memory() <= 64 * 5);
}

/// Degrees, less a shift that grows towards the north.
struct Shifted;

impl SourceCrs for Shifted {
    fn to_degrees(&self, points: &mut [Xy]) {
        points.iter_mut().for_each(|[lon, lat]| *lon += 0.002 * lat.to_radians().sin());
    }

    fn to_source(&self, points: &mut [Xy]) {
        points.iter_mut().for_each(|[lon, lat]| *lon -= 0.002 * lat.to_radians().sin());
    }

    fn full_turn(&self) -> Option<f64> {
        Some(360.0)
    }
}

#[test]
fn a_source_gives_geodetic_latitudes_for_every_view() {
    let shape = patch(-20.0, 10.0, 40.0, 70.0).into();
    let mut builder = LayerBuilder::new(Edges::Straight, Inside::Smaller).unwrap();
    builder.push_from(&shape, &Shifted).unwrap();
    for layer in [builder.build().unwrap(), plain(std::slice::from_ref(&shape)).shifted(&Shifted).unwrap()] {
        for frame in ["", "+geoc"] {
            let (projection, mut truth) = (view((55.0, 5.0), frame), Vec::new());
            let fine = options(Edges::Straight, Inside::Smaller).tolerance(0.1);
            add_paths(&projection.clip_from(&shape, &Shifted, fine).unwrap().unwrap(), &mut truth);
            let truth = Drawing::new(&truth, [-7e6, 7e6, -7e6, 7e6], 1.0);
            let paths = projection.paths(&layer, Some(1.0), None).unwrap();
            assert!(paths.xy.len() > 1000 && paths.xy.iter().all(|&at| truth.is_near(PathKind::Ring, at)), "{frame}");
        }
    }
}

#[test]
fn a_bad_feature_keeps_its_position_and_bad_options_are_named() {
    let mut builder = LayerBuilder::new(Edges::Straight, Inside::Smaller).unwrap();
    let half_bad = MultiLineString(vec![ring(&[[0.0, 0.0], [1.0, 1.0]]), ring(&[[0.0, 0.0], [1.0, 91.0]])]);
    assert_eq!(builder.push(&half_bad.into()).unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(builder.push(&ring(&[[1.0, 1.0]; 2]).into()).unwrap_err().kind(), ErrorKind::Degenerate);
    builder.push(&polygon(&[]).into()).unwrap();
    builder.push(&patch(0.0, 0.0, 1.0, 1.0).into()).unwrap();
    assert!(builder.set_precision(0.0).unwrap_err().to_string().contains("precision"));
    let (layer, projection) = (builder.build().unwrap(), view((0.0, 0.0), ""));
    assert_eq!((layer.len(), projection.paths(&layer, None, None).unwrap().feature), (4, vec![3]));

    let refusal = |tolerance, extent| projection.paths(&layer, tolerance, extent).unwrap_err().to_string();
    assert!(refusal(Some(f64::NAN), None).contains("tolerance"));
    for extent in [[0.0, 0.0, 0.0, 1.0], [0.0, f64::INFINITY, 0.0, 1.0], [0.0, 1.0, f64::NAN, 1.0]] {
        assert!(refusal(None, Some(extent)).contains("extent"));
    }
    assert!(LayerBuilder::new(Edges::Straight, Inside::Left).is_err());
    assert_eq!(projection.paths(&plain(&[]), None, None).unwrap().offsets, [0]);
}

/// With its FNV-1a hash at the end.
fn sealed(body: &[u8]) -> Vec<u8> {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(1099511628211);
    [body, &body.iter().fold(14695981039346656037, step).to_le_bytes()].concat()
}

/// Written out from the manual: a point, and a triangle.
#[test]
fn the_saved_form_is_the_manual_s_and_damage_is_refused() {
    let words = [1, 0, 3, 2, 0, 0, 0, 1, 2, 2, 0, 4].map(u32::to_le_bytes);
    let degrees = [5.0, 6.0, 0.0, 0.0, 9.0, 0.0, 0.0, 9.0, 0.0, 0.0].map(f64::to_le_bytes);
    let body = [b"ellortho", words.as_flattened(), degrees.as_flattened()].concat();
    let saved = sealed(&body);
    let triangle = polygon(&[[0.0, 0.0], [9.0, 0.0], [0.0, 9.0]]);
    let made = plain(&[Geometry::Point((5.0, 6.0).into()), polygon(&[]).into(), triangle.into()]);
    assert_eq!(made.to_bytes().unwrap(), saved);

    let draw = |projection: &Projection, layer: &Layer| projection.paths(layer, None, None);
    let (projection, rng) = (view((-50.0, 80.0), ""), &mut Rng::with_seed(64));
    assert_eq!(draw(&projection, &Layer::from_bytes(&saved).unwrap()), draw(&projection, &made));
    assert!((0..saved.len()).all(|length| Layer::from_bytes(&saved[..length]).is_err()));
    let newer = [&saved[..8], &[2], &saved[9..]].concat();
    assert!(Layer::from_bytes(&newer).unwrap_err().to_string().contains("format 2"));
    for bit in 0..8 * saved.len() {
        let mut damaged = saved.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(Layer::from_bytes(&damaged).is_err(), "{bit}");
    }
    // Another writer's mistakes have the right checksum.
    let mut refused = 0;
    for _ in 0..400 {
        let mut damaged = body.clone();
        damaged[rng.usize(8..body.len())] = rng.u8(..5);
        match Layer::from_bytes(&sealed(&damaged)).and_then(|layer| draw(&projection, &layer)) {
            Ok(paths) => assert_well_formed(&paths, None),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 40);

    let ocean = layer(&earth("110m", "land"), Edges::Geodesic, Inside::Right);
    assert_eq!(draw(&projection, &Layer::from_bytes(&ocean.to_bytes().unwrap()).unwrap()), draw(&projection, &ocean));
}
