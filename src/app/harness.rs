//! The whole window without a display, for the tests of every panel.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{self, Event, Modifiers, PointerButton, Pos2};
use egui_kittest::Harness;
pub use egui_kittest::kittest::Queryable;
use phasefit_data::Dataset;
use phasefit_project::{Derived, Document, Project};

use super::context::Tab;
use super::window::Window;
use super::{plot, theme};

/// How long a test waits for the window before it counts as hung.
const TIMEOUT: Duration = Duration::from_secs(60);

/// A window under test. It derefs to the kittest harness, for `get_by_label`, `key_press` and the rest.
pub struct TestWindow {
    harness: Harness<'static, Window>,
    folder: tempfile::TempDir,
}

impl TestWindow {
    /// Opens the window as on first launch: the hare and lynx example, not yet fitted, at 1280×720.
    pub fn new() -> Self {
        Self::launch(None, Vec::new())
    }

    /// Opens the window on a model's text and CSV data. An empty `csv` means no data.
    pub fn with(model: &str, csv: &str) -> Self {
        let data =
            if csv.is_empty() { Dataset::default() } else { Dataset::from_text("data.csv", csv).unwrap() };
        Self::with_project(Project { model: model.into(), data, ..Project::default() })
    }

    pub fn with_project(project: Project) -> Self {
        let mut window = Self::new();
        let ctx = window.ctx.clone();
        window.state_mut().replace_document(&ctx, Document::new(project, "Test"));
        window.settle();
        window
    }

    pub fn launch(state_folder: Option<&Path>, files: Vec<PathBuf>) -> Self {
        let builder = Harness::builder()
            .with_size([1280.0, 720.0])
            .with_step_dt(0.05)
            .with_context_setup(theme::install);
        let harness = builder.build_eframe(|creation| Window::new(creation, state_folder, files));
        let mut window = Self { harness, folder: tempfile::tempdir().unwrap() };
        window.settle();
        window
    }

    pub fn project(&self) -> &Project {
        self.state().session.document.project()
    }

    pub fn derived(&self) -> &Derived {
        self.state().session.document.derived()
    }

    pub fn edit(&mut self, change: impl FnOnce(&mut Project)) {
        self.state_mut().session.document.edit("test", change);
        self.settle();
    }

    /// Runs frames until every job has ended and its results are drawn.
    pub fn settle(&mut self) {
        let mut quiet_frames = 0;
        self.step_until(|window| {
            quiet_frames = if window.state().session.workers.is_idle() { quiet_frames + 1 } else { 0 };
            quiet_frames > 3 && !window.state().session.fitting.is_running()
        });
    }

    pub fn step_until(&mut self, mut is_done: impl FnMut(&Self) -> bool) {
        let began = Instant::now();
        while !is_done(self) {
            assert!(began.elapsed() < TIMEOUT, "the window never got there");
            if !self.state().session.workers.is_idle() {
                std::thread::sleep(Duration::from_millis(10));
            }
            self.step();
        }
    }

    /// Clicks the control with this name, even if it is scrolled out of view, and settles. Of several, the
    /// last is taken, which is the one in a menu or dialog.
    pub fn click(&mut self, name: &str) {
        self.press(name);
        self.settle();
    }

    /// Clicks like [`Self::click`], but runs only one frame.
    pub fn press(&mut self, name: &str) {
        use egui::accesskit::Action::Click;
        use egui_kittest::kittest::NodeT;
        let is_control = |node: &egui_kittest::Node| {
            node.accesskit_node().role() != egui::accesskit::Role::Label
                && node.accesskit_node().data().supports_action(Click)
        };
        let control = self
            .get_all_by_label(name)
            .rfind(is_control)
            .unwrap_or_else(|| panic!("no control named {name}"));
        if self.ctx.any_popup_open() {
            control.click()
        } else {
            control.click_accesskit()
        }
        self.step();
    }

    pub fn fit(&mut self) {
        self.click("Fit");
    }

    pub fn show_tab(&mut self, tab: Tab) {
        self.state_mut().preferences.show_tab(tab);
        self.settle();
    }

    /// Whether any label or control contains `text`.
    pub fn shows(&self, text: &str) -> bool {
        self.query_all_by_label_contains(text).next().is_some()
    }

    pub fn shortcut(&mut self, modifiers: Modifiers, key: egui::Key) {
        self.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Replaces the text of the field with this name, and presses Enter.
    pub fn enter(&mut self, name: &str, text: &str) {
        self.get_by_role_and_label(egui::accesskit::Role::TextInput, name).focus();
        self.run_steps(2);
        self.key_press_modifiers(Modifiers::COMMAND, egui::Key::A);
        self.event(Event::Text(text.into()));
        self.key_press(egui::Key::Enter);
        self.settle();
    }

    /// Returns a path in a folder that is deleted with this window.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Answers the open file dialog.
    pub fn choose_path(&mut self, path: &Path) {
        self.enter("Path", path.to_str().unwrap());
    }

    /// Writes a file and drops it on the window.
    pub fn drop_file(&mut self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::write(&path, contents).unwrap();
        self.input_mut().dropped_files.push(Arc::new(Dropped(path)));
        self.settle();
    }

    /// Clicks at these coordinates in the first panel of the plot with this name.
    pub fn click_plot(&mut self, name: &str, at: [f64; 2]) {
        // Wait long enough after any earlier click not to make a double click.
        self.run_steps(8);
        let at = plot::position(&self.ctx, name, at).unwrap();
        self.queue_drag(&[at]);
        // A click counts only once it can no longer become a double-click.
        self.run_steps(10);
        self.settle();
    }

    pub fn double_click(&mut self, at: Pos2) {
        self.run_steps(8);
        self.queue_drag(&[at]);
        self.queue_drag(&[at]);
        self.run_steps(12);
        self.settle();
    }

    pub fn drag_in_plot(&mut self, name: &str, from: [f64; 2], to: [f64; 2]) {
        let [from, to] = [from, to].map(|point| plot::position(&self.ctx, name, point).unwrap());
        self.drag_pointer(&[from, from.lerp(to, 0.5), to]);
    }

    /// Presses at the first position, moves through the rest and lets go.
    pub fn drag_pointer(&mut self, path: &[Pos2]) {
        self.queue_drag(path);
        self.settle();
    }

    pub fn queue_drag(&self, path: &[Pos2]) {
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.hover_at(path[0]);
        self.event(button(path[0], true));
        path[1..].iter().for_each(|&pos| self.hover_at(pos));
        self.event(button(path[path.len() - 1], false));
    }
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

impl std::ops::Deref for TestWindow {
    type Target = Harness<'static, Window>;

    fn deref(&self) -> &Self::Target {
        &self.harness
    }
}

impl std::ops::DerefMut for TestWindow {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.harness
    }
}
