use std::path::Path;
use std::sync::Arc;

use phasefit_model as model;
use phasefit_model::edit::Change;
use phasefit_model::{Setting, edit};
use phasefit_solve::eval::System;

use super::Error;

/// A system of equations that has been parsed and checked. Cloning is cheap.
#[derive(Clone)]
pub struct Model {
    text: Arc<str>,
    pub(super) system: Arc<System>,
}

impl Model {
    /// Parses text in the model language.
    ///
    /// # Errors
    /// Each mistake in the text on a line of its own, with its line, column and likely remedy.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let model = model::parse(text).map_err(|errors| {
            Error::bad_input(errors.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
        })?;
        Ok(Self { text: text.into(), system: Arc::new(System::new(Arc::new(model))) })
    }

    /// Reads a model file, in the model language or in SimFit's or XPPAUT's format.
    ///
    /// # Errors
    /// If the file cannot be read, and as [`Self::parse`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&phasefit_formats::read_file(path.as_ref()).map_err(Error::bad_input)?.text)
    }

    /// Returns the model's text, in the model language.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Returns a message for each place where the text is valid but probably not what was meant.
    pub fn warnings(&self) -> Vec<String> {
        self.system.model().warnings.iter().map(ToString::to_string).collect()
    }

    /// Returns a copy of this model with a parameter (`alpha`) or an initial value (`hare(start)`) fixed.
    ///
    /// # Errors
    /// If the model has no such parameter, or `value` is not finite.
    pub fn with_value(&self, name: &str, value: f64) -> Result<Self, Error> {
        let model = self.system.model();
        match model.parameters.iter().position(|parameter| parameter.label() == name) {
            None => Err(Error::bad_input(format!("the model has no parameter called {name}"))),
            Some(_) if !value.is_finite() => Err(Error::bad_input(format!("{name} must be a finite number"))),
            Some(index) => Self::parse(&edit::apply(
                &self.text,
                model,
                &[(index, Change::Setting(Setting::Fixed(value)))],
            )),
        }
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Model").field(&self.text).finish()
    }
}
