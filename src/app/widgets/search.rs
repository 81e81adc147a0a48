//! A field that narrows a long list.

use eframe::egui::{TextEdit, Ui};

/// The words that the user is looking for.
#[derive(Default)]
pub struct Search {
    typed: String,
    words: Vec<String>,
}

impl Search {
    /// `name` is both the hint and the accessible name.
    pub fn ui(&mut self, ui: &mut Ui, name: &str, width: f32) {
        let field = ui.add(TextEdit::singleline(&mut self.typed).hint_text(name).desired_width(width));
        if super::with_accessible_name(field, name).changed() {
            self.words = self.typed.split_whitespace().map(str::to_lowercase).collect();
        }
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Whether each word is in one of `texts`, in capitals or not.
    pub fn finds(&self, texts: &[&str]) -> bool {
        self.words.iter().all(|word| texts.iter().any(|text| text.to_lowercase().contains(word)))
    }
}
