//! JFLAP's format.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt::Write;

use lockstep::automata::{CharSet, Limit, Nfa, State};

use super::error::{FileError, Unwritable, Warning, expected};
use super::label::{read_label, write_labels};

/// A JFLAP expression in the pattern syntax. It has `+` for a choice, and `!` or `λ` for the empty word.
fn pattern(expression: &str) -> String {
    let translate = |c: char| match c {
        '+' => "|".into(),
        '*' | ')' => c.into(),
        '(' => "(?:".into(),
        '!' | 'λ' | 'ε' => "(?:)".into(),
        '∅' | 'ø' => r"[^\s\S]".into(),
        _ => lockstep::escape(c.encode_utf8(&mut [0; 4])),
    };
    expression.chars().map(translate).collect()
}

/// The text of an element, which comments may cut into pieces.
fn text(element: roxmltree::Node<'_, '_>) -> String {
    element.children().filter(|node| node.is_text()).filter_map(|node| node.text()).collect()
}

pub fn read_jff(
    xml: &str,
    limit: Limit,
    warnings: &mut BTreeSet<Warning>,
) -> Result<Nfa, FileError> {
    let document = roxmltree::Document::parse(xml).map_err(FileError::Xml)?;
    let all = |tag: &'static str| document.descendants().filter(move |node| node.has_tag_name(tag));
    let child = |node: roxmltree::Node<'_, '_>, tag| {
        node.children().find(|child| child.has_tag_name(tag)).map(text)
    };
    match child(document.root_element(), "type").as_deref().map(str::trim) {
        Some("fa") => {}
        Some("re") => {
            let expression = all("expression").next().ok_or_else(|| expected("an <expression>"))?;
            let nfa = Nfa::from_pattern(&pattern(text(expression).trim()), limit)?;
            return Ok(nfa);
        }
        _ => {
            return Err(expected(
                "a finite automaton or an expression, with <type>fa</type> or <type>re</type>",
            ));
        }
    }
    let words = all("transition")
        .map(|node| read_label(&child(node, "read").unwrap_or_default(), warnings))
        .collect::<Result<Vec<_>, _>>()?;
    let (alphabet, parts) = CharSet::partition(&words.iter().flatten().collect::<Vec<_>>());

    let (mut states, mut names) = (Vec::new(), HashSet::new());
    for node in all("state") {
        let id = node.attribute("id").ok_or_else(|| expected("an id on each <state>"))?.trim();
        let given = node.attribute("name").filter(|name| !name.is_empty());
        let mut name = given.map_or_else(|| format!("q{id}"), str::to_owned);
        // In JFLAP a name is only a caption, and two states may share one.
        while !names.insert(name.clone()) {
            name += &format!("#{}", states.len());
        }
        states.push((id, name, node));
    }
    let mut nfa =
        Nfa::new(alphabet, &states.first().ok_or_else(|| expected("at least one <state>"))?.1)?;
    let (mut ids, mut starts) = (HashMap::new(), Vec::new());
    for (id, name, node) in &states {
        let state = if ids.is_empty() { nfa.start() } else { nfa.add_state(name)? };
        if ids.insert(*id, state).is_some() {
            return Err(expected(format!("one state with the id {id:?}")));
        }
        nfa.set_accepting(state, child(*node, "final").is_some());
        starts.extend(child(*node, "initial").map(|_| state));
    }
    let [start] = starts[..] else {
        return Err(expected(format!("one <initial/> state, not {}", starts.len())));
    };
    nfa.set_start(start);

    let symbols: Vec<_> = nfa.alphabet().map(|(symbol, _)| symbol).collect();
    let mut parts = parts.iter();
    for (node, word) in all("transition").zip(&words) {
        let end = |tag| {
            let id = child(node, tag)
                .ok_or_else(|| expected(format!("<{tag}> in each <transition>")))?;
            ids.get(id.trim()).copied().ok_or(FileError::UnknownState(id))
        };
        let (mut from, to) = (end("from")?, end("to")?);
        if word.is_empty() {
            nfa.add_transition(from, None, to);
        }
        for (index, parts) in parts.by_ref().take(word.len()).enumerate() {
            let unused = || {
                (nfa.states().len()..)
                    .map(|number| format!("_{number}"))
                    .find(|name| nfa.state(name).is_none())
            };
            let next = if index + 1 == word.len() {
                to
            } else {
                nfa.add_state(&unused().unwrap_or_default())?
            };
            parts.iter().for_each(|&part| nfa.add_transition(from, Some(symbols[part]), next));
            from = next;
        }
    }
    Ok(nfa)
}

/// `place` gives the position of a state in the picture.
pub fn write_jff(nfa: &Nfa, place: impl Fn(State) -> (f64, f64)) -> Result<String, Unwritable> {
    let mut out = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<structure>\n  <type>fa</type>\n  <automaton>\n",
    );
    for state in nfa.states() {
        let ((x, y), id, name) = (place(state), state.index(), xml_text(nfa.name(state)));
        let initial = if state == nfa.start() { "<initial/>" } else { "" };
        let accepting = if nfa.is_accepting(state) { "<final/>" } else { "" };
        let _ = writeln!(
            out,
            "    <state id=\"{id}\" name=\"{name}\"><x>{x:.1}</x><y>{y:.1}</y>{initial}{accepting}</state>"
        );
    }
    let labels: Vec<_> = nfa.alphabet().map(|(_, set)| write_labels(set)).collect();
    for from in nfa.states() {
        for &(symbol, to) in nfa.transitions(from) {
            let reads = match symbol {
                None => &[String::new()][..],
                Some(symbol) => labels[symbol.index()]
                    .as_deref()
                    .ok_or_else(|| Unwritable(nfa.chars(symbol).clone()))?,
            };
            for read in reads {
                let (from, to, read) = (from.index(), to.index(), xml_text(read));
                let _ = writeln!(
                    out,
                    "    <transition><from>{from}</from><to>{to}</to><read>{read}</read></transition>"
                );
            }
        }
    }
    Ok(out + "  </automaton>\n</structure>\n")
}

/// Text for XML. The few characters that XML cannot hold are spelt out.
pub fn xml_text(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
        '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => c.escape_unicode().to_string(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}
