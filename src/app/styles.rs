//! Lends the project's figure styles to every plot and dialog, and carries their changes back.

use std::sync::Arc;

use eframe::egui::{Context, Id};
use phasefit_figure::style::Styles;

#[derive(Clone, Default)]
struct Lent {
    styles: Arc<Styles>,
    is_changed: bool,
}

fn with_lent<R>(ctx: &Context, visit: impl FnOnce(&mut Lent) -> R) -> R {
    ctx.data_mut(|data| visit(data.get_temp_mut_or_default(Id::NULL)))
}

/// Makes `styles` those of this frame.
pub fn lend(ctx: &Context, styles: &Styles) {
    with_lent(ctx, |lent| {
        if *lent.styles != *styles {
            lent.styles = Arc::new(styles.clone());
        }
    });
}

pub fn current(ctx: &Context) -> Arc<Styles> {
    with_lent(ctx, |lent| lent.styles.clone())
}

/// Changes the styles. The window makes that an undo step at the end of the frame.
pub fn change(ctx: &Context, change: impl FnOnce(&mut Styles)) {
    let mut styles = Styles::clone(&current(ctx));
    change(&mut styles);
    with_lent(ctx, |lent| *lent = Lent { styles: Arc::new(styles), is_changed: true });
    ctx.request_repaint();
}

/// Returns the styles if they were changed since the last call.
pub fn take_changed(ctx: &Context) -> Option<Styles> {
    with_lent(ctx, |lent| std::mem::take(&mut lent.is_changed).then(|| Styles::clone(&lent.styles)))
}
