//! The menus from the keyboard.

use eframe::egui::{Event, Key, Modifiers};
use phasefit_project::examples;

use crate::app::harness::{Queryable, TestWindow};

impl TestWindow {
    fn keys(&mut self, keys: &[Key]) {
        keys.iter().for_each(|&key| self.shortcut(Modifiers::NONE, key));
    }
}

#[test]
fn f10_and_the_arrows_reach_every_menu_and_enter_chooses() {
    let mut window = TestWindow::new();
    window.keys(&[Key::F10]);
    assert!(window.get_by_label("New").is_focused());
    window.keys(&[Key::ArrowUp]);
    assert!(window.get_by_label("Quit").is_focused());
    window.keys(&[Key::ArrowLeft, Key::ArrowLeft, Key::ArrowDown, Key::Enter]);
    assert!(window.project() == &examples::ALL[1].project() && !window.ctx.any_popup_open());
    window.keys(&[Key::F10, Key::Escape]);
    assert!(!window.ctx.any_popup_open());
}

#[test]
#[cfg(not(target_os = "macos"))]
fn alt_with_a_letter_opens_its_menu_and_types_nothing() {
    let mut window = TestWindow::new();
    window.get_by_role_and_label(eframe::egui::accesskit::Role::MultilineTextInput, "Model text").focus();
    window.settle();
    let key = Event::Key {
        key: Key::V,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::ALT,
    };
    window.input_mut().events.extend([key, Event::Text("v".into())]);
    window.settle();
    window.keys(&[Key::ArrowDown, Key::Enter]);
    assert!(!window.shows("Phase plane plot") && window.project() == &examples::first().project());
}
