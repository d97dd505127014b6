//! Replacement templates: `$1`, `$name`, `${name}` and `$$`.

use std::ops::{Index, Range};

use super::groups::{Groups, Spans};

pub(super) enum Piece {
    /// This part of the template, as it stands.
    Text(Range<usize>),
    /// The text of a group, which may not exist.
    Group(usize),
    /// The text of the first group that took part, of this one and the later ones of its name.
    Namesakes(usize),
}

impl Piece {
    #[inline(always)]
    pub(super) fn text<'t, T>(
        &self,
        template: &'t T,
        haystack: &'t T,
        groups: &Groups,
        spans: &Spans,
    ) -> &'t T
    where
        T: Index<Range<usize>, Output = T> + ?Sized,
    {
        let group = match *self {
            Self::Text(ref span) => return &template[span.clone()],
            Self::Group(group) => group,
            Self::Namesakes(first) => groups.namesake_in(first, spans),
        };
        &haystack[spans.get(group).unwrap_or(0..0)]
    }
}

/// Hands out the pieces of a template in order.
pub(super) fn for_each_piece(template: &[u8], groups: &Groups, mut emit: impl FnMut(Piece)) {
    // Where pending text starts, and where the search for `$` goes on.
    let (mut text, mut at) = (0, 0);
    // The offset of the next `}`, or the end. It is remembered so that many `${` take linear time.
    let mut brace = 0;
    while let Some(skipped) = template[at..].iter().position(|&byte| byte == b'$') {
        let dollar = at + skipped;
        at = dollar + 1;
        let (name, end) = match template.get(at) {
            Some(b'$') => {
                emit(Piece::Text(text..at));
                at += 1;
                text = at;
                continue;
            }
            Some(b'{') => {
                if brace < at {
                    brace = at + template[at..].iter().take_while(|&&byte| byte != b'}').count();
                }
                (at + 1..brace, brace + 1)
            }
            _ => {
                let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
                let end = at + template[at..].iter().take_while(is_word).count();
                (at..end, end)
            }
        };
        // With no name, no closing brace or invalid UTF-8 within, the `$` is text.
        if at < end
            && end <= template.len()
            && let Ok(name) = str::from_utf8(&template[name])
        {
            emit(Piece::Text(text..dollar));
            let named = if groups.has_shared_name() { Piece::Namesakes } else { Piece::Group };
            if let Some(piece) =
                name.parse().ok().map(Piece::Group).or_else(|| groups.number(name).map(named))
            {
                emit(piece);
            }
            (text, at) = (end, end);
        }
    }
    emit(Piece::Text(text..template.len()));
}

/// A template that has been parsed for one pattern.
pub(super) struct Template {
    /// None is empty, and none names a group that the pattern lacks.
    pub(super) pieces: Vec<Piece>,
    /// Room for the groups up to the last that it names.
    pub(super) spans: Spans,
}

impl Template {
    pub(super) fn new(template: &[u8], groups: &Groups) -> Self {
        let (mut pieces, mut last_group) = (Vec::with_capacity(8), 0);
        for_each_piece(template, groups, |piece| match piece {
            Piece::Text(ref span) if span.is_empty() => {}
            Piece::Group(group) if group >= groups.len() => {}
            Piece::Text(_) => pieces.push(piece),
            Piece::Namesakes(_) => {
                last_group = groups.len() - 1;
                pieces.push(piece);
            }
            Piece::Group(group) => {
                last_group = last_group.max(group);
                pieces.push(piece);
            }
        });
        Self { pieces, spans: Spans::new(last_group + 1) }
    }
}
