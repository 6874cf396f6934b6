//! The pole of a curvilinear grid, such as a rotated world's, which its first or last row circles.

use super::topology::{Topology, WIDEST_POLAR_GAP};
use super::vector::{Vector, add, difference, distance2, dot};

/// What lies within that row: a fan of triangles about the pole.
pub struct Cap {
    pole: Vector,
    /// The square of a distance from the pole that holds it all.
    reach2: f64,
    /// Whether the row lies on the pole, so that the cap is a point.
    pub is_point: bool,
    row: i32,
    outwards: f64,
}

impl Cap {
    /// For the first (0) or the last (1) row, if it is less than a row's step from its own middle.
    /// Nodes that only rounding keeps from the pole are moved onto it.
    pub fn find(topology: &Topology, nodes: &mut [Vector], side: usize) -> Option<Self> {
        let Topology { size, columns, rows, cycle, .. } = topology;
        let (row, next) = [(rows.start, rows.start + 1), (rows.end - 1, rows.end - 2)][side];
        let count = f64::from(cycle.filter(|_| rows.contains(&next))?);
        let [ring, inner] = [row, next].map(|row| {
            let start = row as usize * size[0] as usize;
            start + columns.start as usize..start + columns.end as usize
        });
        let sum = nodes[ring.clone()].iter().copied().fold([0.0; 3], add);
        let pole = sum.map(|value| value / dot(sum, sum).sqrt());
        let step = ring.clone().zip(inner).map(|(a, b)| distance2(nodes[a], nodes[b]).sqrt()).sum::<f64>() / count;
        let radius = nodes[ring.clone()].iter().map(|&node| distance2(node, pole)).fold(0.0, f64::max).sqrt();
        let is_point = radius < 1e-3 * step;
        let is_close = radius < 0.95 * step && radius - step / 2.0 < WIDEST_POLAR_GAP * std::f64::consts::TAU;
        (is_close && pole[0].is_finite()).then(|| {
            if is_point {
                nodes[ring].fill(pole);
            }
            Self { pole, reach2: radius.max(1e-3 * step).powi(2), is_point, row, outwards: [-1.0, 1.0][side] }
        })
    }

    /// The place's position among the nodes, where the pole is half a row past the last.
    pub fn locate(&self, topology: &Topology, nodes: &[Vector], [up, east, north]: &[Vector; 3]) -> Option<[f64; 2]> {
        if distance2(*up, self.pole) > self.reach2 {
            return None;
        } else if self.is_point {
            return Some([topology.columns.start, self.row].map(f64::from));
        }
        // In the plane that touches the sphere at the place, from the pole.
        let flat = |point: Vector| [*east, *north].map(|axis| dot(difference(point, self.pole), axis));
        let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
        let place = flat(*up);
        topology.columns.clone().find_map(|column| {
            let [a, b] = [topology.index([column, self.row])?, topology.index([column + 1, self.row])?];
            let [a, b] = [a, b].map(|index| flat(nodes[index]));
            let [s, t] = [cross(place, b), cross(a, place)].map(|area| area / cross(a, b));
            let across = f64::from(column) + t / (s + t).max(f64::MIN_POSITIVE);
            let down = f64::from(self.row) + self.outwards * (1.0 - s - t) / 2.0;
            (s >= 0.0 && t >= 0.0 && s + t <= 1.0 + 1e-7).then_some([across, down])
        })
    }
}
