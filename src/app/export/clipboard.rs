//! Copies figures and tables to the clipboard.

use eframe::egui::{ColorImage, Context};
use phasefit_figure::export::Page;
use phasefit_figure::{Figure, Rows, export};

use super::in_background;
use super::toast::toast;

pub fn copy_numbers(ctx: &Context, figure: Figure) {
    in_background(ctx, move |ctx| copy_table(ctx, &figure));
}

pub fn copy_table(ctx: &Context, table: &impl Rows) {
    ctx.copy_text(export::spreadsheet(table));
    toast(ctx, "Copied, ready to paste into a spreadsheet");
}

pub fn copy_figure(ctx: &Context, figure: Figure) {
    let page = Page::suiting(&figure);
    copy_figure_at(ctx, figure, page);
}

pub(super) fn copy_figure_at(ctx: &Context, figure: Figure, page: Page) {
    in_background(ctx, move |ctx| match export::pixels(&figure, page) {
        Ok(pixels) => {
            ctx.copy_image(ColorImage::from_rgba_premultiplied(
                page.pixel_size().map(|size| size as usize),
                &pixels,
            ));
            toast(ctx, &export::missing_characters(&figure).unwrap_or("Picture copied".into()));
        }
        Err(error) => toast(ctx, &error.to_string()),
    });
}
