//! Imports under `src/` run one way: no files import each other in a circle, and each top-level
//! module of the library imports only those before it in `LAYERS`.
//!
//! An import is a `use` or an inline path, followed through re-exports to the file that defines the
//! item. A module may import from its own ancestors. Method calls are not seen, nor is a file that
//! only `cfg_attr` selects.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use syn::buffer::{Cursor, TokenBuffer};
use syn::visit::{self, Visit};
use syn::{Expr, ExprLit, Item, Lit, UseTree, Visibility};

const LAYERS: [&str; 15] = [
    "index",
    "hash",
    "sort",
    "varint",
    "budget",
    "interrupt",
    "syntax",
    "nfa",
    "simd",
    "prefilter",
    "engine",
    "lookaround",
    "search",
    "api",
    "automata",
];

/// The segments of a path such as `a::b::C`.
type Segments = Vec<String>;

/// For each file, the other files that it imports.
type Graph = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

#[derive(Default)]
struct Module {
    file: PathBuf,
    defined: BTreeSet<String>,
    /// The path that each `use` binds to a name.
    imported: BTreeMap<String, Segments>,
    /// The names among those that a `*` does not bring in.
    private: BTreeSet<String>,
    /// The paths before the `*` of each `pub use`.
    globs: Vec<Segments>,
    /// Every path in the module, as written.
    paths: Vec<Segments>,
    children: Vec<syn::ItemMod>,
}

impl Module {
    fn add_use(&mut self, mut path: Segments, tree: &UseTree, is_public: bool) {
        let (last, name) = match tree {
            UseTree::Path(tree) => {
                path.push(tree.ident.to_string());
                return self.add_use(path, &tree.tree, is_public);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.add_use(path.clone(), tree, is_public));
            }
            UseTree::Glob(_) => {
                self.globs.extend(is_public.then(|| path.clone()));
                return self.paths.push(path);
            }
            UseTree::Name(tree) => (&tree.ident, None),
            UseTree::Rename(tree) => (&tree.ident, Some(tree.rename.to_string())),
        };
        path.extend((last != "self").then(|| last.to_string()));
        let name = name.or(path.last().cloned());
        self.private.extend(name.clone().filter(|_| !is_public));
        self.imported.extend(name.map(|name| (name, path.clone())));
        self.paths.push(path);
    }

    /// Adds the paths in the body of a macro, which `syn` leaves as tokens.
    fn add_tokens(&mut self, mut cursor: Cursor<'_>) {
        let (mut path, mut colons) = (Segments::new(), 0);
        while let Some((token, rest)) = cursor.token_tree() {
            if let Some((inside, ..)) = cursor.any_group() {
                self.add_tokens(inside);
            } else if cursor.ident().is_some() {
                if colons != 2 {
                    path.clear();
                }
                path.push(token.to_string());
                self.paths.extend((path.len() > 1).then(|| path.clone()));
            }
            let is_colon = cursor.punct().is_some_and(|(punct, _)| punct.as_char() == ':');
            (cursor, colons) = (rest, if is_colon { colons + 1 } else { 0 });
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Mod(child) => return self.children.push(child.clone()),
            Item::Use(item) => {
                self.add_use(Vec::new(), &item.tree, !matches!(item.vis, Visibility::Inherited))
            }
            Item::Const(syn::ItemConst { ident, .. })
            | Item::Enum(syn::ItemEnum { ident, .. })
            | Item::Fn(syn::ItemFn { sig: syn::Signature { ident, .. }, .. })
            | Item::Static(syn::ItemStatic { ident, .. })
            | Item::Struct(syn::ItemStruct { ident, .. })
            | Item::Trait(syn::ItemTrait { ident, .. })
            | Item::Type(syn::ItemType { ident, .. }) => _ = self.defined.insert(ident.to_string()),
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths
                .push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.add_tokens(TokenBuffer::new2(call.tokens.clone()).begin());
        visit::visit_macro(self, call);
    }
}

/// The modules of a crate by their paths. A file that `#[path]` includes twice is two modules.
#[derive(Default)]
struct Crate(BTreeMap<Segments, Module>);

impl Crate {
    fn load(&mut self, name: Segments, file: &Path, directory: &Path) {
        let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
        self.add(name, file, directory, &syn::parse_file(&text).unwrap().items);
    }

    /// Adds a module and its submodules, whose files are in `directory`.
    fn add(&mut self, name: Segments, file: &Path, directory: &Path, items: &[Item]) {
        let mut module = Module { file: file.into(), ..Module::default() };
        items.iter().for_each(|item| module.visit_item(item));
        for child in &module.children {
            let name = join(&name, &child.ident.to_string());
            let own = directory.join(child.ident.to_string());
            if let Some((_, items)) = &child.content {
                self.add(name, file, &own, items);
            } else if let Some(path) = path_attribute(child) {
                let file = file.with_file_name(path);
                self.load(name, &file, file.parent().unwrap());
            } else if own.join("mod.rs").exists() {
                self.load(name, &own.join("mod.rs"), &own);
            } else {
                self.load(name, &own.with_extension("rs"), &own);
            }
        }
        self.0.insert(name, module);
    }

    /// The full path of the definition that `path` means in module `from`, if it is in this crate.
    fn resolve(&self, from: &[String], path: &[String]) -> Option<Segments> {
        let (first, rest) = path.split_first()?;
        let start = match first.as_str() {
            "crate" => Vec::new(),
            "self" => from.to_vec(),
            _ => self.member(from, first)?,
        };
        // An item that a macro defines cannot be seen, so an unknown name is taken to be one.
        let step =
            |at: Segments, name: &String| self.member_or_glob(&at, name).unwrap_or(join(&at, name));
        Some(rest.iter().fold(start, step))
    }

    /// What `name` means in module `at`, globs aside.
    fn member(&self, at: &[String], name: &str) -> Option<Segments> {
        let module = self.0.get(at)?;
        if name == "super" {
            Some(at.split_last()?.1.to_vec())
        } else if self.0.contains_key(&join(at, name)) || module.defined.contains(name) {
            Some(join(at, name))
        } else {
            // In `use memchr::memchr`, the first segment is another crate and not the import itself.
            self.resolve(at, module.imported.get(name).filter(|path| path[0] != name)?)
        }
    }

    fn member_or_glob(&self, at: &[String], name: &str) -> Option<Segments> {
        let through = |glob: &Segments| {
            let source = self
                .resolve(at, glob)
                .filter(|it| self.0.get(it).is_some_and(|it| !it.private.contains(name)));
            self.member_or_glob(&source?, name)
        };
        self.member(at, name).or_else(|| self.0.get(at)?.globs.iter().find_map(through))
    }
}

fn join(path: &[String], name: &str) -> Segments {
    [path, &[name.to_owned()]].concat()
}

fn path_attribute(module: &syn::ItemMod) -> Option<String> {
    let attribute = module.attrs.iter().find(|attribute| attribute.path().is_ident("path"))?;
    match &attribute.meta.require_name_value().ok()?.value {
        Expr::Lit(ExprLit { lit: Lit::Str(path), .. }) => Some(path.value()),
        _ => None,
    }
}

/// The imports of the crate whose root is the file `root`, with paths relative to its directory.
fn imports(root: &Path) -> Graph {
    let (directory, mut modules, mut graph) =
        (root.parent().unwrap(), Crate::default(), Graph::new());
    modules.load(Vec::new(), root, directory);
    let file = |module: &Module| module.file.strip_prefix(directory).unwrap().to_owned();
    for (name, module) in &modules.0 {
        for mut owner in module.paths.iter().filter_map(|path| modules.resolve(name, path)) {
            while !modules.0.contains_key(&owner) {
                owner.pop();
            }
            let owner = &modules.0[&owner];
            let mut ancestors = (0..=name.len()).map(|depth| &modules.0[&name[..depth]]);
            if ancestors.all(|ancestor| ancestor.file != owner.file) {
                graph.entry(file(module)).or_default().insert(file(owner));
            }
        }
    }
    graph
}

fn reaches<'g>(
    graph: &'g Graph,
    from: &'g Path,
    goal: &Path,
    seen: &mut BTreeSet<&'g Path>,
) -> bool {
    from == goal
        || seen.insert(from)
            && graph.get(from).into_iter().flatten().any(|next| reaches(graph, next, goal, seen))
}

/// The imports for which `is_wrong(importer, imported)` holds, as text.
fn describe(graph: &Graph, is_wrong: impl Fn(&Path, &Path) -> bool) -> Vec<String> {
    let edges = graph.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    let wrong = edges.filter(|(from, to)| is_wrong(from, to));
    wrong.map(|(from, to)| format!("{} -> {}", from.display(), to.display())).collect()
}

fn circular(graph: &Graph) -> Vec<String> {
    describe(graph, |from, to| reaches(graph, to, from, &mut BTreeSet::new()))
}

fn against_layers(graph: &Graph) -> Vec<String> {
    let layer = |file: &Path| {
        let top = Path::new(file.iter().next().unwrap()).file_stem().unwrap();
        let position = LAYERS.iter().chain(&["lib"]).position(|&layer| top == layer);
        position.unwrap_or_else(|| panic!("{top:?} needs a place in LAYERS"))
    };
    describe(graph, |from, to| layer(from) < layer(to))
}

fn source(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(file)
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let roots = ["lib.rs", "bin/lockgrep/main.rs", "bin/lockstep/main.rs"];
    let in_crate = |root: &str| -> Vec<String> {
        circular(&imports(&source(root))).iter().map(|edge| format!("{root}: {edge}")).collect()
    };
    let wrong = roots.map(in_crate).concat();
    assert!(wrong.is_empty(), "these imports are part of a circle:\n{}", wrong.join("\n"));
}

#[test]
fn the_library_imports_only_from_earlier_layers() {
    let wrong = against_layers(&imports(&source("lib.rs")));
    assert!(wrong.is_empty(), "these imports are from a later layer:\n{}", wrong.join("\n"));
}

#[test]
fn violations_are_found_through_re_exports_inline_paths_and_macros() {
    let directory = tempfile::tempdir().unwrap();
    fs::create_dir(directory.path().join("api")).unwrap();
    for (file, text) in [
        ("lib.rs", "mod api; mod syntax; pub use api::*;"),
        (
            "api/mod.rs",
            r#"mod a; #[path = "b.rs"] mod c; pub use {a::A, c::B as C}; struct Parent;"#,
        ),
        ("api/a.rs", "use super::{C, Parent}; pub struct A(C, Parent);"),
        ("api/b.rs", "pub struct B; fn f() { vec![super::A::new()]; }"),
        ("syntax.rs", "fn f(_: crate::A) {}"),
    ] {
        fs::write(directory.path().join(file), text).unwrap();
    }
    let graph = imports(&directory.path().join("lib.rs"));
    assert_eq!(circular(&graph), ["api/a.rs -> api/b.rs", "api/b.rs -> api/a.rs"]);
    assert_eq!(against_layers(&graph), ["syntax.rs -> api/a.rs"]);
}
