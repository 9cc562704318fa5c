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

    /// Adds a column with a dash for each row that has no figure, unless no row has one.
    pub(super) fn figures_if_any(&mut self, heading: &str, cell: impl Fn(usize) -> Option<String>) {
        let cells: Vec<_> = (0..self.len()).map(cell).collect();
        if cells.iter().any(Option::is_some) {
            self.figures(heading, cells.into_iter().map(|cell| cell.unwrap_or("-".into())));
        }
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
