//! Tables and figures as rows of cells, one at a time, so that a million points need no table in memory.

use super::{Axis, Cell, Figure, Panel, Table};

/// A source of tabular data that yields one row at a time.
pub trait Rows {
    /// Returns the title of the table or figure that the rows come from.
    fn title(&self) -> &str;
    /// Returns the heading of each column.
    fn headings(&self) -> Vec<String>;
    /// Calls `visit` with each row in order, which has a cell for every heading.
    fn for_each_row(&self, visit: &mut dyn FnMut(&[Cell]));
}

impl Rows for Table {
    fn title(&self) -> &str {
        &self.title
    }

    fn headings(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.heading.clone()).collect()
    }

    fn for_each_row(&self, visit: &mut dyn FnMut(&[Cell])) {
        self.rows.iter().for_each(|row| visit(row));
    }
}

/// A figure has a row for each point of its visible layers, unless they are projected.
impl Rows for Figure {
    fn title(&self) -> &str {
        &self.title
    }

    fn headings(&self) -> Vec<String> {
        let shared_title = |axis: fn(&Panel) -> &Axis, fallback: &str| {
            let mut titles = self.panels.iter().map(|panel| axis(panel).title());
            let first = titles.next().filter(|first| !first.is_empty());
            first.filter(|first| titles.all(|title| title == *first)).unwrap_or_else(|| fallback.into())
        };
        let (x, y) = (shared_title(|panel| &panel.x, "x"), shared_title(|panel| &panel.y, "y"));
        ["Panel".into(), "Series".into(), "Kind".into(), x, y][self.first_column()..].to_vec()
    }

    fn for_each_row(&self, visit: &mut dyn FnMut(&[Cell])) {
        for panel in self.panels.iter().filter(|panel| !panel.is_projection()) {
            let name = match panel.shown_title() {
                "" => format!("{} against {}", panel.y.title(), panel.x.title()),
                title => title.into(),
            };
            for layer in panel.layers.iter().filter(|layer| !layer.hidden) {
                // Only its colour tells whose band is whose.
                let series = match layer.description() {
                    own if layer.owner.is_empty()
                        || own == layer.owner
                        || own.starts_with(&format!("{},", layer.owner)) =>
                    {
                        own.to_owned()
                    }
                    own => format!("{own} ({})", layer.owner),
                };
                layer.for_each_value(&mut |kind, x, y| {
                    let row = [name.as_str().into(), series.as_str().into(), kind.into(), x, y];
                    visit(&row[self.first_column()..]);
                });
            }
        }
    }
}

impl Figure {
    /// A single panel needs no column to name it.
    fn first_column(&self) -> usize {
        usize::from(self.panels.len() <= 1)
    }

    /// Collects the points of the visible layers into a table, one to a row.
    pub fn to_table(&self) -> Table {
        let mut table = Table::new(&self.title, self.headings());
        self.for_each_row(&mut |row| table.rows.push(row.to_vec()));
        table
    }
}
