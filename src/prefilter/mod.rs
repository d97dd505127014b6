//! Skipping text: what a match must contain, and the scanners that find it.

mod avx2;
mod byteset;
mod skip;

pub(crate) use self::byteset::ByteSet;
pub(crate) use self::skip::Skip;

/// The instructions that scanners use.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    Portable,
    Avx2(avx2::Avx2),
}

impl Isa {
    /// The best that this processor has.
    pub(crate) fn detect() -> Self {
        avx2::Avx2::detect().map_or(Self::Portable, Self::Avx2)
    }
}
