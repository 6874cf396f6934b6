//! The sweep line's status: the edges that it meets, from the bottom up, in a linked list indexed by a treap.

use crate::error::Error;
use crate::shapes::memory::{Grow, with_room};

/// A position in the status. It stays valid until it is removed.
pub type Slot = u32;

/// Above the top and below the bottom. The tree hangs on its lower side.
pub const END: Slot = 0;

pub const DOWN: usize = 0;
pub const UP: usize = 1;

#[derive(Clone, Copy, Default)]
struct TreapNode {
    edge: u32,
    neighbours: [Slot; 2],
    children: [Slot; 2],
    parent: Slot,
    priority: u32,
}

pub struct SweepStatus {
    nodes: Vec<TreapNode>,
    /// The first unused slot; each names the next as its parent.
    free: Slot,
    random: u64,
}

impl SweepStatus {
    pub fn new() -> Result<Self, Error> {
        let mut nodes = with_room(16)?;
        nodes.add(TreapNode { priority: u32::MAX, ..TreapNode::default() })?;
        Ok(Self { nodes, free: END, random: 1 })
    }

    pub fn edge(&self, slot: Slot) -> Option<usize> {
        (slot != END).then(|| self.nodes[slot as usize].edge as usize)
    }

    pub fn set(&mut self, slot: Slot, edge: usize) {
        self.node(slot).edge = edge as u32;
    }

    pub fn next(&self, slot: Slot, side: usize) -> Slot {
        self.nodes[slot as usize].neighbours[side]
    }

    /// The highest slot whose edge `is_below`.
    pub fn find(&self, is_below: impl Fn(usize) -> bool) -> Slot {
        let (mut found, mut slot) = (END, self.nodes[END as usize].children[DOWN]);
        while let Some(edge) = self.edge(slot) {
            let side = if is_below(edge) { UP } else { DOWN };
            found = if side == UP { slot } else { found };
            slot = self.nodes[slot as usize].children[side];
        }
        found
    }

    pub fn insert_above(&mut self, below: Slot) -> Result<Slot, Error> {
        let above = self.next(below, UP);
        let slot = match self.free {
            END => {
                self.nodes.add(TreapNode::default())?;
                self.nodes.len() as Slot - 1
            }
            free => {
                self.free = self.node(free).parent;
                free
            }
        };
        self.random = self.random.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let priority = (self.random >> 33) as u32;
        *self.node(slot) = TreapNode { neighbours: [below, above], priority, ..TreapNode::default() };
        self.node(below).neighbours[UP] = slot;
        self.node(above).neighbours[DOWN] = slot;
        // Of two neighbours, one has no child on the side of the other.
        let (parent, side) = if self.node(above).children[DOWN] == END { (above, DOWN) } else { (below, UP) };
        self.hang(slot, parent, side);
        while self.nodes[self.nodes[slot as usize].parent as usize].priority < priority {
            self.lift(slot);
        }
        Ok(slot)
    }

    pub fn remove(&mut self, slot: Slot) {
        let child = loop {
            match self.nodes[slot as usize].children {
                [END, only] | [only, END] => break only,
                [low, high] if self.nodes[low as usize].priority > self.nodes[high as usize].priority => self.lift(low),
                [_, high] => self.lift(high),
            }
        };
        let TreapNode { parent, neighbours: [below, above], .. } = *self.node(slot);
        self.hang(child, parent, self.side_of(slot));
        self.node(below).neighbours[UP] = above;
        self.node(above).neighbours[DOWN] = below;
        self.node(slot).parent = std::mem::replace(&mut self.free, slot);
    }

    fn node(&mut self, slot: Slot) -> &mut TreapNode {
        &mut self.nodes[slot as usize]
    }

    fn side_of(&self, slot: Slot) -> usize {
        usize::from(self.nodes[self.nodes[slot as usize].parent as usize].children[UP] == slot)
    }

    fn hang(&mut self, child: Slot, parent: Slot, side: usize) {
        self.node(parent).children[side] = child;
        self.node(child).parent = parent;
    }

    /// Rotates a node above its parent.
    fn lift(&mut self, slot: Slot) {
        let (TreapNode { parent, children, .. }, side) = (*self.node(slot), self.side_of(slot));
        self.hang(slot, self.nodes[parent as usize].parent, self.side_of(parent));
        self.hang(children[1 - side], parent, side);
        self.hang(parent, slot, 1 - side);
    }
}
