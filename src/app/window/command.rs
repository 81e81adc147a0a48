//! The commands of the menus and the keyboard, with their labels and shortcuts.

use eframe::egui::{Key, KeyboardShortcut, Modifiers};

/// Something that the user can ask for from a menu or the keyboard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    New,
    Open,
    SaveAs,
    Save,
    Report,
    Quit,
    Redo,
    Undo,
    Refine,
    Fit,
    Stop,
    UseAsStartValues,
    Help,
    ShowLog,
}

impl Command {
    /// The commands that have shortcuts. One with Shift comes before the same keys without it, because egui
    /// lets a shortcut match with an extra Shift.
    pub const WITH_SHORTCUTS: [Self; 12] = [
        Self::Refine,
        Self::Fit,
        Self::Stop,
        Self::Redo,
        Self::Undo,
        Self::New,
        Self::Open,
        Self::SaveAs,
        Self::Save,
        Self::Report,
        Self::Quit,
        Self::Help,
    ];

    pub fn shortcut(self) -> Option<KeyboardShortcut> {
        let (command, shifted) = (Modifiers::COMMAND, Modifiers::COMMAND | Modifiers::SHIFT);
        let (modifiers, key) = match self {
            Self::New => (command, Key::N),
            Self::Open => (command, Key::O),
            Self::SaveAs => (shifted, Key::S),
            Self::Save => (command, Key::S),
            Self::Report => (command, Key::E),
            Self::Quit => (command, Key::Q),
            Self::Redo => (shifted, Key::Z),
            Self::Undo => (command, Key::Z),
            Self::Refine => (shifted, Key::Enter),
            Self::Fit => (command, Key::Enter),
            Self::Stop => (Modifiers::NONE, Key::Escape),
            Self::Help => (Modifiers::NONE, Key::F1),
            Self::UseAsStartValues | Self::ShowLog => return None,
        };
        Some(KeyboardShortcut::new(modifiers, key))
    }

    /// Returns the command's label and its tooltip.
    pub fn texts(self) -> (&'static str, &'static str) {
        match self {
            Self::New => ("New", "Start an empty project"),
            Self::Open => ("Open…", "Open a project, a model or data"),
            Self::SaveAs => ("Save as…", "Save the project under another name"),
            Self::Save => ("Save", "Save the model, data, settings and results in one file"),
            Self::Report => ("Save report…", "Write one web page with the equations, estimates and figures"),
            Self::Quit => ("Quit", "Close this window"),
            Self::Redo => ("Redo", "Make the undone change again"),
            Self::Undo => ("Undo", "Take back the last change"),
            Self::Refine => ("Refine", "Make one local fit, starting from the curves as they are drawn"),
            Self::Fit => ("Fit", "Find the values that describe the data best"),
            Self::Stop => ("Stop", "Stop, and keep the best result so far"),
            Self::UseAsStartValues => ("Use as start values", "Write the estimates into the model's text"),
            Self::Help => ("Quick guide", "How to work the window, and its shortcuts"),
            Self::ShowLog => ("Show the log", "The faults that Phasefit has met, to send with a report"),
        }
    }
}
