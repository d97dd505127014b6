//! The members of Oniguruma's named classes.

use crate::syntax::class::negated_if;
use crate::syntax::perl::cursor::Cursor;
use crate::syntax::perl::grammar::Parsed;
use crate::syntax::perl::sets::{self, ASCII_WORD, Named, Set};

/// The longest name that a POSIX class may have.
const MAX_POSIX_NAME: usize = 20;

/// Each POSIX class, in ASCII and under Unicode.
static POSIX: [(&str, [Named; 2]); 14] = {
    const fn both(ascii: &'static str, unicode: &'static str) -> [Named; 2] {
        [Named::new(ascii), Named::new(unicode)]
    }
    [
        ("alnum", both("[[:alnum:]]", r"[\p{Alphabetic}\p{Nd}]")),
        ("alpha", both("[[:alpha:]]", r"\p{Alphabetic}")),
        ("ascii", both("[[:ascii:]]", "[[:ascii:]]")),
        ("blank", both("[[:blank:]]", r"[\p{Zs}\t]")),
        ("cntrl", both("[[:cntrl:]]", r"\p{Cc}")),
        ("digit", both("[0-9]", r"\p{Nd}")),
        ("graph", both("[[:graph:]]", r"[\p{Assigned}--[\s\p{Cc}]]")),
        ("lower", both("[a-z]", r"\p{Lowercase}")),
        ("print", both("[[:print:]]", r"[\p{Zs}[\p{Assigned}--[\s\p{Cc}]]]")),
        ("punct", both("[[:punct:]]", r"[\p{P}\p{S}]")),
        ("space", both("[[:space:]]", r"\s")),
        ("upper", both("[A-Z]", r"\p{Uppercase}")),
        ("word", both("[[:word:]]", r"[\w--\p{Join_Control}]")),
        ("xdigit", both("[[:xdigit:]]", "[[:xdigit:]]")),
    ]
};

/// Outside brackets, `\w` and `\b` take the superscripts and fractions of Latin-1 for word characters too.
static BARE_WORD: Named = Named::new(r"[\w²³¹¼-¾--\p{Join_Control}]");

fn by_name(text: &Cursor<'_>, name: &str) -> Option<&'static Set> {
    let (_, both) = POSIX.iter().find(|entry| entry.0 == name)?;
    Some(both[usize::from(is_unicode(text, name))].get())
}

fn is_unicode(text: &Cursor<'_>, name: &str) -> bool {
    let options = text.options;
    let is_ascii = match name {
        "word" => options.ascii_words,
        "digit" => options.ascii_digits,
        "space" => options.ascii_spaces,
        _ => false,
    };
    options.scope.unicode_classes && !is_ascii
}

/// `\w` outside brackets.
pub(super) fn bare_word(text: &Cursor<'_>) -> &'static Set {
    if is_unicode(text, "word") { BARE_WORD.get() } else { ASCII_WORD.get() }
}

/// The members of `\d`, `\s`, `\w` or `\h` in brackets, whatever the case of the letter.
pub(super) fn of_letter(text: &Cursor<'_>, letter: char) -> &'static Set {
    let name = match letter.to_ascii_lowercase() {
        'd' => "digit",
        's' => "space",
        'w' => "word",
        _ => "xdigit",
    };
    by_name(text, name).expect("it is in the table")
}

/// What looks like `[:name:]` must be one, if the name is only letters.
pub(super) fn posix(text: &mut Cursor<'_>) -> Parsed<Option<Set>> {
    let (start, mut ahead) = (text.at - 1, text.clone());
    let is_negated = ahead.eat(":^");
    let name = (is_negated || ahead.eat(":")).then(|| ahead.take_while(char::is_alphabetic));
    let Some(name) =
        name.filter(|name| (1..=MAX_POSIX_NAME).contains(&name.len()) && ahead.eat(":]"))
    else {
        return Ok(None);
    };
    text.at = ahead.at;
    let set = by_name(text, name).ok_or_else(|| text.error(start, "unknown POSIX class"))?;
    Ok(Some(negated_if(is_negated, set.clone())))
}

/// What follows `\p{`, or `\P{` if `is_negated`.
pub(super) fn property(
    text: &mut Cursor<'_>,
    is_negated: bool,
    in_class: bool,
    start: usize,
) -> Parsed<Set> {
    let is_negated = is_negated != text.eat("^");
    let name = &sets::loose(text.take_while(|c| !"(){}|".contains(c)));
    let set = match &**name {
        _ if !text.eat("}") => None,
        "punct" if is_unicode(text, name) => sets::property("gc=", "p"),
        "word" if !in_class => Some(bare_word(text).clone()),
        "posixpunct" => by_name(text, "punct").cloned(),
        "newline" => sets::look_up(r"\n"),
        "cs" | "surrogate" => Some(Set::empty()),
        _ => (by_name(text, name).cloned())
            .or_else(|| ["gc=", "sc=", ""].iter().find_map(|kind| sets::property(kind, name))),
    };
    match set {
        Some(set) => Ok(negated_if(is_negated, set)),
        None if name.starts_with("in") => text.unsupported(start, "Unicode blocks are"),
        None => Err(text.error(start, "Unicode property not found")),
    }
}
