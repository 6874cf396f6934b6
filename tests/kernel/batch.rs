//! What the batch calls promise of any input: points are independent, and bad ones fail alone.

use ellortho::Projection;
use fastrand::Rng;
use std::ptr::null_mut;
use support::capi::{Handle, PLANAR, SEPARATE, STRIDED, ellortho_visible, last_error};
use support::*;

const FLAT: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";
pub const DEFINITIONS: [&str; 5] = [
    FLAT,
    "+proj=ortho +a=6378137 +f=0.5 +lat_0=-20 +lon_0=170.3 +alpha=12 +units=ft",
    "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5 +mode=3d",
    "+proj=ortho +a=6378137 +f=0.5 +mode=3d +origin=geocentric",
    "+proj=ortho +a=3396190 +b=3376200 +lat_0=25 +geoc",
];

pub fn bits(points: &[Point]) -> Vec<[u64; 3]> {
    points.iter().map(|point| point.map(f64::to_bits)).collect()
}

/// Any bit pattern, a plausible value, or one at an edge.
fn wild(rng: &mut Rng, scale: f64) -> f64 {
    let edges = [0.0, -0.0, 5.0, 55.0, 90.0, -90.0, 180.0, f64::NAN, f64::INFINITY, -f64::INFINITY, f64::MAX, 5e-324];
    match rng.u8(..6) {
        0 => f64::from_bits(rng.u64(..)),
        1 => rng.choice(edges).unwrap(),
        _ => points::between(rng, -scale, scale),
    }
}

pub fn wild_points(inverse: bool, count: usize) -> Vec<Point> {
    let rng = &mut Rng::with_seed(7);
    let scales = if inverse { [7e6; 3] } else { [400.0, 100.0, 7e6] };
    (0..count).map(|_| scales.map(|scale| wild(rng, scale))).collect()
}

#[test]
fn arbitrary_bits_give_a_finite_answer_or_a_failure() {
    for (_, projection) in DEFINITIONS.iter().flat_map(|definition| on_every_path(definition)) {
        for inverse in [false, true] {
            let (inputs, axes) = (wild_points(inverse, 200_000), if projection.is_3d() { 3 } else { 2 });
            let mut good = 0;
            for (input, output) in inputs.iter().zip(projection.map(inverse, &inputs)) {
                if output[..axes].iter().all(|value| value.is_finite()) {
                    assert!(input[..axes].iter().all(|value| value.is_finite()), "{input:?} gave {output:?}");
                    assert!(
                        !inverse || (output[0].abs() <= 180.0 && output[1].abs() <= 90.0),
                        "{input:?} gave {output:?}"
                    );
                    good += 1;
                } else {
                    assert!(output[..axes].iter().all(|&value| value == f64::INFINITY), "{input:?} gave {output:?}");
                }
                assert!(axes == 3 || output[2].to_bits() == input[2].to_bits(), "2D must not touch z");
            }
            assert!(good > 20_000);
        }
    }
}

#[test]
fn an_answer_does_not_depend_on_its_place_or_its_neighbours() {
    for (path, projection) in DEFINITIONS.iter().flat_map(|definition| on_every_path(definition)) {
        for inverse in [false, true] {
            let inputs = wild_points(inverse, 3000);
            let alone: Vec<Point> = inputs.iter().map(|&point| projection.map(inverse, &[point])[0]).collect();
            for length in (2..=100).chain([513, 999, 3000]) {
                let together: Vec<Point> =
                    inputs.chunks(length).flat_map(|batch| projection.map(inverse, batch)).collect();
                assert!(bits(&together) == bits(&alone), "batches of {length} on {path}");
            }
        }
    }
}

/// Rounds of ordinary points take a shorter way, which wild ones seldom reach.
#[test]
fn nor_on_one_odd_point_among_ordinary_ones() {
    for (path, projection) in on_every_path("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5 +x_0=500") {
        let places = points::visible(55.0, 5.0, 300);
        let odd_places = [[5.0, 55.0], [0.0, 90.0], [0.0, 91.0], [2e10, 60.0], [f64::NAN, 60.0], [-175.0, -55.0]];
        let odd_places = odd_places.map(|[lon, lat]| [lon, lat, 0.0]);
        let odd_images = [projection.there(&odd_places), vec![[7e6, 0.0, 0.0], [f64::NAN, 0.0, 0.0]]].concat();
        let images = projection.there(&places);
        for (inverse, ordinary, odd) in [(false, places, &odd_places[..]), (true, images, &odd_images[..])] {
            let alone = |point: &Point| projection.map(inverse, &[*point])[0];
            let answers: Vec<Point> = ordinary.iter().map(alone).collect();
            for (index, point) in (0..300).flat_map(|index| odd.iter().map(move |point| (index, point))) {
                let (mut inputs, mut expected) = (ordinary.clone(), answers.clone());
                (inputs[index], expected[index]) = (*point, alone(point));
                assert!(bits(&projection.map(inverse, &inputs)) == bits(&expected), "{point:?} at {index} on {path}");
            }
        }
    }
}

#[test]
fn nor_on_where_the_arrays_lie_in_memory() {
    for (path, projection) in on_every_path(FLAT) {
        let inputs = wild_points(false, 700);
        let expected = bits(&projection.there(&inputs));
        for skip in 0..8 {
            let [mut x, mut y, z] = columns(&inputs);
            let mut pairs: Vec<_> = inputs.iter().map(|point| [point[0], point[1]]).collect();
            assert_eq!(
                projection.forward(&mut x[skip..], &mut y[skip..], None),
                projection.forward_pairs(&mut pairs[skip..])
            );
            for index in skip..700 {
                let found = [[x[index], y[index], z[index]], [pairs[index][0], pairs[index][1], z[index]]];
                assert_eq!(bits(&found), [expected[index]; 2], "{path}");
            }
        }
    }
}

#[test]
fn every_layout_gives_the_same_bits() {
    // The stride, and where x, y and z lie in a record, in bytes.
    let layouts = [
        (16, [Some(0), Some(8), None]),
        (16, [Some(8), Some(0), None]),
        (24, [0, 8, 16].map(Some)),
        (32, [0, 8, 16].map(Some)),
        (32, [Some(0), Some(8), None]),
        (56, [40, 48, 8].map(Some)),
        (28, [0, 8, 16].map(Some)),
        (27, [19, 1, 10].map(Some)),
    ];
    for definition in DEFINITIONS {
        let handle = Handle::new(definition);
        for (way, count) in [(0, 1), (0, 30), (0, 777), (1, 1), (1, 2), (1, 777)] {
            for (stride, offsets) in layouts {
                let mut planar = columns(&wild_points(way == 1, count));
                let pack = |columns: &[Vec<f64>; 3]| {
                    let mut records = vec![0xa5u8; stride * count];
                    for (column, offset) in columns.iter().zip(offsets) {
                        for (record, value) in records.chunks_mut(stride).zip(column).filter(|_| offset.is_some()) {
                            record[offset.unwrap()..][..8].copy_from_slice(&value.to_ne_bytes());
                        }
                    }
                    records
                };
                let mut records = pack(&planar);
                let start = records.as_mut_ptr();
                let [x, y, z] =
                    offsets.map(|offset| offset.map_or(null_mut(), |offset| start.wrapping_add(offset).cast::<f64>()));
                let [xs, ys, zs] = planar.each_mut().map(Vec::as_mut_ptr);
                // SAFETY: each coordinate has `count` values.
                unsafe {
                    let failed = PLANAR[way](handle.0, count, xs, ys, if z.is_null() { z } else { zs });
                    assert_eq!(STRIDED[way](handle.0, count, x, stride, y, stride, z, stride), failed);
                }
                assert!(records == pack(&planar), "{definition}, stride {stride}");
            }
        }
    }
}

#[test]
fn separate_output_gives_the_same_bits_and_spares_the_input() {
    let as_bits = |columns: &[Vec<f64>; 3]| columns.concat().iter().map(|value| value.to_bits()).collect::<Vec<_>>();
    for definition in DEFINITIONS {
        let handle = Handle::new(definition);
        for (way, count, shares_y) in [(0, 1, false), (0, 4000, true), (1, 1537, false), (1, 9, true)] {
            let original = columns(&wild_points(way == 1, count));
            let (mut inputs, mut expected, mut outputs) =
                (original.clone(), original.clone(), columns(&vec![[7.0; 3]; count]));
            let [[a, b, c], [x, y, z], [xs, ys, zs]] =
                [&mut inputs, &mut outputs, &mut expected].map(|columns| columns.each_mut().map(Vec::as_mut_ptr));
            // SAFETY: each array has `count` values.
            unsafe {
                let failed = SEPARATE[way](handle.0, count, a, b, c, x, if shares_y { b } else { y }, z);
                assert_eq!(failed, PLANAR[way](handle.0, count, xs, ys, zs));
            }
            if shares_y {
                outputs[1] = std::mem::replace(&mut inputs[1], original[1].clone());
            }
            if !definition.contains("3d") {
                expected[2].fill(7.0);
            }
            assert!(as_bits(&outputs) == as_bits(&expected) && as_bits(&inputs) == as_bits(&original), "{definition}");
        }
    }
}

#[test]
fn output_that_overlaps_is_refused_and_nothing_is_written() {
    let (handle, mut memory) = (Handle::new(DEFINITIONS[2]), [10.0; 24]);
    let start = memory.as_mut_ptr();
    let at = |index: usize| if index < 24 { start.wrapping_add(index) } else { null_mut() };
    // Where three inputs and three outputs of four values start; 99 is NULL.
    for (places, cause) in [
        ([0, 4, 8, 1, 16, 20], "x overlaps another array"),
        ([0, 4, 8, 4, 0, 20], "x overlaps another array"),
        ([0, 0, 8, 0, 16, 20], "x overlaps another array"),
        ([0, 4, 8, 12, 17, 20], "y overlaps another array"),
        ([0, 4, 8, 16, 20, 11], "z overlaps another array"),
        ([0, 4, 99, 12, 16, 20], "height is NULL"),
        ([0, 4, 8, 12, 16, 99], "z is NULL"),
        ([0, 99, 8, 12, 16, 20], "lat is NULL"),
    ] {
        let [lon, lat, height, x, y, z] = places.map(at);
        // SAFETY: each is null or has four values.
        assert_eq!(unsafe { SEPARATE[0](handle.0, 4, lon, lat, height, x, y, z) }, 4);
        assert_eq!((last_error().as_str(), memory), (cause, [10.0; 24]));
    }
    for (places, cause) in
        [([0, 0, 2], "overlap"), ([0, 1, 0], "overlap"), ([0, 1, 1], "overlap"), ([0, 99, 2], "NULL")]
    {
        let [x, y, z] = places.map(at);
        // SAFETY: each is null or has a value.
        assert_eq!(unsafe { PLANAR[0](handle.0, 1, x, y, z) }, 1);
        assert!(last_error().ends_with(cause) && memory == [10.0; 24], "{places:?}");
    }
    // The inputs take bytes 32 to 128.
    for (byte, failed) in [(29, 4), (64, 4), (127, 4), (28, 0), (128, 0)] {
        let answers = start.cast::<u8>().wrapping_add(byte);
        // SAFETY: each has four values.
        unsafe {
            assert_eq!(ellortho_visible(handle.0, 4, at(4), at(8), at(12), answers), failed);
            assert!(if failed == 0 { answers.cast::<[u8; 4]>().read() == [1; 4] } else { memory == [10.0; 24] });
        }
    }
}

#[test]
fn longitudes_wrap_and_latitudes_do_not() {
    for (_, projection) in on_every_path("+proj=ortho +ellps=WGS84 +lat_0=90 +lon_0=5") {
        let image = |lon, lat| projection.there(&[[lon, lat, 0.0]])[0];
        for (far, near) in [(540.0, 180.0), (-1e6, 80.0), (360.25, 0.25), (9_999_999_720.5, 0.5)] {
            assert_eq!(image(far, 40.0), image(near, 40.0));
        }
        assert_eq!(image(10.0, 90.0 + 5e-11), image(10.0, 90.0));
        for (lon, lat) in [(10.0, 90.0 + 7e-11), (10.0, 91.0), (10.0, 450.0), (1.1e10, 40.0), (10.0, -1e-8)] {
            assert_eq!(image(lon, lat)[0], f64::INFINITY, "{lon} {lat}");
        }
        assert!(image(10.0, -5e-9)[0].is_finite(), "PROJ's allowance at the horizon");
    }
}

#[test]
fn the_origin_and_the_poles_are_exact() {
    let rng = &mut Rng::with_seed(8);
    for (lat0, lon0) in (0..200).map(|_| points::origin(rng)).chain(cases::views()).filter(|origin| origin.1 != 180.0) {
        let at = format!("+proj=ortho +ellps=WGS84 +lat_0={lat0} +lon_0={lon0}");
        for (_, projection) in on_every_path(&format!("{at} +x_0=500 +y_0=-20")) {
            assert_eq!(projection.there(&[[lon0, lat0, 0.0]]), [[500.0, -20.0, 0.0]]);
            assert_eq!(projection.back(&[[500.0, -20.0, 0.0]]), [[lon0, lat0, 0.0]]);
        }
        for (_, projection) in on_every_path(&at) {
            let pole = 90f64.copysign(lat0);
            // Within a hair of the horizon, the pole is not told from it.
            if lat0 == 0.0 || lat0.abs() > 1e-3 {
                assert_eq!(projection.back(&projection.there(&[[12.0, pole, 0.0]])), [[lon0, pole, 0.0]], "{at}");
            }
        }
    }
}

#[test]
fn so_are_the_axes_of_a_polar_map() {
    let axes = [([0.0, -1e6], 0.0), ([1e6, 0.0], 90.0), ([0.0, 1e6], 180.0), ([-1e6, 0.0], -90.0)];
    for lon0 in [0.0, 90.0, -90.0, 45.0, -100.0] {
        for (path, projection) in on_every_path(&format!("+proj=ortho +ellps=WGS84 +lat_0=90 +lon_0={lon0}")) {
            for ([x, y], turn) in axes {
                let lon = projection.back(&[[x, y, 0.0]])[0][0];
                assert!([-360.0, 0.0, 360.0].contains(&(lon - (lon0 + turn))), "{lon} on {path}");
            }
        }
    }
}

#[test]
fn without_z_a_3d_definition_means_the_surface() {
    let (flat, solid) = (Projection::new(FLAT).unwrap(), Projection::new(DEFINITIONS[2]).unwrap());
    let places = points::anywhere(1000);
    let ([mut x, mut y, _], [expected_x, expected_y, _]) = (columns(&places), columns(&solid.there(&places)));
    assert_eq!(solid.forward(&mut x, &mut y, None), 0);
    assert_eq!((&x, &y), (&expected_x, &expected_y));

    let images: Vec<Point> = x.iter().zip(&y).map(|(&x, &y)| [x, y, 0.0]).collect();
    assert_eq!(solid.inverse(&mut x, &mut y, None), 0);
    assert_eq!([x, y], columns(&flat.back(&images))[..2]);
}
