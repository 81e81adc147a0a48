//! The equations that the model's reactions make, typeset under the editor.

use eframe::egui::{CollapsingHeader, Rect, ScrollArea, Sense, Ui, vec2};
use phasefit_base::number::counted;
use phasefit_views::typeset::{self, Equation};

use super::pause::Pause;
use crate::app::context::PanelContext;
use crate::app::widgets::math::Block;

/// Equations are set this many at a time, and only while they are in view.
const GROUP: usize = 8;
/// The height of an equation that has not been set yet.
const USUAL_HEIGHT: f32 = 22.0;
/// The share of the window's height that they may take before they scroll.
const HEIGHT_SHARE: f32 = 0.17;
/// More equations than this begin folded, to leave the room to the parameters.
const MOST_UNFOLDED: usize = GROUP;

#[derive(Default)]
pub struct Equations {
    /// The last text without errors, and the equations of its reactions.
    text: String,
    equations: Vec<Equation>,
    /// The height of each group when it was last set.
    heights: Vec<f32>,
    pause: Pause,
}

impl Equations {
    pub fn ui(&mut self, ui: &mut Ui, cx: &PanelContext) {
        let is_valid = cx.derived.is_text_valid();
        let has_paused = self.pause.has_come(ui.ctx(), &cx.project.model);
        if has_paused && self.text != cx.project.model && (is_valid || cx.derived.model().is_none()) {
            self.text.clone_from(&cx.project.model);
            self.equations = if is_valid { typeset::of_reactions(&self.text) } else { Vec::new() };
            self.heights.resize(self.equations.len().div_ceil(GROUP), GROUP as f32 * USUAL_HEIGHT);
        }
        if self.equations.is_empty() {
            return;
        }
        let is_small = self.equations.len() <= MOST_UNFOLDED;
        let title = format!("The reactions make {}", counted(self.equations.len(), "equation"));
        let header = CollapsingHeader::new(title).id_salt(("equations", is_small)).default_open(is_small);
        header.show_unindented(ui, |ui| {
            let (width, height) =
                (ui.available_width() - 12.0, HEIGHT_SHARE * ui.ctx().content_rect().height());
            let area = ScrollArea::both().max_height(height).min_scrolled_height(height);
            area.auto_shrink([false, true]).show(ui, |ui| {
                ui.add_enabled_ui(is_valid, |ui| self.groups_ui(ui, width));
            });
        });
    }

    fn groups_ui(&mut self, ui: &mut Ui, width: f32) {
        for (group, height) in self.equations.chunks(GROUP).zip(&mut self.heights) {
            let place = Rect::from_min_size(ui.cursor().min, vec2(width, *height));
            if !ui.clip_rect().y_range().intersects(place.y_range()) {
                ui.allocate_space(place.size());
                continue;
            }
            let block = Block::of_equations(ui, group, width);
            *height = block.height() + 2.0;
            let (place, _) = ui.allocate_exact_size(vec2(block.width + 4.0, *height), Sense::hover());
            ui.painter().extend(block.placed(place.min.to_vec2() + vec2(4.0, 1.0)));
        }
    }
}
