//! Parses a file and, once each, all that it imports.

use super::names::Report;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::source::{FileId, Files, Source, Sources, Span, io_reason};
use crate::syntax::ast::{self, Item, Name};
use crate::syntax::{self, Allowance, TOO_LARGE, cite, grouped};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

pub static BAD_IMPORT: Rule = Rule {
    code: "bad-import",
    severity: Severity::Error,
    summary: "An import cannot be read, or imports form a cycle",
    explanation: "`import` names a regular file, by a path relative to the file that imports it. \
        Two files may import the same third one, but no file may import itself, directly or \
        through others.",
    failing: "import \"no-such-file.asm\"\n\nworkflow cell { step load needs robot }\n",
    fixed: "resource robot = 1\n\nworkflow cell { step load needs robot }\n",
};

const MAX_IMPORT_DEPTH: usize = 64;
const MAX_FILES: usize = 10_000;

#[derive(Default)]
pub struct Loaded {
    pub sources: Sources,
    pub trees: Vec<ast::File>,
    /// Every item, by file and position, with those of an import in the place of its `import`.
    order: Vec<(usize, usize)>,
}

impl Loaded {
    /// The root's items, and what its imports bring in.
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        let items = self.order.iter().map(|&(file, item)| &self.trees[file].items[item]);
        items.filter(|item| {
            item.span().file == FileId::ROOT || !matches!(item, Item::Workflow(_) | Item::Expect(_))
        })
    }
}

pub fn load(root: Source, files: &dyn Files, allowance: Allowance, report: &mut Report) -> Loaded {
    let (loaded, seen, chain) = Default::default();
    let mut loader = Loader { files, report, loaded, allowance, seen, chain, stopped: false };
    loader.add(root);
    loader.report.points = loader.allowance.points;
    loader.loaded
}

/// An import that is being read.
struct Link {
    /// The identity of the importing file.
    from: PathBuf,
    path: Name,
}

struct Loader<'a> {
    files: &'a dyn Files,
    report: &'a mut Report,
    loaded: Loaded,
    allowance: Allowance,
    seen: FxHashSet<PathBuf>,
    chain: Vec<Link>,
    /// Whether a limit has been passed, after which nothing more is read.
    stopped: bool,
}

impl Loader<'_> {
    /// Recurses at most [`MAX_IMPORT_DEPTH`] deep.
    fn add(&mut self, source: Source) {
        let file = self.loaded.sources.add(source);
        let source = self.loaded.sources.get(file);
        let parsed = syntax::parse_within(file, source, &mut self.allowance);
        self.report.incomplete |= parsed.refused;
        self.stopped |= parsed.diagnostics.iter().any(|error| error.rule == &TOO_LARGE);
        self.report.lost.extend(parsed.lost);
        parsed.diagnostics.into_iter().for_each(|error| self.report.push(error));
        let (index, count) = (self.loaded.trees.len(), parsed.tree.items.len());
        self.loaded.trees.push(parsed.tree);
        for position in 0..count {
            match &self.loaded.trees[index].items[position] {
                Item::Import(import) => {
                    if let Err(error) = self.import(import.path.clone()) {
                        self.report.incomplete = true;
                        self.report.push(*error);
                    }
                }
                _ => self.loaded.order.push((index, position)),
            }
        }
    }

    fn import(&mut self, path: Name) -> Result<(), Box<Diagnostic>> {
        if self.stopped {
            self.report.incomplete = true;
            return Ok(());
        }
        let importer = &self.loaded.sources.get(path.span.file).path;
        let target = importer.parent().unwrap_or(Path::new("")).join(&*path.text);
        let (from, identity) = (self.files.identity(importer), self.files.identity(&target));
        self.chain.push(Link { from, path: path.clone() });
        let outcome = self.follow(target, identity, path.span);
        self.chain.pop();
        outcome
    }

    fn follow(
        &mut self,
        target: PathBuf,
        identity: PathBuf,
        span: Span,
    ) -> Result<(), Box<Diagnostic>> {
        if let Some(start) = self.chain.iter().position(|link| link.from == identity) {
            return Err(self.cycle(&self.chain[start..], span).into());
        }
        if !self.seen.insert(identity) {
            return Ok(());
        }
        let excess = if self.chain.len() > MAX_IMPORT_DEPTH {
            Some(format!("imports nest more than {MAX_IMPORT_DEPTH} deep"))
        } else {
            (self.loaded.trees.len() > MAX_FILES)
                .then(|| format!("more than {} files are imported", grouped(MAX_FILES)))
        };
        if let Some(message) = excess {
            self.stopped = true;
            let error = Diagnostic::new(&TOO_LARGE, span, message).label(span, "one too many");
            return Err(error.help("gather the declarations in fewer files").into());
        }
        let bytes = self.files.read(&target).map_err(|cause| {
            let (cause, name) = (io_reason(&cause), cite(&target.to_string_lossy()));

            Diagnostic::new(&BAD_IMPORT, span, format!("cannot import {name}: {cause}"))
                .label(span, "imported here")
                .help("name a regular file, by a path relative to the importing file")
        })?;
        let source = Source::new(target, &bytes);
        drop(bytes);
        self.add(source);
        Ok(())
    }

    fn cycle(&self, links: &[Link], span: Span) -> Diagnostic {
        let file = |link: &Link| {
            cite(&self.loaded.sources.get(link.path.span.file).path.to_string_lossy())
        };
        let names: Vec<String> = links.iter().map(file).collect();
        let steps = links.iter().zip(&names).map(|(link, name)| {
            (link.path.span, format!("{name} imports {}", cite(&link.path.text)))
        });
        super::cycles::describe(&BAD_IMPORT, span, "imports", &names, steps)
            .help("move what the files share into one that imports none of them")
    }
}
