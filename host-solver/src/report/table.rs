//! A table of text that both the terminal and the page can lay out.

use crate::text;

#[derive(Default)]
pub(super) struct Table {
    pub(super) columns: Vec<Column>,
}

pub(super) struct Column {
    pub(super) heading: String,
    pub(super) cells: Vec<String>,
    /// Figures are set to the right, and words to the left.
    pub(super) holds_figures: bool,
}

impl Table {
    pub(super) fn words(&mut self, heading: &str, cells: impl IntoIterator<Item = String>) {
        let (heading, cells) = (heading.into(), cells.into_iter().collect());
        self.columns.push(Column { heading, cells, holds_figures: false });
    }

    pub(super) fn figures(&mut self, heading: &str, cells: impl IntoIterator<Item = String>) {
        let (heading, cells) = (heading.into(), cells.into_iter().collect());
        self.columns.push(Column { heading, cells, holds_figures: true });
    }

    pub(super) fn len(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    /// The table lined up for a terminal. Its cells must be printable.
    pub(super) fn text(&self) -> String {
        let headings = self.columns.iter().map(|column| column.heading.clone()).collect();
        let row = |at: usize| self.columns.iter().map(|column| column.cells[at].clone()).collect();
        let rows: Vec<_> = [headings].into_iter().chain((0..self.len()).map(row)).collect();
        let right = (0..self.columns.len()).filter(|&at| self.columns[at].holds_figures);
        text::table(&rows, &right.collect::<Vec<_>>())
    }
}
