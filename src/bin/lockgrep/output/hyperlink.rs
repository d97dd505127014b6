//! `--hyperlink-format`: makes the names of files links that a terminal can open, with the escape sequence OSC 8.

use std::cell::OnceCell;
use std::fmt;
use std::path::Path;

use super::queue::Writer;
use crate::os;

/// The formats that have a name.
const NAMED: [(&str, &str); 12] = [
    ("none", ""),
    ("default", if cfg!(windows) { "file://{path}" } else { "file://{host}{path}" }),
    ("file", "file://{host}{path}"),
    ("kitty", "file://{host}{path}#{line}"),
    ("grep+", "grep+://{path}:{line}"),
    ("macvim", "mvim://open?url=file://{path}&line={line}&column={column}"),
    ("textmate", "txmt://open?url=file://{path}&line={line}&column={column}"),
    ("cursor", "cursor://file{path}:{line}:{column}"),
    ("vscode", "vscode://file{path}:{line}:{column}"),
    ("vscode-insiders", "vscode-insiders://file{path}:{line}:{column}"),
    ("vscodium", "vscodium://file{path}:{line}:{column}"),
    ("zed", "zed://file{path}:{line}:{column}"),
];
const START: &[u8] = b"\x1B]8;;";
const END: &[u8] = b"\x1B\\";

#[derive(Clone, Copy, Debug)]
pub enum BadFormat {
    Variable,
    NoPath,
    NoLine,
    NoScheme,
}

impl fmt::Display for BadFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("invalid --hyperlink-format: ")?;
        match self {
            BadFormat::Variable => {
                f.write_str("its variables are {path}, {line}, {column}, {host} and {wslprefix}")
            }
            BadFormat::NoPath => {
                write!(f, "it must have {{path}}, or be one of {}", NAMED.map(|it| it.0).join(", "))
            }
            BadFormat::NoLine => f.write_str("{column} needs {line}"),
            BadFormat::NoScheme => f.write_str("it must start with a scheme, such as file:"),
        }
    }
}

#[derive(PartialEq)]
enum Part {
    Text(Vec<u8>),
    Path,
    Line,
    Column,
}

/// The form of every link.
pub struct Hyperlinks(Vec<Part>);

impl Hyperlinks {
    /// None if the format asks for no links.
    pub fn parse(
        format: &str,
        host: impl Fn() -> Vec<u8>,
    ) -> Result<Option<Hyperlinks>, BadFormat> {
        let format = NAMED.iter().find(|it| it.0 == format).map_or(format, |it| it.1);
        let (mut parts, mut rest) = (Vec::new(), format);
        while let Some(brace) = rest.find(['{', '}']) {
            let (text, marked) = rest.split_at(brace);
            let is_doubled = marked.starts_with("{{") || marked.starts_with("}}");
            let len = if is_doubled { 2 } else { marked.find('}').ok_or(BadFormat::Variable)? + 1 };
            let part = match &marked[..len] {
                "{{" | "}}" => Part::Text(marked[..1].into()),
                "{path}" => Part::Path,
                "{line}" => Part::Line,
                "{column}" => Part::Column,
                "{host}" => Part::Text(host()),
                "{wslprefix}" => {
                    let prefix =
                        std::env::var("WSL_DISTRO_NAME").map(|name| format!("wsl$/{name}"));
                    Part::Text(prefix.unwrap_or_default().into())
                }
                _ => return Err(BadFormat::Variable),
            };
            parts.extend([Part::Text(text.into()), part]);
            rest = &marked[len..];
        }
        parts.push(Part::Text(rest.into()));
        let after_scheme =
            format.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "+-.".contains(c));
        if format.is_empty() {
            Ok(None)
        } else if !parts.contains(&Part::Path) {
            Err(BadFormat::NoPath)
        } else if parts.contains(&Part::Column) && !parts.contains(&Part::Line) {
            Err(BadFormat::NoLine)
        } else if format.starts_with(':') || !after_scheme.starts_with(':') {
            Err(BadFormat::NoScheme)
        } else {
            Ok(Some(Hyperlinks(parts)))
        }
    }

    pub fn to_file<'a>(&'a self, path: &'a [u8]) -> Link<'a> {
        Link { parts: &self.0, path, escaped: OnceCell::new() }
    }
}

/// The links to one file.
pub struct Link<'a> {
    parts: &'a [Part],
    path: &'a [u8],
    /// The absolute path as a URL has it, if it can be found.
    escaped: OnceCell<Option<Vec<u8>>>,
}

impl Link<'_> {
    pub fn names_line(&self) -> bool {
        self.parts.contains(&Part::Line)
    }

    /// Makes all that `label` prints a link to a line and a column.
    pub fn wrap(&self, place: [u64; 2], out: &mut Writer<'_>, label: impl FnOnce(&mut Writer<'_>)) {
        let absolute = || os::url_path(Path::new(&os::name_from(self.path))).ok();
        let Some(path) = self.escaped.get_or_init(|| absolute().map(escape)) else {
            return label(out);
        };
        out.put(START);
        for part in self.parts {
            match part {
                Part::Text(text) => out.put(text),
                Part::Path => out.put(path),
                Part::Line => out.put(itoa::Buffer::new().format(place[0]).as_bytes()),
                Part::Column => out.put(itoa::Buffer::new().format(place[1]).as_bytes()),
            }
        }
        out.put(END);
        label(out);
        out.put(&[START, END].concat());
    }
}

/// Percent-encodes ASCII only. The crate `percent-encoding` would encode the rest too, which ripgrep leaves.
fn escape(path: Vec<u8>) -> Vec<u8> {
    let is_kept =
        |byte: u8| !byte.is_ascii() || byte.is_ascii_alphanumeric() || b"/:-._~".contains(&byte);
    let escaped = |byte| if is_kept(byte) { vec![byte] } else { format!("%{byte:02X}").into() };
    path.into_iter().flat_map(escaped).collect()
}
