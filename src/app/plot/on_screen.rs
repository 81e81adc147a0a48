//! Lets the File menu export any figure that is on the screen.

use eframe::egui::{Context, Id, Ui};
use phasefit_figure::Figure;

use crate::app::{export, widgets};

#[derive(Clone, Default)]
struct OnScreen {
    /// Each plot with its figure's title, and the pass in which it was last drawn.
    plots: Vec<(Id, String, u64)>,
    chosen: Option<Id>,
}

fn with<R>(ctx: &Context, change: impl FnOnce(&mut OnScreen) -> R) -> R {
    let pass = ctx.cumulative_pass_nr();
    ctx.data_mut(|data| {
        let own = data.get_temp_mut_or_default::<OnScreen>(Id::NULL);
        own.plots.retain(|&(.., drawn)| drawn + 1 >= pass);
        change(own)
    })
}

/// Lists a plot in the menu, and opens its dialog if it was chosen there.
pub(super) fn offer(ctx: &Context, plot: Id, figure: &Figure) {
    let entry = (plot, figure.title.clone(), ctx.cumulative_pass_nr());
    let is_chosen = with(ctx, |own| {
        match own.plots.iter_mut().find(|known| known.0 == plot) {
            Some(known) => *known = entry,
            None => own.plots.push(entry),
        }
        own.chosen.take_if(|chosen| *chosen == plot).is_some()
    });
    if is_chosen {
        export::open_figure(ctx, plot, figure.clone());
    }
}

/// Shows a menu's entry for each figure on the screen.
pub fn export_menu_ui(ui: &mut Ui) {
    let plots = with(ui.ctx(), |own| own.plots.clone());
    if plots.is_empty() {
        ui.weak("No figure is on show");
    }
    for (plot, title, _) in plots {
        if widgets::button_ui(ui, &format!("{title}…"), super::menu::EXPORT_TIP).clicked() {
            with(ui.ctx(), |own| own.chosen = Some(plot));
        }
    }
}
