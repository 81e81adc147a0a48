use eframe::egui::{Key, Modifiers, ViewportCommand, ViewportEvent, ViewportId};
use phasefit_project::testing::growth;
use phasefit_project::{Project, file};

use super::growth_window;
use crate::app::harness::TestWindow;

impl TestWindow {
    /// Clicks the window's close box, and returns whether the window lets that pass.
    pub(super) fn ask_to_close(&mut self) -> bool {
        self.input_mut().viewports.entry(ViewportId::ROOT).or_default().events.push(ViewportEvent::Close);
        self.step();
        let commands = &self.output().viewport_output[&ViewportId::ROOT].commands;
        let is_cancelled = commands.contains(&ViewportCommand::CancelClose);
        self.settle();
        !is_cancelled
    }
}

#[test]
fn a_saved_project_opens_from_the_command_line_with_its_result() {
    let mut window = growth_window();
    window.fit();
    assert_eq!(window.state().title(), "*Test – Phasefit");
    window.shortcut(Modifiers::COMMAND, Key::S);
    window.choose_path(&window.path("rabbits"));
    assert_eq!(window.state().title(), "rabbits – Phasefit");
    let again = TestWindow::launch(None, vec![window.path("rabbits.phasefit")]);
    assert_eq!(again.rss(), window.rss());
    assert_eq!(
        &Project { result: window.project().result.clone(), ..again.project().clone() },
        window.project()
    );

    window.menu("File", "New");
    window.click("File");
    window.menu("Open recent", "rabbits.phasefit");
    assert_eq!(again.rss(), window.rss());
}

#[test]
fn unsaved_work_is_never_discarded_unasked() {
    let mut window = growth_window();
    assert!(window.ask_to_close());
    window.edit(|project| project.model.push_str("# mine"));
    assert!(!window.ask_to_close());
    window.click("Cancel");
    window.menu("Examples", "Hare and lynx");
    window.click("Save");
    window.click("Cancel");
    assert!(window.project().model.ends_with("# mine"));

    window.menu("Examples", "Hare and lynx");
    window.click("Save");
    window.choose_path(&window.path("no such folder/mine.phasefit"));
    assert!(window.shows("Could not save") && window.project().model.ends_with("# mine"));

    window.menu("Examples", "Hare and lynx");
    window.click("Save");
    window.choose_path(&window.path("mine.phasefit"));
    assert!(window.project().model.contains("hare'"));
    assert!(file::load(&window.path("mine.phasefit")).unwrap().project.model.ends_with("# mine"));
}

#[test]
fn work_is_restored_after_a_crash_while_another_window_stays_open() {
    let folder = tempfile::tempdir().unwrap();
    let launch = || TestWindow::launch(Some(folder.path()), Vec::new());
    let (mut crashing, mut living) = (launch(), launch());
    crashing.edit(|project| *project = growth());
    living.edit(|project| project.model.push_str("# still here"));
    assert!(!launch().shows("did not close properly"));
    // Dropping skips the orderly exit, as a crash does.
    drop(crashing);

    let mut next = launch();
    next.click("Restore");
    assert_eq!(next.project(), &growth());
    assert!(next.state().session.document.is_modified() && !next.shows("did not close properly"));
    next.shortcut(Modifiers::COMMAND, Key::S);
    next.choose_path(&next.path("restored.phasefit"));
    living.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(std::fs::read_dir(folder.path().join("recovery")).unwrap().count(), 0);
}

#[test]
fn saving_asks_before_it_replaces_what_another_window_saved() {
    let mut window = growth_window();
    let path = window.path("rabbits.json");
    window.shortcut(Modifiers::COMMAND, Key::S);
    window.choose_path(&path);
    let mut other = TestWindow::launch(None, vec![path.clone()]);
    other.edit(|project| project.model.push_str("# theirs"));
    other.shortcut(Modifiers::COMMAND, Key::S);

    window.edit(|project| project.model.push_str("# mine"));
    window.shortcut(Modifiers::COMMAND, Key::S);
    window.choose_path(&path);
    assert!(
        window.shows("changed by another window")
            && file::load(&path).unwrap().project.model.ends_with("# theirs")
    );
    window.click("Replace");
    assert!(file::load(&path).unwrap().project.model.ends_with("# mine"));
}

#[test]
fn our_own_file_dialog_lists_folders_and_the_files_that_can_be_opened() {
    let mut window = TestWindow::new();
    let folder = window.path("runs");
    std::fs::create_dir(&folder).unwrap();
    for (name, text) in [("decay.model", "x' = -k*x"), ("photo.jpg", "")] {
        std::fs::write(folder.join(name), text).unwrap();
    }
    window.menu("File", "Open…");
    window.choose_path(&folder);
    assert!(window.shows("decay.model") && !window.shows("photo.jpg"));
    for name in ["Up", "runs/", "All files"] {
        window.click(name);
    }
    assert!(window.shows("photo.jpg"));
    window.click("decay.model");
    window.click("Choose");
    assert_eq!(window.project().model, "x' = -k*x");
}
