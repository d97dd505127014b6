//! Reads rebar's TOML definitions. The `count` and `engines` keys are not used: the expected
//! answers come from running a reference engine.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::workload::{Model, Workload, lines};

const OWN_DEFINITIONS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads");

/// One `[[bench]]` entry, whose files have not been read yet.
pub struct Definition {
    /// The file's path under `definitions/`, then the entry's own name.
    pub name: String,
    entry: Table,
    folder: PathBuf,
}

/// The definitions under `folder` in order of path, and then those of our own that have other names.
pub fn read_all(folder: &Path) -> Result<Vec<Definition>, String> {
    let candidates = [folder.to_owned(), folder.join("benchmarks")];
    let Some(folder) = candidates.iter().find(|folder| folder.join("haystacks").is_dir()) else {
        let shown = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
        return Err(format!("{} has no haystacks/ or benchmarks/haystacks/", shown.display()));
    };
    let mut definitions = Vec::new();
    for root in [folder.join("definitions"), OWN_DEFINITIONS.into()].iter().filter(|it| it.is_dir())
    {
        for file in walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name() {
            let path = file.map_err(|error| error.to_string())?.into_path();
            if path.extension().is_some_and(|extension| extension == "toml") {
                let group = path.strip_prefix(root).unwrap_or(&path).with_extension("");
                let group = group.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
                let entries = parse(&read_text(&path)?, &group, folder);
                definitions
                    .extend(entries.map_err(|error| format!("{}: {error}", path.display()))?);
            }
        }
    }
    let mut names = HashSet::new();
    definitions.retain(|definition| names.insert(definition.name.clone()));
    Ok(definitions)
}

fn parse(text: &str, group: &str, folder: &Path) -> Result<Vec<Definition>, String> {
    let file: Table = text.parse().map_err(|error: toml::de::Error| error.to_string())?;
    let entries = get(&file, "bench", "an array of tables", Value::as_array)?;
    let definition = |entry: &Value| {
        let entry = entry.as_table().ok_or("`bench` must be an array of tables")?.clone();
        let name = string(&entry, "name")?.ok_or("a `[[bench]]` has no `name`")?;
        Ok(Definition { name: format!("{group}/{name}"), entry, folder: folder.to_owned() })
    };
    entries.into_iter().flatten().map(definition).collect()
}

impl Definition {
    pub fn load(&self) -> Result<Workload, String> {
        let name = string(&self.entry, "model")?.ok_or("no `model`")?;
        let model = match name {
            "count" | "each-count" => Model::Count,
            "count-spans" => Model::CountSpans,
            "count-captures" => Model::CountCaptures,
            "captures" => Model::Captures,
            "replace" => Model::Replace,
            "grep" => Model::Grep,
            "grep-captures" | "each-grep-captures" => Model::GrepCaptures,
            "compile" => Model::Compile,
            "which" => Model::Which,
            "which-whole" => Model::WhichWhole,
            "each-compile" => Model::StartUp,
            other => return Err(format!("unknown model `{other}`")),
        };
        Ok(Workload {
            name: self.name.clone(),
            model,
            patterns: self.patterns()?,
            each: name.starts_with("each-"),
            fresh: flag(&self.entry, "fresh")? || matches!(model, Model::Compile | Model::StartUp),
            unicode: flag(&self.entry, "unicode")?,
            case_insensitive: flag(&self.entry, "case-insensitive")?,
            haystack: self.haystack()?,
        })
    }

    /// The table at `key`. A bare value is short for a table that has it at `inline`.
    fn section(&self, key: &str, inline: &str, others: &[&str]) -> Result<Table, String> {
        let table = match self.entry.get(key).ok_or_else(|| format!("no `{key}`"))? {
            Value::Table(table) => table.clone(),
            value => Table::from_iter([(inline.to_owned(), value.clone())]),
        };
        let known = |name: &str| {
            [inline, "path", "prepend", "append"].contains(&name) || others.contains(&name)
        };
        if let Some(name) = table.keys().find(|name| !known(name)) {
            return Err(format!("unknown key `{name}` in `{key}`"));
        }
        if table.contains_key(inline) == table.contains_key("path") {
            return Err(format!("`{key}` needs either `{inline}` or `path`"));
        }
        Ok(table)
    }

    fn patterns(&self) -> Result<Vec<String>, String> {
        let table = self.section("regex", "patterns", &["literal", "per-line"])?;
        let literal = flag(&table, "literal")?;
        let (before, after) = affixes(&table)?;
        let finish = |pattern: &str| match literal {
            true => format!("{before}{}{after}", regex_syntax::escape(pattern)),
            false => format!("{before}{pattern}{after}"),
        };
        let Some(path) = string(&table, "path")? else {
            let inline = &table["patterns"];
            let values = inline.as_array().map_or(std::slice::from_ref(inline), Vec::as_slice);
            let patterns: Option<_> = values.iter().map(|v| v.as_str().map(finish)).collect();
            return patterns.ok_or_else(|| "a pattern must be a string".to_owned());
        };
        let text = read_text(&self.folder.join("regexes").join(path))?;
        match string(&table, "per-line")? {
            None => Ok(vec![finish(text.trim())]),
            Some("pattern") => Ok(text.lines().map(finish).collect()),
            Some("alternate") => {
                // The group keeps one line's inline flags from reaching the next line.
                let branches = text.lines().map(|line| format!("(?:{})", finish(line)));
                Ok(vec![branches.collect::<Vec<_>>().join("|")])
            }
            Some(other) => Err(format!("unknown `per-line` value `{other}`")),
        }
    }

    fn haystack(&self) -> Result<Vec<u8>, String> {
        let keys = ["utf8-lossy", "trim", "line-start", "line-end", "repeat"];
        let table = self.section("haystack", "contents", &keys)?;
        let mut text = match string(&table, "path")? {
            Some(path) => read(&self.folder.join("haystacks").join(path))?,
            None => string(&table, "contents")?.unwrap_or_default().into(),
        };
        if flag(&table, "utf8-lossy")? {
            text = String::from_utf8_lossy(&text).into_owned().into();
        }
        if flag(&table, "trim")? {
            text = str::from_utf8(&text).map_or(text.trim_ascii(), |t| t.trim().as_bytes()).into();
        }
        let offset = |line| lines(&text).take(line).map(<[u8]>::len).sum();
        let end = number(&table, "line-end")?.map_or(text.len(), offset);
        let start = number(&table, "line-start")?.map_or(0, offset).min(end);
        let repeat = number(&table, "repeat")?.unwrap_or(1);
        if (end - start).saturating_mul(repeat) > MAX_HAYSTACK {
            return Err(format!("the haystack is longer than {MAX_HAYSTACK} bytes"));
        }
        let (before, after) = affixes(&table)?;
        Ok([before.as_bytes(), &text[start..end].repeat(repeat), after.as_bytes()].concat())
    }
}

/// Stops a mistyped `repeat` from exhausting memory. The largest curated haystack has 32 MB.
const MAX_HAYSTACK: usize = 1 << 30;

fn read(path: &Path) -> Result<Vec<u8>, String> {
    fs::read(path).map_err(|error| format!("{}: {error}", path.display()))
}

fn read_text(path: &Path) -> Result<String, String> {
    let text = String::from_utf8(read(path)?);
    let text = text.map_err(|error| format!("{}: {error}", path.display()))?;
    Ok(text.trim_start_matches('\u{FEFF}').to_owned())
}

/// The value at `key`, if there is one; `convert` fails on a value that is not a `kind`.
fn get<'t, T>(
    table: &'t Table,
    key: &str,
    kind: &str,
    convert: fn(&'t Value) -> Option<T>,
) -> Result<Option<T>, String> {
    let value = table.get(key).map(convert);
    value.map(|value| value.ok_or_else(|| format!("`{key}` must be {kind}"))).transpose()
}

fn string<'t>(table: &'t Table, key: &str) -> Result<Option<&'t str>, String> {
    get(table, key, "a string", Value::as_str)
}

fn flag(table: &Table, key: &str) -> Result<bool, String> {
    Ok(get(table, key, "true or false", Value::as_bool)?.unwrap_or(false))
}

fn number(table: &Table, key: &str) -> Result<Option<usize>, String> {
    get(table, key, "a count", |value| value.as_integer()?.try_into().ok())
}

fn affixes(table: &Table) -> Result<(&str, &str), String> {
    Ok((string(table, "prepend")?.unwrap_or(""), string(table, "append")?.unwrap_or("")))
}
