//! Changes to a file's text.

use crate::source::{FileId, Span};

/// Replaces the text of `span`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// Edits that together remove a finding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    /// Whether the work that the file describes stays the same.
    pub safe: bool,
    pub edits: Vec<Edit>,
}

impl Edit {
    /// `text`, the content of `file`, after the edits that fall in that file. Insertions at one
    /// place keep their order. `None` if two edits overlap, or one lies outside the text.
    pub fn apply(edits: &[Edit], file: FileId, text: &str) -> Option<String> {
        let mut edits: Vec<&Edit> = edits.iter().filter(|e| e.span.file == file).collect();
        edits.sort_by_key(|edit| edit.span);
        let mut edited = String::with_capacity(text.len());
        let mut copied = 0;
        for edit in edits {
            edited.push_str(text.get(copied..edit.span.range().start)?);
            edited.push_str(&edit.text);
            copied = edit.span.range().end;
        }
        edited.push_str(text.get(copied..)?);
        Some(edited)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::ops::Range;

    fn apply(edits: &[(u32, Range<usize>, &str)]) -> Option<String> {
        let edit = |(file, range, text): &(u32, Range<usize>, &str)| Edit {
            span: Span::new(FileId(*file), range.clone()),
            text: text.to_string(),
        };
        Edit::apply(&Vec::from_iter(edits.iter().map(edit)), FileId::ROOT, "step a")
    }

    #[test]
    fn edits_apply_in_any_order_and_only_to_their_file() {
        let edits = [(0, 6..6, " x"), (0, 0..4, "task"), (1, 0..6, ""), (0, 6..6, " y")];
        assert_eq!(apply(&edits).as_deref(), Some("task a x y"));
    }

    #[test]
    fn edits_that_overlap_or_lie_outside_are_refused() {
        assert_eq!(apply(&[(0, 0..4, ""), (0, 3..5, "")]), None);
        assert_eq!(apply(&[(0, 5..9, "")]), None);
    }
}
