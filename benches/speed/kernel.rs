//! Nanoseconds per point, on one core.
//!
//! The contenders of a table take turns, round after round, so that a noisy moment hits them
//! all. Inputs are restored outside the timed part.

use ellortho::Projection;
use std::ffi::c_void;
use std::hint::black_box;
use std::ptr::null_mut;
use std::time::{Duration, Instant};
use support::capi::{PLANAR, STRIDED};
use support::proj::{self, Pj};
use support::{Mapper, Point, columns, on_every_path, points, to_radians};

const COUNT: usize = 100_000;
const ROUNDS: usize = 41;
const TURN: Duration = Duration::from_millis(10);
const STANDARD: &str = "+proj=ortho +ellps=WGS84 +lat_0=55";
const SPHERE: &str = "+proj=ortho +R=6371000 +lat_0=55";
const POLAR: &str = "+proj=ortho +ellps=WGS84 +lat_0=90";
const SPACE: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +mode=3d";
const STOCK_SPACE: &str = "+proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 +lat_0=55 +lon_0=0";
pub const FROM_DEGREES: &str =
    "+proj=pipeline +step +proj=axisswap +order=2,1 +step +proj=unitconvert +xy_in=deg +xy_out=rad";

/// A contender's name, and its nanoseconds per point forward and inverse.
pub type Row = (String, [f64; 2]);

/// Runs once in a direction (0 forward, 1 inverse), and gives the nanoseconds per point.
type Trial<'a> = Box<dyn FnMut(usize) -> f64 + 'a>;

/// The inputs of the two directions.
#[derive(Clone)]
struct Inputs([Vec<Point>; 2]);

impl Inputs {
    /// A hidden place has no image, so for the way back it gets a point outside the disc.
    fn new(definition: &str, places: Vec<Point>) -> Self {
        let images = Projection::new(definition).unwrap().there(&places);
        let outside = |place: &Point| [7e6f64.copysign(place[0]), place[1] * 7e4, 0.0];
        let images =
            images.iter().zip(&places).map(|(&image, place)| if image[0].is_finite() { image } else { outside(place) });
        let images = images.collect();
        Self([places, images])
    }

    fn in_radians(&self) -> Self {
        Self([to_radians(&self.0[0]), self.0[1].clone()])
    }

    /// A trial of `call` on an array for each coordinate.
    fn planar<'a>(&self, call: impl Fn(usize, [&mut [f64]; 3]) + 'a) -> Trial<'a> {
        let mut sources = self.0.each_ref().map(|points| columns(points));
        if sources[0][2].iter().all(|&height| height == 0.0) {
            sources.iter_mut().for_each(|columns| columns[2].clear());
        }
        let mut work = sources[0].clone();
        Box::new(move |direction| {
            work.clone_from(&sources[direction]);
            per_point(work[0].len(), || call(direction, work.each_mut().map(Vec::as_mut_slice)))
        })
    }

    fn through<'a>(&self, pj: Pj) -> Trial<'a> {
        self.in_radians().planar(move |direction, columns| pj.apply(direction == 1, columns))
    }

    /// As hosts call: from EPSG:4326, in degrees with latitude first.
    fn as_hosts_do<'a>(&self, pj: Pj) -> Trial<'a> {
        let places = self.0[0].iter().map(|&[lon, lat, height]| [lat, lon, height]).collect();
        Self([places, self.0[1].clone()]).planar(move |direction, columns| pj.apply(direction == 1, columns))
    }

    /// The C batch call, `batch` points at a time.
    fn batched<'a>(&self, projection: &'a Projection, batch: usize) -> Trial<'a> {
        self.planar(move |direction, [x, y, z]| {
            // Only whole batches have heights.
            let z = if z.is_empty() { null_mut() } else { z.as_mut_ptr() };
            for (x, y) in x.chunks_mut(batch).zip(y.chunks_mut(batch)) {
                // SAFETY: the arrays have one length.
                unsafe { black_box(PLANAR[direction])(handle(projection), x.len(), x.as_mut_ptr(), y.as_mut_ptr(), z) };
            }
        })
    }

    /// The strided call on records of `N` doubles.
    fn strided<'a, const N: usize>(&self, projection: &'a Projection) -> Trial<'a> {
        let record = |point: &Point| std::array::from_fn(|axis| point[axis.min(2)]);
        let sources: [Vec<[f64; N]>; 2] = self.0.each_ref().map(|points| points.iter().map(record).collect());
        let mut work = sources[0].clone();
        Box::new(move |direction| {
            work.clone_from(&sources[direction]);
            let (x, count) = (work.as_mut_ptr().cast::<f64>(), work.len());
            let z = if N > 2 { x.wrapping_add(2) } else { null_mut() };
            // SAFETY: there are `count` records, each with an x, a y and perhaps a z.
            per_point(count, || unsafe {
                STRIDED[direction](handle(projection), count, x, 8 * N, x.add(1), 8 * N, z, 8 * N)
            })
        })
    }

    fn proj4rs<'a>(&self, definition: &str) -> Trial<'a> {
        use proj4rs::{Proj, transform::transform};
        let systems = [definition.replace("ortho", "longlat").as_str(), definition]
            .map(|text| Proj::from_proj_string(text).unwrap());
        self.planar(move |direction, [x, y, _]| {
            let (before, after) = if direction == 0 { (1f64.to_radians(), 1.0) } else { (1.0, 1f64.to_degrees()) };
            // Its batch call stops at the first point that fails.
            for (x, y) in x.iter_mut().zip(y) {
                let mut point = (*x * before, *y * before, 0.0);
                let _ = transform(&systems[direction], &systems[1 - direction], &mut point);
                (*x, *y) = (point.0 * after, point.1 * after);
            }
        })
    }
}

/// A C handle is a `Projection`. Making it in Rust lets one process time every path.
fn handle(projection: &Projection) -> *const c_void {
    std::ptr::from_ref(projection).cast()
}

fn per_point<T>(count: usize, work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64() * 1e9 / count as f64
}

/// The mean of as many runs as fill a turn, so that every contender is timed at its working pace.
fn sustained(mut trial: impl FnMut() -> f64) -> f64 {
    let (start, mut times) = (Instant::now(), Vec::new());
    while start.elapsed() < TURN {
        times.push(trial());
    }
    times.iter().sum::<f64>() / times.len() as f64
}

/// The pipeline that PROJ builds from EPSG:4326 to a CRS with these steps.
fn from_4326(steps: &str) -> Pj {
    Pj::new(&format!("{FROM_DEGREES} +step {steps}"))
}

/// A fused pipeline whose callbacks do nothing: what is left is PROJ's wrapper.
fn empty_kernel() -> Pj {
    #[repr(C)]
    struct Triple([f64; 3]);
    type Callback = extern "C" fn(Triple, *mut c_void) -> Triple;
    extern "C" fn nothing(point: Triple, _: *mut c_void) -> Triple {
        point
    }
    let pj = from_4326(STANDARD);
    // SAFETY: the 3D and 4D callbacks are words 15 to 18 of a `PJ`; the install has checked that.
    unsafe {
        pj.raw.cast::<usize>().add(15).cast::<[Option<Callback>; 4]>().write([Some(nothing), Some(nothing), None, None])
    };
    pj
}

fn unfused<T>(make: impl FnOnce() -> T) -> T {
    // SAFETY: the benchmark has one thread.
    unsafe {
        std::env::set_var("ELLORTHO_FUSE", "0");
        let made = make();
        std::env::remove_var("ELLORTHO_FUSE");
        made
    }
}

/// Prints each contender's time, and its speed relative to the first.
fn table(title: &str, mut contenders: Vec<(String, Trial)>) -> Vec<Row> {
    let mut times = vec![[Vec::new(), Vec::new()]; contenders.len()];
    for _ in 0..ROUNDS {
        for direction in 0..2 {
            for ((_, trial), times) in contenders.iter_mut().zip(&mut times) {
                times[direction].push(sustained(|| trial(direction)));
            }
        }
    }
    let rows: Vec<Row> =
        contenders.into_iter().zip(times).map(|((name, _), times)| (name, times.map(crate::undisturbed))).collect();
    println!("\n| {title} | forward, ns | speed | inverse, ns | speed |\n|---|--:|--:|--:|--:|");
    for (name, times) in &rows {
        let [forward, inverse] = [0, 1].map(|way| format!("{:.2} | {:.2}×", times[way], rows[0].1[way] / times[way]));
        println!("| {name} | {forward} | {inverse} |");
    }
    rows
}

/// Places over the whole globe, up to 2,000 km high.
fn aloft() -> Vec<Point> {
    let rng = &mut fastrand::Rng::with_seed(5);
    points::anywhere(COUNT).into_iter().map(|[lon, lat, _]| [lon, lat, points::between(rng, 0.0, 2e6)]).collect()
}

/// Prints the tables against PROJ, and returns the standard case.
pub fn run() -> Vec<Row> {
    let visible = |lat0| points::visible(lat0, 0.0, COUNT);
    let cases = [
        ("from EPSG:4326", STANDARD, STANDARD, visible(55.0)),
        ("sphere", SPHERE, SPHERE, visible(55.0)),
        ("polar view", POLAR, POLAR, visible(90.0)),
        ("whole globe", STANDARD, STANDARD, points::anywhere(COUNT)),
        ("3D", SPACE, STOCK_SPACE, aloft()),
    ];
    // What is made before the install stays stock.
    let standard = || Pj::between("EPSG:4326", &format!("{STANDARD} +type=crs"));
    let stock: Vec<Pj> = [standard()].into_iter().chain(cases[1..].iter().map(|case| from_4326(case.2))).collect();
    let stock_bare = Pj::new(STANDARD);
    let stock_creation = crate::creation::Stock::note();
    ellortho::install_in_proj().unwrap();

    let mut tables = Vec::new();
    for ((title, definition, _, places), stock) in cases.into_iter().zip(stock) {
        let (inputs, paths) = (Inputs::new(definition, places), on_every_path(definition));
        let mut contenders = vec![(format!("stock PROJ {}", proj::version()), inputs.as_hosts_do(stock))];
        if tables.is_empty() {
            contenders.push(("proj4rs".into(), inputs.proj4rs(definition)));
            contenders.push(("PROJ with an empty kernel".into(), inputs.as_hosts_do(empty_kernel())));
            contenders.push(("the plugin, unfused".into(), inputs.as_hosts_do(unfused(standard))));
        }
        let plugin = if tables.is_empty() { standard() } else { from_4326(definition) };
        contenders.push(("the plugin".into(), inputs.as_hosts_do(plugin)));
        contenders.extend(
            paths.iter().rev().map(|(path, projection)| (format!("batch, {path}"), inputs.batched(projection, COUNT))),
        );
        tables.push(table(title, contenders));
    }

    let inputs = Inputs::new(STANDARD, visible(55.0));
    let bare = [("stock PROJ", stock_bare), ("the plugin", Pj::new(STANDARD))];
    table("a bare operation, from radians", bare.map(|(name, pj)| (name.into(), inputs.through(pj))).into());
    stock_creation.compare();
    tables.swap_remove(0)
}

/// Prints what the batch call's time depends on.
pub fn batches() {
    let (inputs, aloft) = (Inputs::new(STANDARD, points::visible(55.0, 0.0, COUNT)), Inputs::new(SPACE, aloft()));
    let huge = Inputs(inputs.0.each_ref().map(|points| points.repeat(100)));
    for ((path, projection), (_, solid)) in on_every_path(STANDARD).iter().zip(&on_every_path(SPACE)) {
        let shapes = [
            ("100,000 at once", inputs.batched(projection, COUNT)),
            ("half of them hidden", Inputs::new(STANDARD, points::anywhere(COUNT)).batched(projection, COUNT)),
            ("interleaved xy", inputs.strided::<2>(projection)),
            ("interleaved xyzt", inputs.strided::<4>(projection)),
            ("1 at a time", inputs.batched(projection, 1)),
            ("16 at a time", inputs.batched(projection, 16)),
            ("1,000 at a time", inputs.batched(projection, 1000)),
            ("10 million at once", huge.batched(projection, usize::MAX)),
        ];
        table(&format!("batch, {path}"), shapes.map(|(name, trial)| (name.into(), trial)).into());
        let layouts = [("planar", aloft.batched(solid, COUNT)), ("xyzt", aloft.strided::<4>(solid))];
        table(&format!("batch in 3D, {path}"), layouts.map(|(name, trial)| (name.into(), trial)).into());
    }
}

/// Prints how near the batch call on AVX2 runs to its limit.
///
/// A neighbour on the same core slows the two unequally, so this takes many short turns and keeps the quiet ones.
#[cfg(target_arch = "x86_64")]
pub fn limit() {
    let Some(projection) = Projection::new(STANDARD).unwrap().with_simd(ellortho::SimdPath::Avx2) else { return };
    let inputs =
        Inputs::new(STANDARD, points::visible(55.0, 0.0, COUNT)).0.map(|points| columns(&points)[..2].concat());
    // The limit leaves out memory, so x and y lie alike within a cache line, and no load straddles two.
    let mut work = inputs[0].clone();
    let mut batch = |direction: usize| {
        work.copy_from_slice(&inputs[direction]);
        let (x, y) = work.split_at_mut(COUNT);
        per_point(COUNT, || [Projection::forward, Projection::inverse][direction](&projection, x, y, None))
    };
    println!("\n| AVX2 | limit, ns | batch, ns | reached |\n|---|--:|--:|--:|");
    for (direction, name) in ["forward", "inverse"].into_iter().enumerate() {
        let mut turns: Vec<[f64; 2]> = (0..20_000)
            .map(|_| [per_point(crate::limit::POINTS, || crate::limit::run(direction)), batch(direction)])
            .collect();
        turns.sort_by(|a, b| (a[0] + a[1]).total_cmp(&(b[0] + b[1])));
        let [limit, ours] = [0, 1].map(|which| turns[..200].iter().map(|turn| turn[which]).sum::<f64>() / 200.0);
        println!("| {name} | {limit:.2} | {ours:.2} | {:.1}% |", 100.0 * limit / ours);
    }
}
