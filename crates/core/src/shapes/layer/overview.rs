//! A copy of the vertices that rank highest. A coarse view finds them side by side, where among all
//! the others each would miss the cache.

use super::index::bits;
use super::thin::{Rank, kept};
use crate::error::Error;
use crate::shapes::LonLat;
use crate::shapes::memory::{Grow, gather, with_room};

pub struct Overview {
    /// It has the vertices that this keeps, so it serves any threshold from this one up.
    pub threshold: Rank,
    pub vertices: Vec<LonLat>,
    /// Padded, as the layer's are.
    pub ranks: Vec<Rank>,
    /// For each 64 of the layer's vertices, which it has, and how many it has before them.
    blocks: Vec<(u64, usize)>,
}

impl Overview {
    /// Of a quarter of the vertices at most. A small layer needs none, and one that no view thins so far has none.
    pub fn new(vertices: &[LonLat], ranks: &[Rank]) -> Result<Option<Self>, Error> {
        let (count, mut sorted) = (vertices.len(), gather(ranks[..vertices.len()].iter().copied())?);
        let quartile = (count >= 4096).then(|| *sorted.select_nth_unstable(count - count / 4 - 1).1);
        let Some(threshold) = quartile.filter(|&rank| rank < Rank::MAX) else { return Ok(None) };
        let (mut chosen, mut blocks) = (with_room(count / 4)?, with_room(count.div_ceil(64))?);
        for first in (0..count).step_by(64) {
            let mask = kept(&ranks[first..], threshold);
            blocks.add((mask, chosen.len()))?;
            chosen.add_all(bits(mask).map(|bit| first + bit).filter(|&vertex| vertex < count))?;
        }
        let vertices = gather(chosen.iter().map(|&vertex| vertices[vertex]))?;
        let ranks = gather(chosen.iter().map(|&vertex| ranks[vertex]).chain([Rank::MAX; 64]))?;
        Ok(Some(Self { threshold, vertices, ranks, blocks }))
    }

    /// Where it has one of the layer's vertices.
    #[inline]
    pub fn position(&self, vertex: usize) -> usize {
        let (mask, before) = self.blocks[vertex / 64];
        before + (mask & ((1 << (vertex % 64)) - 1)).count_ones() as usize
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.vertices[..]) + size_of_val(&self.ranks[..]) + size_of_val(&self.blocks[..])
    }
}
