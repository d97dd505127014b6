//! The source of the generators' choices: a seeded generator in tests, the input in fuzz targets.

/// A fuzz input gives zeros once it runs out, so a generator's first option is its simplest.
pub struct Dice<'a>(pub &'a mut dyn FnMut() -> u8);

impl Dice<'_> {
    pub fn byte(&mut self) -> u8 {
        (self.0)()
    }

    /// A number in `0..count`, for a count of at most 65,536.
    pub fn below(&mut self, count: usize) -> usize {
        let high = if count > 64 { self.byte() } else { 0 };
        usize::from(u16::from_be_bytes([high, self.byte()])) % count
    }

    pub fn between(&mut self, least: usize, most: usize) -> usize {
        least + self.below(most - least + 1)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// Endless bytes from a two-byte seed, so that a short fuzz input can ask for a long text.
    pub fn fork(&mut self) -> impl FnMut() -> u8 + use<> {
        noise(self.below(1 << 16) as u64)
    }
}

/// The top bytes of Knuth's MMIX linear congruential generator.
pub fn noise(seed: u64) -> impl FnMut() -> u8 {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 56) as u8
    }
}
