//! Figures as SVG, PDF and PNG, and tables as delimited text.

mod delimited;
mod picture;
mod svg;
mod typefaces;

pub use delimited::{csv, spreadsheet};
pub use picture::{Format, Page, pixels, render};
pub use svg::Svg;
pub use typefaces::missing_characters;
