//! The window with no display, so that a benchmark can time its frames.

use std::time::{Duration, Instant};

use eframe::{App, egui};
use phasefit_project::{Document, Project};

use super::window::Window;

/// A window of 1280×720 that draws a frame when asked. It is not a stable interface.
pub struct HeadlessWindow {
    ctx: egui::Context,
    window: Window,
}

impl HeadlessWindow {
    /// Opens `project`.
    pub fn new(project: Project) -> Self {
        let ctx = egui::Context::default();
        let mut window = Window::new(&eframe::CreationContext::_new_kittest(ctx.clone()), None, Vec::new());
        window.replace_document(&ctx, Document::new(project, "Benchmark"));
        Self { ctx, window }
    }

    /// Replaces the model's text, draws a frame, and waits for any work that outlasts it.
    /// Returns when the frame was ready.
    pub fn draw_with_model(&mut self, text: String) -> Instant {
        let Self { ctx, window } = self;
        window.session.document.edit("drag", |project| project.model = text);
        let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(1280.0, 720.0)));
        let input = egui::RawInput { screen_rect, ..egui::RawInput::default() };
        let mut output = ctx.run_ui(input, |ui| window.ui(ui, &mut eframe::Frame::_new_kittest()));
        output.textures_delta.clear();
        let ready = Instant::now();
        while !window.session.workers.is_idle() {
            std::thread::sleep(Duration::from_micros(100));
        }
        ready
    }
}
