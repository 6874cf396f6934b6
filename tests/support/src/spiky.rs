//! Valid polygons that are hard to clip in n log n. Each has about `count` vertices, and crosses the
//! horizon of a view from 55°N 5°E.

use ellortho::geo_types::{LineString, Polygon};
use fastrand::Rng;
use std::f64::consts::TAU;

pub type Maker = fn(count: usize) -> Polygon;

pub const ALL: [(&str, Maker); 8] = [
    ("sawtooth", sawtooth),
    ("ragged sawtooth", ragged_sawtooth),
    ("slanted comb", comb),
    ("star", star),
    ("ragged star", ragged_star),
    ("spiral", spiral),
    ("nested arches", arches),
    ("many holes", sieve),
];

fn shell(corners: impl Iterator<Item = [f64; 2]>) -> Polygon {
    Polygon::new(corners.collect(), Vec::new())
}

/// The numbers below `count`, each with its share of it.
fn steps(count: usize) -> impl DoubleEndedIterator<Item = (usize, f64)> {
    (0..count).map(move |index| (index, index as f64 / count as f64))
}

fn sawtooth(count: usize) -> Polygon {
    let teeth = steps(count).map(|(index, share)| [-5.0 + 20.0 * share, [-37.0, -32.0][index % 2]]);
    shell(teeth.chain([[15.0, 0.0], [-5.0, 0.0]]))
}

fn ragged_sawtooth(count: usize) -> Polygon {
    let mut rng = Rng::with_seed(1);
    let teeth = steps(count).map(|(index, share)| [-5.0 + 20.0 * share, [-38.0, -33.0][index % 2] + 2.0 * rng.f64()]);
    shell(teeth.chain([[15.0, 0.0], [-5.0, 0.0]]))
}

fn comb(count: usize) -> Polygon {
    let tooth = |(index, share): (usize, f64)| {
        let [lon, lat] = [[0.0, -33.0], [3.0, -36.0], [3.0, -36.0], [0.0, -33.0]][index % 4];
        [lon + 10.0 * share, lat]
    };
    shell(steps(count).map(tooth).chain([[10.0, -20.0], [0.0, -20.0]]))
}

fn polar(turns: f64, radius: f64) -> [f64; 2] {
    [5.0 + radius * (TAU * turns).cos(), -34.0 + radius * (TAU * turns).sin()]
}

fn star(count: usize) -> Polygon {
    shell(steps(count).map(|(index, share)| polar(share, [1.0, 5.0][index % 2])))
}

fn ragged_star(count: usize) -> Polygon {
    let mut rng = Rng::with_seed(2);
    shell(steps(count).map(|(_, share)| polar(share, 1.0 + 4.0 * rng.f64())))
}

/// With five corners a turn.
fn spiral(count: usize) -> Polygon {
    let width = 15.0 / count as f64;
    let side =
        |out: f64| steps(count / 2).map(move |(index, share)| polar(index as f64 / 5.0, 1.0 + 3.0 * share + out));
    shell(side(width).chain(side(0.0).rev()))
}

/// A band that winds to and fro, with its turns behind the horizon.
fn arches(count: usize) -> Polygon {
    let arch = |(index, share): (usize, f64)| {
        let reach = 0.5 + 2.0 * share;
        let mut corners = [[5.0 - reach, -36.0], [5.0, -34.9 + reach], [5.0 + reach, -36.0]];
        if index % 2 == 1 {
            corners.reverse();
        }
        corners
    };
    let back = [[0.0, -36.0], [0.0, -38.0], [4.5, -38.0]];
    shell(steps(count / 6 * 2).flat_map(arch).chain(back))
}

fn sieve(count: usize) -> Polygon {
    let side = (count / 4).isqrt();
    let size = 10.0 / side as f64;
    let hole =
        |lon: f64, lat: f64| LineString::from(vec![[lon, lat], [lon, lat + 0.8 * size], [lon + 0.8 * size, lat]]);
    let holes = steps(side).flat_map(|(_, x)| steps(side).map(move |(_, y)| hole(10.0 * x, 10.0 * y - 37.0)));
    Polygon::new(vec![[-1.0, -38.0], [11.0, -38.0], [11.0, -26.0], [-1.0, -26.0]].into(), holes.collect())
}
