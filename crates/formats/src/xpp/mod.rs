//! Converts XPPAUT's `.ode` files to ordinary model text.
//!
//! `lines.rs` joins lines and writes arrays out, `statements.rs` says what each line is, and `names.rs` gives each
//! name its spelling. `expression.rs` translates a formula, whose operators bind in XPPAUT's own way, and
//! `writing.rs` puts the text together. `options.rs` reads the time span and the ranges.

mod expression;
mod lines;
mod names;
mod options;
mod statements;
#[cfg(test)]
mod tests;
mod writing;

use phasefit_model::parse;

use super::model_file::ModelFile;

/// What is wrong, in lower case, and the number of the line in the file.
#[derive(Debug)]
struct Fault {
    line: usize,
    cause: String,
}

/// Converts an `.ode` file. An error is a sentence that begins in lower case, to follow a colon.
pub fn convert(text: &str) -> Result<ModelFile, String> {
    converted(text).map_err(|Fault { line, cause }| format!("line {line}: {cause}."))
}

fn converted(text: &str) -> Result<ModelFile, Fault> {
    let lines = lines::read(text)?;
    let statements = lines.iter().map(statements::read).collect::<Result<Vec<_>, _>>()?;
    let options = options::Options::read(&statements)?;
    let names = names::Names::collect(&statements)?;
    let written = writing::write(&statements, &names, &options)?;
    if let Err(errors) = parse(&written.text) {
        let line = written.origins.get(errors[0].line - 1).copied().unwrap_or(1);
        return Err(Fault { line, cause: format!("it does not make a valid model. {}", errors[0].cause) });
    }
    Ok(ModelFile {
        text: written.text,
        notes: written.notes,
        range: Some(options.time_range()),
        axes: options.axes(&names),
        sweep: options.sweep(&names),
        ..ModelFile::default()
    })
}
