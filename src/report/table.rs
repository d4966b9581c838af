//! Tables for terminals.

use crate::source::text::plain;
use unicode_width::UnicodeWidthStr;

/// A cell wider than this overhangs, instead of widening its column in every row.
const MAX_COLUMN: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

/// Columns two spaces apart, under a row of titles. Any text is safe in a cell.
pub struct Table {
    columns: Vec<(Align, usize)>,
    /// Each cell ends with a tab and each row with a line end, which no plain text contains.
    cells: String,
    rows: usize,
}

impl Table {
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, Align)>) -> Table {
        let (titles, columns): (Vec<_>, _) =
            columns.into_iter().map(|(title, align)| (title, (align, 0))).unzip();
        let mut table = Table { columns, cells: String::new(), rows: 0 };
        table.row(titles);
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        for (cell, (_, width)) in cells.into_iter().zip(&mut self.columns) {
            let text = plain(cell.as_ref());
            *width = text.width().min(MAX_COLUMN).max(*width);
            self.cells.push_str(&text);
            self.cells.push('\t');
        }
        self.cells.push('\n');
        self.rows += 1;
    }

    /// An upper bound on the bytes that [`Table::write`] adds.
    pub fn size(&self) -> usize {
        self.cells.len() + self.rows * self.columns.iter().map(|column| column.1 + 2).sum::<usize>()
    }

    /// Adds the table to `out`, indented by two spaces.
    pub fn write(&self, out: &mut String) {
        let pad = |out: &mut String, spaces| out.extend(std::iter::repeat_n(' ', spaces));
        for row in self.cells.lines() {
            for (cell, &(align, width)) in row.split_terminator('\t').zip(&self.columns) {
                let room = width.saturating_sub(cell.width());
                let before = if align == Align::Right { room } else { 0 };
                pad(out, 2 + before);
                out.push_str(cell);
                pad(out, room - before);
            }
            out.truncate(out.trim_end_matches(' ').len());
            out.push('\n');
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Align, Table};

    #[test]
    fn columns_line_up_whatever_the_cells_hold() {
        let mut table = Table::new([("name", Align::Left), ("n", Align::Right), ("", Align::Left)]);
        table.row(["歯車歯", "10", ""]);
        table.row(["a\tb\n", "2", "x"]);
        let mut out = String::new();
        table.write(&mut out);
        assert_eq!(out, "  name     n\n  歯車歯  10\n  a␉b␊     2  x\n");
    }
}
