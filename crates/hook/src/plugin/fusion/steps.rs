//! Reads a pipeline's steps into the arithmetic that they do around the kernel.

use crate::plugin::host::{FORWARD, Host, INVERSE};
use crate::plugin::pj::{Param, Pj, RADIANS, Step};
use std::f64::consts::{FRAC_PI_2, PI};

/// The parameters whose effect we know, for each kind of step. PROJ adds `ellps` to all.
const ANY_KEYS: &[&str] = &["proj", "inv", "ellps", "no_defs", "wktext"];
const SWAP_KEYS: &[&str] = &["order", "axis"];
const UNIT_KEYS: &[&str] = &["xy_in", "xy_out", "z_in", "z_out"];
#[rustfmt::skip]
const ORTHO_KEYS: &[&str] = &[
    "lat_0", "lon_0", "x_0", "y_0", "z_0", "k", "k_0", "alpha", "origin", "mode",
    "R", "R_A", "a", "b", "rf", "f", "es", "e", "units", "to_meter", "vunits", "vto_meter",
];

#[derive(Clone, Copy)]
pub struct FusedSteps {
    /// The direction in which the pipeline leads to the map.
    pub to_map: i32,
    /// The legs before and after the `ortho` step, on the way to the map.
    pub outward: [Leg; 2],
    /// The same on the way back.
    pub inward: [Leg; 2],
    units: MapUnits,
    /// Whether the map is in metres, east then north, with no false origin. Then all but one of
    /// the operations on its side change nothing, and a point need not wait for them.
    is_identity: bool,
}

/// What PROJ applies around any projection's callbacks.
#[derive(Clone, Copy)]
struct MapUnits {
    a: f64,
    inverse_a: f64,
    false_origin: [f64; 3],
    to_meter: [f64; 3],
    from_meter: [f64; 3],
}

/// A run of axis swaps and unit conversions. It scales no axis twice, so it rounds as they do.
#[derive(Clone, Copy, PartialEq)]
pub struct Leg {
    swaps: bool,
    divides: bool,
    times: [f64; 3],
    over: [f64; 3],
}

/// Which end of a leg has the projection's radians.
#[derive(Clone, Copy, PartialEq)]
enum Radians {
    AtStart,
    AtEnd,
    Nowhere,
}

impl FusedSteps {
    /// `None` unless every step is of a kind that we know, and fusing is on.
    ///
    /// # Safety
    /// The steps are live, no other thread has them, and the one `at` has been taken over.
    pub unsafe fn read(host: &Host, steps: &[Step], at: usize) -> Option<Self> {
        // SAFETY: the pipeline that is being set up owns each step's `pj` and its `params`.
        unsafe {
            // First what is cheapest to tell, so that other pipelines cost no more to make.
            let is_known = |step: &Step| {
                Param::find((*step.pj).params, "proj")
                    .is_some_and(|(_, name)| name == "axisswap" || name == "unitconvert")
            };
            let (before, after) = (&steps[..at], &steps[at + 1..]);
            if !after.iter().chain(before).all(is_known) || !super::is_enabled() {
                return None;
            }
            let ortho = &*steps[at].pj;
            if !is_plain(ortho, "ortho", ORTHO_KEYS) || ortho.lam0 != 0.0 || ortho.over != 0 {
                return None;
            }
            let is_inverted = ortho.inverted != 0;
            let legs = |direction, first: Radians, second: Radians| {
                let (start, end) = if direction == FORWARD { (before, after) } else { (after, before) };
                Some([Leg::read(host, start, direction, first)?, Leg::read(host, end, direction, second)?])
            };
            let to_map = if is_inverted { INVERSE } else { FORWARD };
            let outward = legs(to_map, Radians::AtEnd, Radians::Nowhere)?;
            let inward = legs(-to_map, Radians::Nowhere, Radians::AtStart)?;
            let units = MapUnits {
                a: ortho.a,
                inverse_a: ortho.inverse_a,
                false_origin: [ortho.x0, ortho.y0, ortho.z0],
                to_meter: [ortho.to_meter, ortho.to_meter, ortho.vto_meter],
                from_meter: [ortho.fr_meter, ortho.fr_meter, ortho.vfr_meter],
            };
            // Elsewhere PROJ's compiler may round a product and a sum as one, which few points would show.
            let adds_to_product = ortho.x0 != 0.0 || ortho.y0 != 0.0 || (ortho.z0 != 0.0 && ortho.vto_meter != 1.0);
            if adds_to_product && !cfg!(target_arch = "x86_64") {
                return None;
            }
            let is_identity = [outward[1], inward[0]] == [Leg::EMPTY; 2]
                && [units.to_meter, units.from_meter] == [[1.0; 3]; 2]
                && units.false_origin.map(f64::to_bits) == [0; 3];
            Some(Self { to_map, outward, inward, units, is_identity })
        }
    }

    /// From the kernel's image to the pipeline's end.
    #[inline(always)]
    pub fn scale_to_map(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let MapUnits { a, from_meter: unit, false_origin: origin, .. } = self.units;
        if self.is_identity {
            // Adding 0 makes −0 positive.
            return [x * a + 0.0, y * a + 0.0, z + 0.0];
        }
        self.outward[1].apply([unit[0] * (x * a + origin[0]), unit[1] * (y * a + origin[1]), unit[2] * (z + origin[2])])
    }

    /// The reverse.
    #[inline(always)]
    pub fn scale_from_map(&self, point: [f64; 3]) -> [f64; 3] {
        let MapUnits { inverse_a, to_meter: unit, false_origin: origin, .. } = self.units;
        let [x, y, z] = if self.is_identity {
            point
        } else {
            let [x, y, z] = self.inward[0].apply(point);
            [unit[0] * x - origin[0], unit[1] * y - origin[1], unit[2] * z - origin[2]]
        };
        [x * inverse_a, y * inverse_a, z]
    }

    /// Places all round the origin, the last of them hidden, in the pipeline's own units and order.
    pub fn test_points(&self, [lon0, lat0]: [f64; 2]) -> [[f64; 3]; 6] {
        let within = |lon: f64| if lon.abs() > PI { lon - (2.0 * PI).copysign(lon) } else { lon };
        let near = |east: f64, north: f64, z| [within(lon0 + east), (lat0 + north).clamp(-FRAC_PI_2, FRAC_PI_2), z];
        let places = [
            near(0.0, 0.0, 0.0),
            near(0.31, 0.17, 123.4),
            near(-0.73, 0.59, -56.7),
            near(1.13, -0.43, 8901.2),
            near(-0.07, -1.01, 0.3),
            [within(lon0 + 3.0), -lat0, 45.6],
        ];
        places.map(|place| self.inward[1].apply(place))
    }
}

/// Whether `pj` is the operation `name`, with no parameter but `keys`.
///
/// # Safety
/// `pj` is live.
unsafe fn is_plain(pj: &Pj, name: &str, keys: &[&str]) -> bool {
    // SAFETY: `pj` owns the list `params`.
    unsafe {
        Param::find(pj.params, "proj").is_some_and(|(_, value)| value == name)
            && Param::list(pj.params)
                .all(|(_, key, _)| keys.iter().chain(ANY_KEYS).any(|known| known.as_bytes() == key))
    }
}

impl Leg {
    const EMPTY: Self = Self { swaps: false, divides: false, times: [1.0; 3], over: [1.0; 3] };

    /// Measures each step on a point of powers of two, which gives its factors exactly.
    ///
    /// # Safety
    /// The steps are live, and no other thread has them.
    unsafe fn read(host: &Host, steps: &[Step], direction: i32, radians: Radians) -> Option<Self> {
        let mut leg = Self::EMPTY;
        let mut has_wrapped = false;
        for index in 0..steps.len() {
            let pj = steps[if direction == FORWARD { index } else { steps.len() - 1 - index }].pj;
            // SAFETY: the pipeline that is being set up owns `pj`. Only steps that cannot fail are run.
            unsafe {
                let direction = if (*pj).inverted == 0 { direction } else { -direction };
                let measure = |direction| host.run_as_built(pj, direction, [1.0, 2.0, 4.0, 8.0]);
                if is_plain(&*pj, "axisswap", SWAP_KEYS) {
                    leg.add_swap(measure(direction))?;
                } else if is_plain(&*pj, "unitconvert", UNIT_KEYS) {
                    // Run backwards it divides, and wraps x if it takes that for a longitude in radians.
                    let ([xy, _, z, _], divides) = (measure(FORWARD), direction == INVERSE);
                    leg.add_scale([xy, xy, z / 4.0], divides)?;
                    // That changes nothing only if x is one, on its way to the projection or from it.
                    let wraps = divides && (*pj).left == RADIANS;
                    let is_misplaced = match radians {
                        Radians::AtStart => wraps && leg.scales(0),
                        Radians::AtEnd => has_wrapped && xy != 1.0,
                        Radians::Nowhere => wraps,
                    };
                    if is_misplaced {
                        return None;
                    }
                    has_wrapped |= wraps;
                } else {
                    return None;
                }
            }
        }
        Some(leg)
    }

    /// `image` is that of (1, 2, 4, 8). z and t must stay in their places.
    fn add_swap(&mut self, image @ [x, y, z, t]: [f64; 4]) -> Option<()> {
        if z.abs() != 4.0 || t != 8.0 || x.abs() * y.abs() != 2.0 {
            return None;
        }
        if x.abs() == 2.0 {
            self.swaps ^= true;
            self.times.swap(0, 1);
        }
        self.times = [0, 1, 2].map(|axis| self.times[axis] * image[axis].signum());
        Some(())
    }

    fn add_scale(&mut self, factors: [f64; 3], divides: bool) -> Option<()> {
        for (axis, factor) in factors.into_iter().enumerate().filter(|&(_, factor)| factor != 1.0) {
            if self.scales(axis) || !(1e-50..1e50).contains(&factor) {
                return None;
            }
            (if divides { &mut self.over } else { &mut self.times })[axis] *= factor;
            self.divides |= divides;
        }
        Some(())
    }

    fn scales(&self, axis: usize) -> bool {
        self.times[axis].abs() != 1.0 || self.over[axis] != 1.0
    }

    #[inline(always)]
    pub fn apply(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let (x, y) = if self.swaps { (y, x) } else { (x, y) };
        let [x, y, z] = [x * self.times[0], y * self.times[1], z * self.times[2]];
        if self.divides { [x / self.over[0], y / self.over[1], z / self.over[2]] } else { [x, y, z] }
    }
}
