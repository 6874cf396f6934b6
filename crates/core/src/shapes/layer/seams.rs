//! Heals the cuts that data has at ±180°, or at 0° and 360°, so that a stroke shows no seam.

use crate::error::Error;
use crate::shapes::LonLat;
use crate::shapes::edges::{Ring, turns};
use crate::shapes::memory::{Grow, gather};
use crate::shapes::normalize::is_on_seam;

/// An edge, by its ring and its first vertex.
type EdgeId = (usize, usize);

/// Cancels the edges that run against each other along a seam, and joins what is left. The sum of
/// the rings' winding numbers stays the same everywhere. `match_seams` has split those edges alike.
pub fn heal(rings: &mut Vec<Ring>) -> Result<(), Error> {
    let twins = twins(rings)?;
    if twins.is_empty() {
        return Ok(());
    }
    let twin = |edge: EdgeId| twins.binary_search_by_key(&edge, |pair| pair.0).ok();
    let next = |(ring, vertex): EdgeId| (ring, (vertex + 1) % (rings[ring].path.len() - 1));
    let (mut healed, mut is_passed) = (Vec::new(), gather(twins.iter().map(|_| false))?);
    let mut cover = 0;
    for first in 0..twins.len() {
        // From the end of one cancelled edge to the start of the next, then on from the end of that one's twin.
        let (mut path, mut cancelled): (Vec<LonLat>, _) = (Vec::new(), first);
        while !std::mem::replace(&mut is_passed[cancelled], true) {
            let mut edge = next(twins[cancelled].0);
            cancelled = loop {
                if let Some(found) = twin(edge) {
                    break twin(twins[found].1).expect("twins are mutual");
                }
                let [from, to] = [0, 1].map(|end| rings[edge.0].path[edge.1 + end]);
                let shift = path.last().map_or(0.0, |last| 360.0 * ((last[0] - from[0]) / 360.0).round());
                path.add_all(path.is_empty().then_some(from).into_iter().chain([[to[0] + shift, to[1]]]))?;
                edge = next(edge);
            };
        }
        if path.iter().all(|place| place[1] == -90.0) {
            cover += turns(&path);
        } else if path.iter().any(|place| place[1] != 90.0) {
            healed.add(Ring { path, south: 0, is_shell: true, is_reversed: false })?;
        }
    }
    let mut number = 0;
    rings.retain(|ring| {
        let is_cut = twins.binary_search_by_key(&number, |pair| pair.0.0).is_ok();
        (number, cover) = (number + 1, cover + if is_cut { ring.south } else { 0 });
        !is_cut
    });
    healed.add_all((cover != 0).then(|| Ring {
        path: Vec::new(),
        south: cover,
        is_shell: true,
        is_reversed: false,
    }))?;
    rings.add_all(healed)
}

/// Each edge that cancels, in order, with the one that it cancels.
fn twins(rings: &[Ring]) -> Result<Vec<(EdgeId, EdgeId)>, Error> {
    let mut edges = Vec::new();
    for (number, ring) in rings.iter().enumerate() {
        for (vertex, edge) in ring.path.windows(2).enumerate() {
            let ([lon, from], to) = (edge[0], edge[1][1]);
            if lon == edge[1][0] && is_on_seam(&edge[0]) {
                let place = [lon.rem_euclid(360.0), from.min(to), from.max(to)].map(|value| (value + 0.0).to_bits());
                edges.add((place, from < to, (number, vertex)))?;
            }
        }
    }
    edges.sort_unstable();
    let mut twins = Vec::new();
    for same in edges.chunk_by(|a, b| a.0 == b.0) {
        let (southward, northward) = same.split_at(same.partition_point(|edge| !edge.1));
        twins.add_all(southward.iter().zip(northward).flat_map(|(a, b)| [(a.2, b.2), (b.2, a.2)]))?;
    }
    twins.sort_unstable();
    Ok(twins)
}
