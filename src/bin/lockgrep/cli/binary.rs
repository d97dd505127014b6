//! From the flags and the program's name to the rules for binary files.

use super::flags::{BinaryFiles, Flags, first_given};
use super::personality::Personality;
use crate::search::{BinaryRule, BinaryRules, Detection, Treatment};

/// What the flags ask for, if anything.
pub fn choice(flags: &Flags) -> Option<BinaryFiles> {
    let is_text = flags.text || flags.null_data;
    first_given([(is_text, BinaryFiles::Text), (flags.skip_binary, BinaryFiles::WithoutMatch)])
        .or(flags.binary_files)
}

/// `spans_lines` says whether the search does so, and `is_tree` whether directories are searched as by ripgrep.
pub fn rules(
    flags: &Flags,
    personality: Personality,
    spans_lines: bool,
    is_tree: bool,
) -> BinaryRules {
    let choice = choice(flags);
    let (for_files, for_pipes) = match personality {
        _ if choice == Some(BinaryFiles::Text) => (Detection::Never, Detection::Never),
        Personality::Ripgrep if spans_lines => (Detection::ByShownLine, Detection::ByShownLine),
        Personality::Ripgrep => {
            let decodes =
                flags.encoding.as_deref().is_some_and(|it| !["auto", "none"].contains(&it));
            let is_mapped = flags.mmap && !decodes;
            (
                if is_mapped { Detection::ByShownLine } else { Detection::ByBuffer },
                Detection::ByBuffer,
            )
        }
        // JSON has ripgrep's format, and so its line numbers.
        _ if flags.json => (Detection::ByShownLine, Detection::ByBuffer),
        _ => (Detection::ByBlock, Detection::ByBlock),
    };
    let treatment = if choice == Some(BinaryFiles::WithoutMatch) {
        Treatment::NoMatch
    } else {
        Treatment::Summarize
    };
    let named = BinaryRule { detection: for_files, treatment };
    let found = match personality {
        _ if choice.is_some() || !is_tree => named,
        Personality::Ripgrep => BinaryRule { treatment: Treatment::Skip, ..named },
        _ => BinaryRule { detection: Detection::ByOffset, treatment: Treatment::Skip },
    };
    BinaryRules { named, piped: BinaryRule { detection: for_pipes, treatment }, found }
}
