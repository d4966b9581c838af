//! Finds the `.asm` files in a folder.

use super::Project;
use crate::rules::assembly_file::is_assembly;
use crate::source::decode;
use ignore::{DirEntry, WalkBuilder, WalkState};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

/// How many bytes of a file are read to tell its language.
const SAMPLE: u64 = 1 << 20;

const VERSION_CONTROL: [&str; 4] = [".git", ".hg", ".jj", ".svn"];

/// The `.asm` files under a folder, sorted, each with whether it is assembly.
pub fn walk(folder: &Path, project: &Arc<Project>) -> Vec<(PathBuf, bool)> {
    let project = Arc::clone(project);
    let mut builder = WalkBuilder::new(folder);
    // A user's own ignore rules would make the result differ from that in CI.
    builder.hidden(false).require_git(false).git_global(false);
    builder.filter_entry(move |entry| is_wanted(entry, &project));
    let (sender, receiver) = mpsc::channel();
    builder.build_parallel().run(|| {
        Box::new(|entry| {
            let found = match entry {
                Ok(entry) if is_folder(&entry) || entry.depth() == 0 => None,
                Ok(entry) => Some((shortened(entry.path()), holds_assembly(entry.path()))),
                // Reading it as a file will give the reason.
                Err(error) => unreadable(&error).map(|path| (shortened(path), false)),
            };
            sender.send(found).expect("the receiver outlives the walk");
            WalkState::Continue
        })
    });
    let mut found: Vec<_> = receiver.try_iter().flatten().collect();
    found.sort();
    found
}

fn is_wanted(entry: &DirEntry, project: &Project) -> bool {
    let path = entry.path();
    let is_candidate = if is_folder(entry) {
        !VERSION_CONTROL.iter().any(|&name| entry.file_name() == name)
    } else {
        // A pipe or a device could block for ever.
        path.extension().is_some_and(|own| own.eq_ignore_ascii_case("asm")) && path.is_file()
    };
    is_candidate && !project.excludes(path, is_folder(entry))
}

fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_some_and(|kind| kind.is_dir())
}

fn unreadable(error: &ignore::Error) -> Option<&Path> {
    match error {
        ignore::Error::WithPath { path, err } if err.is_io() => Some(path),
        ignore::Error::WithDepth { err, .. } => unreadable(err),
        _ => None,
    }
}

fn shortened(path: &Path) -> PathBuf {
    path.strip_prefix(".").unwrap_or(path).to_owned()
}

/// Whether a file can be read, and is assembly language.
pub fn holds_assembly(path: &Path) -> bool {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(SAMPLE).read_to_end(&mut bytes));
    let text = decode(&bytes).text;
    // Old assembly often has control characters, with which it does not pass for text.
    let text = if text.is_empty() { String::from_utf8_lossy(&bytes) } else { text.into() };
    read.is_ok() && is_assembly(&text)
}
