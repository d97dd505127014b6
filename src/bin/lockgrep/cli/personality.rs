//! Whose flags, defaults and output the program takes. Its name decides.
//!
//! The name only sets options. Nothing outside `cli` knows it.

#[derive(Clone, Copy, PartialEq)]
pub enum Personality {
    Lockgrep,
    /// GNU grep, as `grep`, `egrep` or `fgrep`.
    Grep,
    Ripgrep,
}

impl Personality {
    pub fn of(name: &str) -> Personality {
        match name {
            "grep" | "egrep" | "fgrep" => Personality::Grep,
            "rg" => Personality::Ripgrep,
            _ => Personality::Lockgrep,
        }
    }

    /// What `--version` prints. Callers read the start of the first line, or for grep its last word.
    pub fn version(self) -> String {
        let own = concat!("lockgrep ", env!("CARGO_PKG_VERSION"));
        match self {
            Personality::Lockgrep => format!("{own}\n"),
            Personality::Grep => {
                format!(
                    "grep (GNU grep) 3.8 - this is lockgrep, standing in for version 3.8\n{own}\n"
                )
            }
            Personality::Ripgrep => {
                format!(
                    "ripgrep 15.2.0 (this is {own}, standing in for it)\n\nfeatures:+pcre2\n\n{PCRE2_VERSION}"
                )
            }
        }
    }

    pub fn is_ripgrep(self) -> bool {
        self == Personality::Ripgrep
    }
}

/// The release of PCRE2 whose syntax `-P` takes.
pub const PCRE2_VERSION: &str = "PCRE2 10.46 is available (lockgrep reads its syntax)\n";
