//! Text in aligned columns.

use unicode_width::UnicodeWidthStr;

/// Rows of cells under a heading.
pub struct Table {
    rows: Vec<Vec<String>>,
    flush_right: Vec<bool>,
}

impl Table {
    /// A table with these headings. One that starts with `>` heads a column of figures, set flush right.
    pub fn new(headings: &[&str]) -> Self {
        Table {
            rows: vec![headings.iter().map(|heading| heading.trim_start_matches('>').to_owned()).collect()],
            flush_right: headings.iter().map(|heading| heading.starts_with('>')).collect(),
        }
    }

    /// Adds a row, with a cell for each heading.
    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// The heading and the rows, without line ends.
    pub fn lines(&self) -> Vec<String> {
        let width = |column: usize| self.rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.flush_right.len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().enumerate().map(|(column, cell)| {
                let padding = " ".repeat(widths[column] - cell.width());
                if self.flush_right[column] { padding + cell } else { format!("{cell}{padding}") }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        self.rows.iter().map(line).collect()
    }
}
