//! The rounding that the horizon's threshold is fitted to. `scripts/threshold` prints the table.

use ellortho::Projection;
use ellortho_core::projection::{Inverse, view_of};
use ellortho_core::simd::trig::Degrees;
use ellortho_core::simd::{AsKernel, Cpu, Lanes, SingleStage};
use support::reference::{BODIES, Frame, Globe, sweep_size};
use support::*;

/// Gives the discriminant of a map point, as the inverse rounds it.
#[derive(Clone, Copy)]
struct Discriminant(Inverse<Degrees>);

impl SingleStage<2> for Discriminant {
    #[inline(always)]
    fn image<L: Lanes>(&self, [x, y]: [L; 2]) -> ([L; 2], L::Mask) {
        ([self.0.discriminant(self.0.east_north(x, y)); 2], x.eq(x))
    }
}

/// The largest discriminant of a horizon point's image, and the threshold, on a disc of radius 1.
fn measure(globe: &Globe, frame: &Frame, cpu: Cpu) -> [f64; 2] {
    let projection = Projection::new(&frame.definition(globe)).unwrap().with_simd(cpu.path()).unwrap();
    let view = view_of(&projection);
    let inverse = Inverse::new(view, cpu, view.radius, 0.0);
    let [mut x, mut y, _] = columns(&projection.there(&points::on_horizon(globe.lat0, globe.lon0, 3000)));
    assert_eq!(cpu.map_planar(&AsKernel(Discriminant(inverse)), [&mut x, &mut y]), 0);
    [x.into_iter().fold(0.0, f64::max), inverse.threshold()].map(|value| value / view.radius.high.powi(2))
}

/// Each case adds one term of the threshold, and the last has them all.
#[test]
fn the_threshold_covers_the_rounding_and_little_more() {
    let cases = ["polar", "equatorial", "flat", "azimuth", "false origin", "geoc", "geoc, flat", "any mixture"];
    println!("| case | path | largest d | threshold there | largest share of the threshold |\n|---|---|--:|--:|--:|");
    let mut shares = Vec::new();
    for (case, cpu) in cases.into_iter().flat_map(|case| Cpu::available().map(move |cpu| (case, cpu))) {
        let rng = &mut fastrand::Rng::with_seed(41);
        let (mut largest, mut share) = ([0.0; 2], 0f64);
        for _ in 0..sweep_size() / 100 {
            let mut has = |term: &str| if case == "any mixture" { rng.bool() } else { case.contains(term) };
            let [polar, flat, azimuth, offset, geoc] =
                ["polar", "flat", "azimuth", "false origin", "geoc"].map(&mut has);
            let globe = Globe {
                a: points::between(rng, 4e6, 8e6),
                f: if flat { points::between(rng, 0.0, 0.5) } else { BODIES[0].2 },
                lat0: if polar { 90.0 } else { 0.0 },
                lon0: f64::from(rng.i32(-720..720)) / 4.0,
                radians: false,
            };
            let reach = if offset { 10f64.powf(points::between(rng, 3.0, 8.0)) } else { 0.0 };
            let frame = Frame {
                false_origin: [0; 2].map(|_| points::between(rng, -reach, reach)),
                alpha: if azimuth { points::between(rng, -180.0, 180.0) } else { 0.0 },
                k0: rng.choice([1.0, 0.9996]).unwrap(),
                unit: rng.choice([1.0, 0.3048]).unwrap(),
                geocentric_latitude: geoc,
            };
            let found = measure(&globe, &frame, cpu);
            share = share.max(found[0] / found[1]);
            largest = if found[0] > largest[0] { found } else { largest };
        }
        println!("| {case} | {} | {:.1e} | {:.1e} | {share:.2} |", cpu.path(), largest[0], largest[1]);
        shares.push(share);
    }
    assert!(shares.iter().all(|share| (0.5..1.0).contains(share)));
}
