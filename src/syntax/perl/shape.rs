//! What the parser knows about the items that it has read.

/// Lengths count characters, and saturate.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) min_len: u32,
    pub(super) max_len: Option<u32>,
    pub(super) has_group: bool,
    /// Whether a match may leave one of its groups unset, and whether it may set one several times.
    pub(super) has_optional_group: bool,
    pub(super) has_repeated_group: bool,
    pub(super) has_reference: bool,
    /// Whether it has a look-around or an anchor.
    pub(super) has_assertion: bool,
}

impl Shape {
    pub(super) const EMPTY: Self = Self::of_len(0, Some(0));
    pub(super) const ONE: Self = Self::of_len(1, Some(1));
    pub(super) const ANY: Self = Self::of_len(0, None);
    pub(super) const ASSERTION: Self = Self { has_assertion: true, ..Self::EMPTY };

    pub(super) const fn of_len(min_len: u32, max_len: Option<u32>) -> Self {
        Self {
            min_len,
            max_len,
            has_group: false,
            has_optional_group: false,
            has_repeated_group: false,
            has_reference: false,
            has_assertion: false,
        }
    }

    pub(super) fn fixed_len(self) -> Option<u32> {
        self.max_len.filter(|&len| len == self.min_len)
    }

    pub(super) fn then(self, next: Self) -> Self {
        Self {
            min_len: self.min_len.saturating_add(next.min_len),
            max_len: self.max_len.zip(next.max_len).and_then(|(a, b)| a.checked_add(b)),
            has_group: self.has_group || next.has_group,
            has_optional_group: self.has_optional_group || next.has_optional_group,
            has_repeated_group: self.has_repeated_group || next.has_repeated_group,
            has_reference: self.has_reference || next.has_reference,
            has_assertion: self.has_assertion || next.has_assertion,
        }
    }

    pub(super) fn or(self, other: Self) -> Self {
        let both = self.then(other);
        Self {
            min_len: self.min_len.min(other.min_len),
            max_len: self.max_len.zip(other.max_len).map(|(a, b)| a.max(b)),
            has_optional_group: both.has_group,
            ..both
        }
    }

    pub(super) fn repeated(self, min: u32, max: Option<u32>) -> Self {
        let max_len = match (self.max_len, max) {
            (Some(0), _) | (_, Some(0)) => Some(0),
            (len, max) => len.zip(max).and_then(|(len, max)| len.checked_mul(max)),
        };
        Self {
            min_len: self.min_len.saturating_mul(min),
            max_len,
            has_optional_group: self.has_optional_group || self.has_group && min == 0,
            has_repeated_group: self.has_repeated_group || self.has_group && max != Some(1),
            ..self
        }
    }

    /// That of a look-around with this body.
    pub(super) fn looked_at(self) -> Self {
        Self { min_len: 0, max_len: Some(0), has_assertion: true, ..self }
    }
}
