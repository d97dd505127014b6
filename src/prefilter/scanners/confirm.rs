//! What a vector scan does with the positions that pass its test.

use crate::simd::Vector;
use crate::simd::blocks::{self, Kernel, Passed};

pub(super) trait Confirm {
    /// A scan that reaches the end of the haystack returns the default. It should fit two registers.
    type Output: Default;

    /// `passed` may be empty. The scan goes on if this returns `None`.
    fn confirm(&mut self, passed: Passed) -> Option<Self::Output>;
}

/// [`blocks::find_block`] for a [`Confirm`].
///
/// # Safety
/// All the kernel's offsets are less than `span`.
#[inline(always)]
pub(super) unsafe fn scan<V: Vector, C: Confirm>(
    cpu: V::Cpu,
    kernel: &impl Kernel<V>,
    haystack: &[u8],
    span: usize,
    confirm: &mut C,
) -> Option<C::Output> {
    // SAFETY: as the caller promises.
    unsafe {
        blocks::find_block(
            cpu,
            kernel,
            haystack,
            span,
            #[inline(always)]
            |passed| confirm.confirm(passed),
        )
    }
}

/// Ends the scan at the first block in which a position passes. That lets it keep all it needs in
/// registers, and start in a third of the time.
pub(super) struct FirstPassed;

impl Confirm for FirstPassed {
    type Output = Passed;

    #[inline(always)]
    fn confirm(&mut self, passed: Passed) -> Option<Passed> {
        (passed.bits != 0).then_some(passed)
    }
}
