//! A bounding volume hierarchy over the nodes of a grid. Nodes that are close in the array are close in
//! space, so each box simply holds a square of those below it.

use super::vector::Vector;
use crate::Error;
use crate::shapes::memory::{Grow, gather};

/// The side of such a square.
const FAN: i32 = 3;

/// The least corner and the greatest.
type Bounds = [Vector; 2];

#[derive(Default)]
pub struct Bvh {
    /// The size of the grid and then of each level, up to a single box.
    sizes: Vec<[i32; 2]>,
    levels: Vec<Vec<Bounds>>,
}

impl Bvh {
    /// `ball` gives the centre and radius of what each node answers for.
    pub fn new(size: [i32; 2], ball: impl Fn([i32; 2]) -> Option<(Vector, f64)>) -> Result<Self, Error> {
        let mut bvh = Self::default();
        bvh.sizes.add(size)?;
        while bvh.levels.last().is_none_or(|level| level.len() > 1) {
            let below = bvh.sizes[bvh.levels.len()];
            let size = below.map(|side| (side + FAN - 1) / FAN);
            let bounds = |child: [i32; 2]| match bvh.levels.last() {
                Some(level) => Some(level[index(below, child)]),
                None => ball(child).map(|(centre, radius)| [-radius, radius].map(|by| centre.map(|value| value + by))),
            };
            let union = |[least, most]: Bounds, [low, high]: Bounds| {
                [[0, 1, 2].map(|axis| least[axis].min(low[axis])), [0, 1, 2].map(|axis| most[axis].max(high[axis]))]
            };
            let empty = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
            let parents = (0..size[1]).flat_map(|row| (0..size[0]).map(move |column| [column, row]));
            let level = gather(parents.map(|parent| children(parent, below).filter_map(bounds).fold(empty, union)))?;
            bvh.levels.add(level)?;
            bvh.sizes.add(size)?;
        }
        Ok(bvh)
    }

    /// The first answer that `visit` gives, for the nodes whose box holds the point.
    pub fn find<T>(&self, point: Vector, visit: &mut impl FnMut([i32; 2]) -> Option<T>) -> Option<T> {
        self.descend(self.levels.len(), [0; 2], point, visit)
    }

    fn descend<T>(
        &self,
        height: usize,
        at: [i32; 2],
        point: Vector,
        visit: &mut impl FnMut([i32; 2]) -> Option<T>,
    ) -> Option<T> {
        let Some(below) = height.checked_sub(1) else { return visit(at) };
        let [least, most] = self.levels[below][index(self.sizes[height], at)];
        if !(0..3).all(|axis| least[axis] <= point[axis] && point[axis] <= most[axis]) {
            return None;
        }
        children(at, self.sizes[below]).find_map(|child| self.descend(below, child, point, visit))
    }
}

fn children(parent: [i32; 2], size: [i32; 2]) -> impl Iterator<Item = [i32; 2]> {
    let [columns, rows] = [0, 1].map(|axis| FAN * parent[axis]..size[axis].min(FAN * parent[axis] + FAN));
    rows.flat_map(move |row| columns.clone().map(move |column| [column, row]))
}

fn index(size: [i32; 2], [column, row]: [i32; 2]) -> usize {
    row as usize * size[0] as usize + column as usize
}
