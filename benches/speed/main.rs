//! ellortho beside its peers, in one run. `scripts/bench [kernel] [programs] [--chart FILE]`.

mod chart;
mod kernel;
mod programs;

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let has = |word: &str| arguments.iter().any(|argument| argument == word);
    let cpu = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpu.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(": ")?.1));
    println!("PROJ {}, {}", support::proj::version(), model.unwrap_or(std::env::consts::ARCH));

    if has("kernel") || !has("programs") {
        let headline = kernel::run();
        if let Some(file) = arguments.iter().skip_while(|argument| *argument != "--chart").nth(1) {
            std::fs::write(file, chart::draw(&headline)).unwrap();
        }
    }
    if has("programs") || !has("kernel") {
        programs::run();
    }
}

/// The lower quartile: a time when nothing else was using the core, but not a lucky one.
fn undisturbed(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 4]
}
