//! The small tables that lanes look things up in.

/// What made a key. Each path keeps keys in the form that it looks up fastest.
#[derive(Clone, Copy)]
pub enum Key {
    Step,
    FirstRatio,
    SecondRatio,
}

impl Key {
    /// Where its four bits lie in a lane, on a path that has no form of its own.
    #[inline(always)]
    pub fn shift(self) -> u32 {
        match self {
            Self::Step => 0,
            Self::FirstRatio => 20,
            Self::SecondRatio => 52,
        }
    }
}

/// Two tables of 16 entries, laid out both ways: apart for AVX-512, which keeps each in two
/// registers, and in pairs for the others, which fetch a pair per lane.
#[repr(C, align(64))]
pub struct Tables {
    pairs: [[f64; 2]; 16],
    #[cfg(target_arch = "x86_64")]
    pub(super) apart: [[f64; 16]; 2],
}

impl Tables {
    pub const fn new(first: [f64; 16], second: [f64; 16]) -> Self {
        let mut pairs = [[0.0; 2]; 16];
        let mut index = 0;
        while index < 16 {
            pairs[index] = [first[index], second[index]];
            index += 1;
        }
        Self {
            #[cfg(target_arch = "x86_64")]
            apart: [first, second],
            pairs,
        }
    }

    /// The entries that the highest four bits point to, if the others are 0.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(super) fn at_offset(&self, offset: u8) -> [f64; 2] {
        #[allow(unsafe_code)]
        // SAFETY: whatever the offset, that is within the 512 bytes of doubles that `self` is.
        unsafe {
            std::ptr::from_ref(self).byte_add(offset.into()).cast::<[f64; 2]>().read_unaligned()
        }
    }

    /// The entries that the lowest four bits point to.
    #[inline(always)]
    pub fn pair(&self, index: u64) -> [f64; 2] {
        self.pairs[index as usize % 16]
    }
}
