//! The page that styles each series of a figure.

use eframe::egui::containers::menu::{MenuButton, MenuConfig};
use eframe::egui::{Button, Checkbox, Color32, PopupCloseBehavior, Ui, vec2};
use phasefit_figure::style::{LINE_WIDTHS, MARKER_SIZES, SeriesLook, SeriesStyle, Styles};
use phasefit_figure::{Color, Dash, Figure, Marker, Palette};

use super::style_form::text_ui;
use crate::app::widgets::NumberField;
use crate::app::{theme, widgets};

/// The colours of the palette that are offered.
const SWATCHES: usize = 12;

const MARKERS: [((Marker, bool), &str, &str); 11] = [
    ((Marker::Circle, false), "Circle", ""),
    ((Marker::Square, false), "Square", ""),
    ((Marker::Triangle, false), "Triangle", ""),
    ((Marker::TriangleDown, false), "Wedge", "A triangle that points down"),
    ((Marker::Diamond, false), "Diamond", ""),
    ((Marker::Circle, true), "Open circle", ""),
    ((Marker::Square, true), "Open square", ""),
    ((Marker::Triangle, true), "Open triangle", ""),
    ((Marker::TriangleDown, true), "Open wedge", "A triangle that points down"),
    ((Marker::Diamond, true), "Open diamond", ""),
    ((Marker::Cross, false), "Cross", ""),
];

const DASHES: [(Dash, &str, &str); 6] = [
    (Dash::Solid, "Solid", ""),
    (Dash::Dashed, "Dashed", ""),
    (Dash::Dotted, "Dotted", ""),
    (Dash::DashDot, "Dash-dot", ""),
    (Dash::LongDashed, "Long dash", ""),
    (Dash::DashDotDot, "Two dots", "Two dots after each dash"),
];

pub(super) fn ui(ui: &mut Ui, figure: &Figure, styles: &mut Styles) {
    let all = figure.series();
    if all.is_empty() {
        ui.weak("This figure has no named series.");
    }
    for look in &all {
        let name = &look.name;
        ui.push_id(name, |ui| {
            ui.horizontal(|ui| {
                styles.change_figure(&figure.title, |style| {
                    let mut is_shown = !style.hidden.contains(name);
                    let tick =
                        ui.add(Checkbox::without_text(&mut is_shown)).accessible_name(format!("Draw {name}"));
                    tick.on_hover_text("Draw it in this figure");
                    style.show(name, is_shown);
                });
                styles.change_series(name, |style| {
                    color_ui(ui, look, &mut style.color);
                    text_ui(ui, &format!("Name of {name}"), style.name.get_or_insert_default(), name);
                });
            });
            if look.marker.is_some() || look.line.is_some() {
                ui.horizontal(|ui| styles.change_series(name, |style| strokes_ui(ui, look, style)));
            }
        });
        ui.add_space(6.0);
    }
}

fn color_ui(ui: &mut Ui, look: &SeriesLook, chosen: &mut Option<Color>) {
    let on_paper = |color: Color| theme::color32(Palette::LIGHT.get(color));
    let swatch = |color: Color| Button::new("").fill(on_paper(color)).min_size(vec2(20.0, 20.0));
    let config = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    let (button, _) = MenuButton::from_button(swatch(look.color)).config(config).ui(ui, |ui| {
        ui.set_max_width(168.0);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let numbered = (0..SWATCHES).map(|index| (Color::Series(index), format!("Colour {}", index + 1)));
            for (color, name) in numbered.chain([(Color::Ink, "Black".into()), (Color::Muted, "Grey".into())])
            {
                if ui.add(swatch(color)).accessible_name(&name).on_hover_text(name).clicked() {
                    *chosen = Some(color);
                    ui.close();
                }
            }
        });
        ui.horizontal(|ui| code_ui(ui, chosen, on_paper(look.color)));
    });
    button.accessible_name(format!("Colour of {}", look.name)).on_hover_text("Its colour, in every figure");
}

/// Shows a field for any other colour, as its hexadecimal code.
fn code_ui(ui: &mut Ui, chosen: &mut Option<Color>, present: Color32) {
    ui.label("Other");
    ui.visuals_mut().widgets.inactive.bg_stroke = (1.0, theme::surfaces(ui).outline).into();
    let mut code = String::new();
    text_ui(ui, "Code of a colour, such as #0072b2", &mut code, &present.to_hex()[..7]);
    let digits = code.trim().trim_start_matches('#');
    if let Ok(color) = Color32::from_hex(&format!("#{digits}"))
        && digits.len() == 6
    {
        *chosen = Some(Color::Rgb([color.r(), color.g(), color.b()]));
    }
}

fn strokes_ui(ui: &mut Ui, look: &SeriesLook, style: &mut SeriesStyle) {
    let name = &look.name;
    ui.add_space(26.0);
    if let Some(mut marker) = look.marker {
        if widgets::list_ui(ui, &format!("Marker of {name}"), 116.0, &mut marker, &MARKERS) {
            (style.marker, style.is_hollow) = (Some(marker.0), Some(marker.1));
        }
        let size = NumberField::optional(format!("Marker size of {name}"), &mut style.marker_size);
        ui.add(size.range(MARKER_SIZES).placeholder("size").width(42.0))
            .on_hover_text("The radius in pixels, usually 3.4");
    }
    if let Some((mut dash, width)) = look.line {
        if widgets::list_ui(ui, &format!("Line of {name}"), 96.0, &mut dash, &DASHES) {
            style.dash = Some(dash);
        }
        let (field, usual) =
            (NumberField::optional(format!("Line width of {name}"), &mut style.width), format!("{width:.1}"));
        ui.add(field.range(LINE_WIDTHS).placeholder(&usual).width(42.0))
            .on_hover_text("The width in pixels, of which 4 make 3 points");
    }
}
