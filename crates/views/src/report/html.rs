//! Builds the report's page. All text is escaped here.

use phasefit_base::markup::escaped;
use phasefit_base::number;
use phasefit_figure::export::{Page, Svg};
use phasefit_figure::style::Styles;
use phasefit_figure::{Cell, Figure, Palette, Rgba, Table};

use crate::Section;

const STYLE: &str = include_str!("style.css");
/// The content security policy, under which nothing is fetched and nothing runs, whatever the page holds.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
const MAX_ROWS: usize = 500;
/// A longer table is folded into two columns if it is narrow, or else may break across printed pages.
const UNBROKEN_ROWS: usize = 24;

#[derive(Default)]
pub(super) struct Html {
    /// What stands before the list of contents.
    opening: String,
    body: String,
    headings: Vec<String>,
    figures: usize,
    tables: usize,
    styles: Styles,
}

impl Html {
    pub fn new(styles: Styles) -> Self {
        Self { styles, ..Self::default() }
    }

    pub fn summary(&mut self, text: &str, is_warning: bool) {
        let class = if is_warning { "warning" } else { "summary" };
        self.opening += &format!("<p class=\"{class}\">{}</p>\n", escaped(text));
    }

    pub fn heading(&mut self, title: &str) {
        self.body += &format!("<h2 id=\"section-{}\">{}</h2>\n", self.headings.len(), escaped(title));
        self.headings.push(title.into());
    }

    pub fn mathml(&mut self, markup: &str) {
        self.body += &format!("<div class=\"wide\">{markup}</div>\n");
    }

    pub fn code(&mut self, text: &str) {
        self.body += &format!("<pre>{}</pre>\n", escaped(text.trim()));
    }

    pub fn section(&mut self, section: &Section) {
        if section.paragraphs.is_empty() && section.figures.is_empty() && section.tables.is_empty() {
            return;
        }
        self.heading(&section.title);
        for paragraph in &section.paragraphs {
            self.body += &format!("<p>{}</p>\n", escaped(paragraph));
        }
        section.figures.iter().for_each(|figure| self.figure(figure));
        section.tables.iter().for_each(|table| self.table(table));
    }

    fn figure(&mut self, figure: &Figure) {
        self.figures += 1;
        let figure = &self.styles.applied_to(figure.clone());
        let svg = Svg { figure, page: Page::suiting(figure) };
        let caption = caption("Figure", self.figures, &figure.title);
        self.body += &format!("<figure>\n{svg}{caption}</figure>\n");
    }

    pub fn table(&mut self, table: &Table) {
        if table.rows.is_empty() {
            return;
        }
        self.tables += 1;
        let numeric: Vec<bool> = (0..table.columns.len()).map(|column| table.is_numeric(column)).collect();
        let long = match (table.rows.len(), table.columns.len()) {
            (..=UNBROKEN_ROWS, _) => "",
            (..=80, ..=2) => " folded",
            _ => " long",
        };
        self.body +=
            &format!("<figure class=\"tabular{long}\">\n{}", caption("Table", self.tables, &table.title));
        self.body += "<div class=\"wide\"><table>\n<thead><tr>";
        for (column, &numeric) in table.columns.iter().zip(&numeric) {
            self.body +=
                &format!("<th{}>{}</th>", attributes(numeric, &column.tip), escaped(&column.heading));
        }
        self.body += "</tr></thead>\n<tbody>\n";
        for row in table.rows.iter().take(MAX_ROWS) {
            let cells: String =
                row.iter().zip(&numeric).map(|(cell, &numeric)| data_cell(cell, numeric)).collect();
            self.body += &format!("<tr>{cells}</tr>\n");
        }
        self.body += "</tbody>\n</table></div>\n";
        if table.rows.len() > MAX_ROWS {
            self.body += &format!(
                "<small>The first {MAX_ROWS} of {}.</small>\n",
                number::counted(table.rows.len(), "row")
            );
        }
        self.body += "</figure>\n";
    }

    pub fn finish(self, title: &str, byline: &str) -> String {
        let Self { opening, body, headings, .. } = self;
        let (title, byline) = (escaped(title), escaped(byline));
        let link = |(index, heading): (usize, &String)| {
            format!("<a href=\"#section-{index}\">{}</a>", escaped(heading))
        };
        let contents: String = headings.iter().enumerate().map(link).collect();
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<header><h1>{title}</h1><p>{byline}</p></header>
{opening}<nav>{contents}</nav>
{body}</body>
</html>
"#
        )
    }
}

fn caption(kind: &str, number: usize, title: &str) -> String {
    format!("<figcaption><b>{kind} {number}.</b> {}</figcaption>\n", escaped(title))
}

fn attributes(numeric: bool, tip: &str) -> String {
    let class = if numeric { " class=\"number\"" } else { "" };
    if tip.is_empty() { class.into() } else { format!("{class} title=\"{}\"", escaped(tip)) }
}

fn data_cell(cell: &Cell, numeric: bool) -> String {
    let text = escaped(&cell.to_text());
    let text = if cell.strong { format!("<strong>{text}</strong>") } else { text };
    let style = cell.color.map(|color| {
        let Rgba([red, green, blue, _]) = Palette::LIGHT.get(color);
        format!(" style=\"color: rgb({red} {green} {blue})\"")
    });
    format!("<td{}{}>{text}</td>", attributes(numeric, &cell.tip), style.unwrap_or_default())
}
