//! The findings, for people and for programs.

use super::judge::{Findings, Largest, Point, Tally};
use crate::tools::host::file_at;
use ellortho_core::SimdPath;
use ellortho_crs::Proj;
use serde_json::{Value, json};

const SIDES: [(&str, &str); 3] =
    [("stock", "stock PROJ"), ("plugin", "ellortho through PROJ"), ("batch", "ellortho's batch call")];

pub struct Report<'a> {
    pub definition: &'a str,
    pub proj: &'a Proj,
    pub points: usize,
    pub tolerance: f64,
    /// In the order of `SIDES`.
    pub findings: [Findings; 3],
}

/// A finding with its JSON key and its words.
type Named<'a, T> = (&'static str, &'static str, &'a T);

impl Findings {
    fn extremes(&self) -> [Named<'_, Largest>; 3] {
        [
            ("round_trip_error", "largest round-trip error", &self.round_trip_error),
            ("forward_difference", "largest forward difference", &self.forward_difference),
            ("inverse_difference", "largest inverse difference", &self.inverse_difference),
        ]
    }

    fn tallies(&self) -> [Named<'_, Tally>; 4] {
        [
            ("forward_refused", "refused forward", &self.forward_refused),
            ("inverse_refused", "refused inverse", &self.inverse_refused),
            ("far_side", "answered on the far side", &self.far_side),
            ("wrong", "wrong in any way", &self.wrong),
        ]
    }
}

impl Report<'_> {
    /// How many points ellortho got wrong, on its worse side.
    pub fn faults(&self) -> usize {
        self.findings[1].wrong.count.max(self.findings[2].wrong.count)
    }

    fn speed(&self, findings: &Findings) -> [f64; 2] {
        [0, 1].map(|way| self.findings[0].nanoseconds[way] / findings.nanoseconds[way])
    }

    pub fn text(&self) -> String {
        let place =
            |words: &str, at: Option<Point>| at.map_or(String::new(), |[lon, lat, _]| format!("  {words} {lon} {lat}"));
        let mut lines = vec![
            format!(
                "PROJ {} ({}), SIMD path {}",
                self.proj.version(),
                file_at(self.proj.address()),
                SimdPath::selected()
            ),
            self.definition.into(),
            format!("{} points; distances are in map units; tolerance {:.1e}", self.points, self.tolerance),
        ];
        for (index, ((_, title), findings)) in SIDES.iter().zip(&self.findings).enumerate() {
            lines.push(format!("\n{title}"));
            // Stock PROJ does not differ from itself.
            for (_, words, largest) in findings.extremes().iter().take(if index == 0 { 1 } else { 3 }) {
                lines.push(format!("  {words:28}{:>8.1e}{}", largest.value, place("at", largest.at)));
            }
            for (_, words, tally) in findings.tallies() {
                lines.push(format!("  {words:28}{:>8}{}", tally.count, place("first at", tally.first)));
            }
            for (way, words) in ["forward", "inverse"].iter().enumerate() {
                let (time, speed) = (findings.nanoseconds[way], self.speed(findings)[way]);
                lines.push(format!("  {:28}{time:>8.1}  {speed:.1}× stock speed", format!("ns per point, {words}")));
            }
        }
        lines.push(match self.faults() {
            0 => "\nPASS: ellortho is within the tolerance at every point".into(),
            faults => format!("\nFAIL: ellortho is at fault at {}", crate::messages::count(faults as u64, "point")),
        });
        lines.join("\n")
    }

    pub fn json(&self) -> String {
        let mut report = json!({
            "ellortho": env!("CARGO_PKG_VERSION"),
            "simd": SimdPath::selected().to_string(),
            "proj": { "version": self.proj.version(), "file": file_at(self.proj.address()) },
            "definition": self.definition,
            "points": self.points,
            "tolerance": self.tolerance,
            "pass": self.faults() == 0,
        });
        let both_ways = |[forward, inverse]: [f64; 2]| json!({ "forward": forward, "inverse": inverse });
        for ((side, _), findings) in SIDES.iter().zip(&self.findings) {
            let side: &mut Value = &mut report[side];
            for (key, _, largest) in findings.extremes() {
                side[key] = json!({ "value": largest.value, "at": largest.at });
            }
            for (key, _, tally) in findings.tallies() {
                side[key] = json!({ "count": tally.count, "first": tally.first });
            }
            side["nanoseconds"] = both_ways(findings.nanoseconds);
            side["speed_ratio"] = both_ways(self.speed(findings));
        }
        format!("{report:#}")
    }
}
