//! What the C library of Unix says about the user's locale.

use std::ffi::{CStr, CString};

/// Takes on the locale that the environment names, if it is installed, and tells whether its text is UTF-8.
///
/// It must be called before any thread is started.
pub fn adopt_locale() -> bool {
    // SAFETY: both functions take and give C strings, and no other thread can be using the locale. The result of the
    // second is read before the locale can change again.
    unsafe {
        libc::setlocale(libc::LC_ALL, c"".as_ptr());
        CStr::from_ptr(libc::nl_langinfo(libc::CODESET)) == c"UTF-8"
    }
}

/// The letters that the locale sorts as `letter`, but for accents and case. In the C locale that is only itself.
pub fn equivalents(letter: char) -> Vec<char> {
    let Some(weights) = primary_weights(letter) else { return vec![letter] };
    let is_equivalent =
        |c: char| c.is_alphanumeric() && primary_weights(c).as_ref() == Some(&weights);
    ('\0'..=char::MAX).filter(|&c| c == letter || is_equivalent(c)).collect()
}

/// The first level of a character's sort key, if the key has several. A byte of 1 ends each level.
fn primary_weights(c: char) -> Option<Vec<u8>> {
    let (text, mut key) = (CString::new(c.to_string()).ok()?, [0_u8; 256]);
    // SAFETY: the text is a C string, and no more bytes are written than the key has.
    let len = unsafe { libc::strxfrm(key.as_mut_ptr().cast(), text.as_ptr(), key.len()) };
    let end = memchr::memchr(1, key.get(..len)?).filter(|&end| end > 0)?;
    Some(key[..end].into())
}
