//! ellortho beside its peers, in one run. `scripts/bench` names the parts to run.

mod chart;
mod creation;
mod kernel;
mod layers;
#[cfg(target_arch = "x86_64")]
mod limit;
mod programs;
mod rasters;
mod shapes;

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let named: Vec<_> = arguments[1..].iter().filter(|argument| !argument.starts_with('-')).collect();
    let is_wanted = |part: &str| named.is_empty() || named.iter().any(|name| *name == part);
    let cpu = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpu.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(": ")?.1));
    println!("PROJ {}, {}", support::proj::version(), model.unwrap_or(std::env::consts::ARCH));

    #[cfg(target_arch = "x86_64")]
    if is_wanted("limit") {
        kernel::limit();
    }
    if is_wanted("batch") {
        kernel::batches();
    }
    if is_wanted("kernel") {
        let headline = kernel::run();
        if let Some(file) = arguments.iter().skip_while(|argument| *argument != "--chart").nth(1) {
            std::fs::write(file, chart::draw(&headline)).unwrap();
        }
    }
    let parts: [(_, fn()); 4] =
        [("programs", programs::run), ("shapes", shapes::run), ("layers", layers::run), ("rasters", rasters::run)];
    parts.into_iter().filter(|(name, _)| is_wanted(name)).for_each(|(_, run)| run());
}

/// The lower quartile: a time when nothing else was using the core, but not a lucky one.
fn undisturbed(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 4]
}
