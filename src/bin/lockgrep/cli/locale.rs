//! The locale that the environment asks for.

use std::env;

use super::personality::Personality;
use crate::os;
use crate::pattern::Locale;

/// grep takes bytes unless the C library has a UTF-8 locale for it. lockgrep does so only where `LC_ALL` or `LC_CTYPE`
/// asks for the C locale.
pub fn from_environment(personality: Personality) -> Locale {
    let is_bytes = match personality {
        Personality::Ripgrep => false,
        Personality::Lockgrep => {
            let mut names = ["LC_ALL", "LC_CTYPE"].iter().filter_map(env::var_os);
            names.find(|name| !name.is_empty()).is_some_and(|name| name == "C" || name == "POSIX")
        }
        Personality::Grep => !os::adopt_locale(),
    };
    if is_bytes { Locale::C } else { Locale::Utf8 }
}
