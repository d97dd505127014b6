//! The manual of the library. These modules hold only text.

/// A page from `docs/`, whose examples are run as tests.
///
/// The pages link to each other by file name. The script points such a link at the page's module, or leaves its text
/// if the page is not here.
macro_rules! pages {
    ($($name:ident)*) => {
        pages!(@each concat!($(" ", stringify!($name),)* " "), $($name)*);
    };
    (@each $names:expr, $($name:ident)*) => {$(
        #[doc = include_str!(concat!("../docs/", stringify!($name), ".md"))]
        #[doc = concat!(r#"
<script>
for (const link of document.querySelectorAll(".docblock a:not([href*=':'], [href^='#'], [href*='.html'])")) {
    const [, page, anchor] = link.getAttribute("href").match(/^(\w+)\.md(.*)/) ?? [];
    if (""#, $names, r#"".includes(` ${page} `)) link.href = `../${page}/index.html${anchor}`;
    else link.replaceWith(...link.childNodes);
}
</script>"#)]
        pub mod $name {}
    )*};
}

pages!(syntax dialects migrating rules streams guarantees performance);

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
