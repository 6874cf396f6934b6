//! Finds the parts that a view may show: a packed R-tree of caps, in Morton order.

use super::cap::{Cap, Culler, Visibility};
use crate::error::Error;
use crate::shapes::memory::{Grow, gather};

const FAN_OUT: usize = 16;

/// Caps wider than this, in radians, are kept together, so that they do not swell the others' nodes.
const WIDE: f32 = 0.05;

pub struct CapTree {
    /// From the leaves up to the root.
    levels: Vec<Vec<Cap>>,
    /// The part of each leaf.
    parts: Vec<u32>,
}

/// Two bits for each part.
pub struct Selection(Vec<Marks>);

#[derive(Clone, Copy, Default)]
struct Marks {
    shown: u64,
    whole: u64,
}

impl Selection {
    /// The parts that may show, in order, and whether each is whole in view.
    pub fn iter(&self) -> impl Iterator<Item = (usize, bool)> {
        self.0
            .iter()
            .enumerate()
            .flat_map(|(word, marks)| bits(marks.shown).map(move |bit| (64 * word + bit, marks.whole >> bit & 1 == 1)))
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.0.iter().map(|marks| marks.shown.count_ones() as usize).sum()
    }
}

/// The positions of the bits that are set, rising.
pub fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

impl CapTree {
    /// Each cap comes with the number of its part.
    pub fn new(caps: Vec<(Cap, u32)>) -> Result<Self, Error> {
        let mut order = gather(caps.iter().map(|&(cap, _)| morton_key(cap)).zip(0..caps.len()))?;
        order.sort_unstable();
        let (mut levels, mut level) = (Vec::new(), gather(order.iter().map(|&(_, at)| caps[at].0))?);
        while level.len() > FAN_OUT {
            let above = gather(level.chunks(FAN_OUT).map(Cap::around))?;
            levels.add(std::mem::replace(&mut level, above))?;
        }
        levels.add(level)?;
        Ok(Self { levels, parts: gather(order.iter().map(|&(_, at)| caps[at].1))? })
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.parts[..]) + self.levels.iter().map(|level| size_of_val(&level[..])).sum::<usize>()
    }

    /// `parts` is how many the layer has.
    pub fn select(&self, culler: &Culler, parts: usize) -> Result<Selection, Error> {
        let mut marks = gather(std::iter::repeat_n(Marks::default(), parts.div_ceil(64)))?;
        self.visit(culler, self.levels.len() - 1, 0, &mut marks);
        Ok(Selection(marks))
    }

    /// Tests the siblings from `first` on.
    fn visit(&self, culler: &Culler, level: usize, first: usize, marks: &mut [Marks]) {
        let leaves = FAN_OUT.pow(level as u32);
        for (node, &cap) in (first..).zip(&self.levels[level][first..]).take(FAN_OUT) {
            match culler.test(cap) {
                Visibility::Hidden | Visibility::Outside => {}
                Visibility::Partial if level > 0 => self.visit(culler, level - 1, node * FAN_OUT, marks),
                visibility => {
                    for &part in self.parts[node * leaves..].iter().take(leaves) {
                        let (marks, bit) = (&mut marks[part as usize / 64], part % 64);
                        marks.shown |= 1 << bit;
                        marks.whole |= u64::from(visibility == Visibility::Whole) << bit;
                    }
                }
            }
        }
    }
}

fn morton_key(cap: Cap) -> u64 {
    // Spreads 21 bits to every third place.
    const STEPS: [(u32, u64); 5] = [
        (32, 0x001f_0000_0000_ffff),
        (16, 0x001f_0000_ff00_00ff),
        (8, 0x100f_00f0_0f00_f00f),
        (4, 0x10c3_0c30_c30c_30c3),
        (2, 0x1249_2492_4924_9249),
    ];
    let spread = |value: f32| {
        let cell = ((f64::from(value) + 1.0) * f64::from((1 << 20) - 1)) as u64;
        STEPS.iter().fold(cell, |bits, &(shift, mask)| (bits | bits << shift) & mask)
    };
    let [x, y, z] = cap.center.map(spread);
    u64::from(cap.radius > WIDE) << 63 | z << 2 | y << 1 | x
}
