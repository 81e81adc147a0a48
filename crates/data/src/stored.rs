//! The form in which a project keeps its tables: each sheet's text once, line by line so that it stays readable.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::source::About;
use super::{DataError, ReadOptions, Source};

#[derive(Serialize, Deserialize)]
struct Sheet<Lines> {
    #[serde(flatten)]
    about: About,
    /// Whether the text was divided into blocks when it was saved. In format 1 it never was.
    #[serde(default)]
    by_blocks: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    corrections: Vec<Correction>,
    lines: Lines,
}

#[derive(Serialize, Deserialize)]
struct Correction {
    /// The index of the table among those of its sheet.
    #[serde(default, skip_serializing_if = "is_first")]
    block: usize,
    row: u32,
    column: u16,
    text: String,
}

fn is_first(block: &usize) -> bool {
    *block == 0
}

pub fn serialize<S: Serializer>(sources: &[Source], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(sources.chunk_by(Source::is_beside).map(|blocks| {
        let corrections = blocks.iter().enumerate().flat_map(|(block, source)| {
            let cells = source.corrections.iter();
            cells.map(move |(&(row, column), text)| Correction { block, row, column, text: text.clone() })
        });
        let lines: Vec<&str> = blocks[0].text.split('\n').collect();
        Sheet { about: blocks[0].about.clone(), by_blocks: true, corrections: corrections.collect(), lines }
    }))
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Source>, D::Error> {
    let mut sources = Vec::new();
    for sheet in Vec::<Sheet<Vec<String>>>::deserialize(deserializer)? {
        let file = sheet.about.file.clone();
        sources.extend(sheet.tables().map_err(|error| D::Error::custom(error.within(&file)))?);
    }
    Ok(sources)
}

impl Sheet<Vec<String>> {
    fn tables(self) -> Result<Vec<Source>, DataError> {
        let options = ReadOptions { as_one_table: true, ..self.about.options.clone() };
        let mut sources = Source::tables(self.about, self.lines.join("\n"))?;
        // Corrections, left-out points and the fit belong to the rows as they were read then.
        if !self.by_blocks {
            let then = sources[0].with_options(&options)?;
            let shape = |source: &Source| {
                let table = source.table();
                let titles: Vec<String> = table.columns().iter().map(|column| column.title.clone()).collect();
                (titles, (0..table.row_count()).map(|row| table.line(row)).collect::<Vec<_>>())
            };
            if then[0].table().fault().is_none() && !sources.iter().map(shape).eq(then.iter().map(shape)) {
                sources = then;
            }
        }
        for Correction { block, row, column, text } in self.corrections {
            if let Some(source) = sources.get_mut(block) {
                source.corrections.insert((row, column), text);
            }
        }
        Ok(sources)
    }
}
