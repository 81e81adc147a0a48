//! The window's fonts, colours and spacing, light and dark.

use std::sync::Arc;

use eframe::egui::style::{HandleShape, ScrollStyle, WidgetVisuals};
use eframe::egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, IconData, Margin,
    RichText, Shadow, Stroke, Style, TextStyle, Theme, Ui, Visuals, vec2,
};
use phasefit_figure::{Color, Palette, Rgba, fonts};

/// The height of the bar at the top of the window.
pub const BAR_HEIGHT: f32 = 40.0;
pub const RADIUS: u8 = 4;
const BODY_SIZE: f32 = 13.0;
const STRONG: &str = "strong";
const MONOSPACE: &[u8] = include_bytes!("../../assets/fonts/JetBrainsMono-Regular.ttf");

/// The colours of everything that is not part of a figure.
pub struct Surfaces {
    /// The background of bars and side panels. Views use the palette's paper colour instead.
    pub chrome: Color32,
    /// The fill of buttons, menus and dialogs.
    pub raised: Color32,
    pub hovered: Color32,
    /// The fill of slider rails and of the track of a segmented control.
    pub sunken: Color32,
    pub stripe: Color32,
    pub divider: Color32,
    pub outline: Color32,
    pub selection: Color32,
    /// The fill of a primary button, whose text is white.
    pub primary: Color32,
}

const fn hex(rgb: u32) -> Color32 {
    let [_, red, green, blue] = rgb.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

const LIGHT: Surfaces = Surfaces {
    chrome: hex(0xf4f5f8),
    raised: hex(0xffffff),
    hovered: hex(0xe8ecf2),
    sunken: hex(0xe1e5eb),
    stripe: hex(0xf6f7f9),
    divider: hex(0xdde1e7),
    outline: hex(0xc9cfd8),
    selection: hex(0xbcd8fa),
    primary: hex(0x1565c0),
};

const DARK: Surfaces = Surfaces {
    chrome: hex(0x1d2129),
    raised: hex(0x2a303a),
    hovered: hex(0x363e4b),
    sunken: hex(0x282e38),
    stripe: hex(0x1b1f26),
    divider: hex(0x333a46),
    outline: hex(0x3e4654),
    selection: hex(0x27507f),
    primary: hex(0x2673cf),
};

/// Sets up both themes. `Context::set_theme` chooses between them.
pub fn install(ctx: &Context) {
    ctx.set_fonts(font_definitions());
    for (theme, surfaces, palette) in
        [(Theme::Light, &LIGHT, &Palette::LIGHT), (Theme::Dark, &DARK, &Palette::DARK)]
    {
        ctx.style_mut_of(theme, |style| {
            set_metrics(style);
            style.visuals = visuals(theme, surfaces, palette);
        });
    }
}

/// Returns the window's icon, for desktops that have no entry for the application.
pub fn icon() -> IconData {
    eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon/phasefit-256.png"))
        .unwrap_or_default()
}

pub fn palette(ui: &Ui) -> &'static Palette {
    if ui.visuals().dark_mode { &Palette::DARK } else { &Palette::LIGHT }
}

pub fn surfaces(ui: &Ui) -> &'static Surfaces {
    if ui.visuals().dark_mode { &DARK } else { &LIGHT }
}

pub fn color(ui: &Ui, color: Color) -> Color32 {
    color32(palette(ui).get(color))
}

pub fn color32(Rgba([red, green, blue, alpha]): Rgba) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, alpha)
}

pub fn strong_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(STRONG.into()))
}

pub fn strong(text: impl Into<String>) -> RichText {
    RichText::new(text).font(strong_font(BODY_SIZE))
}

pub fn weak(text: impl Into<String>) -> RichText {
    RichText::new(text).weak()
}

/// Returns the frame of the menu bar and the status bar.
pub fn bar_frame(ui: &Ui) -> Frame {
    Frame::new().fill(surfaces(ui).chrome).inner_margin(Margin::symmetric(10, 4))
}

pub fn side_frame(ui: &Ui) -> Frame {
    Frame::new().fill(surfaces(ui).chrome).inner_margin(Margin::symmetric(12, 6))
}

/// Returns the frame of plots and results.
pub fn view_frame(ui: &Ui) -> Frame {
    Frame::new().fill(color32(palette(ui).paper)).inner_margin(Margin::symmetric(10, 6))
}

fn font_definitions() -> FontDefinitions {
    let mut definitions = FontDefinitions::default();
    let mut fallbacks = definitions.families.remove(&FontFamily::Proportional).unwrap_or_default();
    fallbacks.insert(0, "symbols".into());
    definitions.font_data.insert("symbols".into(), Arc::new(FontData::from_static(fonts::SYMBOLS)));
    for (family, name, bytes) in [
        (FontFamily::Proportional, "regular", fonts::REGULAR),
        (FontFamily::Name(STRONG.into()), STRONG, fonts::STRONG),
        (FontFamily::Monospace, "monospace", MONOSPACE),
    ] {
        definitions.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
        definitions.families.insert(family, [vec![name.into()], fallbacks.clone()].concat());
    }
    definitions
}

fn set_metrics(style: &mut Style) {
    style.text_styles.extend([
        (TextStyle::Small, FontId::proportional(11.5)),
        (TextStyle::Body, FontId::proportional(BODY_SIZE)),
        (TextStyle::Button, FontId::proportional(BODY_SIZE)),
        (TextStyle::Heading, strong_font(16.0)),
        (TextStyle::Monospace, FontId::monospace(12.5)),
    ]);
    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(6.0, 5.0);
    spacing.button_padding = vec2(8.0, 3.0);
    spacing.interact_size = vec2(36.0, 22.0);
    spacing.window_margin = Margin::same(16);
    spacing.menu_margin = Margin::same(8);
    spacing.indent = 16.0;
    spacing.icon_width = 14.0;
    spacing.icon_spacing = 6.0;
    spacing.slider_rail_height = 4.0;
    spacing.tooltip_width = 340.0;
    spacing.combo_height = 360.0;
    // A thin scroll bar stays in sight, to show that there is more.
    spacing.scroll = ScrollStyle {
        bar_width: 8.0,
        floating_width: 4.0,
        floating_allocated_width: 10.0,
        dormant_handle_opacity: 0.18,
        active_handle_opacity: 0.28,
        interact_handle_opacity: 0.55,
        ..ScrollStyle::floating()
    };
    style.interaction.selectable_labels = false;
    style.interaction.tooltip_delay = 0.4;
}

fn visuals(theme: Theme, surfaces: &Surfaces, palette: &Palette) -> Visuals {
    let role = |color: Color| color32(palette.get(color));
    let (ink, accent) = (role(Color::Ink), role(Color::Accent));
    let widget = |face: Color32, rail: Color32, outline: Color32| WidgetVisuals {
        bg_fill: rail,
        weak_bg_fill: face,
        bg_stroke: Stroke::new(1.0, outline),
        corner_radius: CornerRadius::same(RADIUS),
        fg_stroke: Stroke::new(1.2, ink),
        expansion: 0.0,
    };
    let dark = theme == Theme::Dark;
    let shadow = |blur: u8| Shadow {
        offset: [0, (blur / 4) as i8],
        blur,
        spread: 0,
        color: Color32::from_black_alpha(if dark { 110 } else { 36 }),
    };
    let mut visuals = theme.default_visuals();
    let rail = if dark { surfaces.outline } else { surfaces.sunken };
    visuals.widgets.noninteractive = widget(surfaces.chrome, surfaces.chrome, surfaces.divider);
    visuals.widgets.inactive = widget(surfaces.raised, rail, surfaces.outline);
    visuals.widgets.hovered = widget(surfaces.hovered, surfaces.hovered, color32(palette.axis));
    visuals.widgets.active = widget(surfaces.selection, surfaces.selection, accent);
    visuals.widgets.open = widget(surfaces.hovered, surfaces.hovered, surfaces.outline);
    visuals.selection.bg_fill = surfaces.selection;
    visuals.selection.stroke = Stroke::new(1.0, if dark { hex(0xcfe5ff) } else { hex(0x0c4a94) });
    visuals.text_cursor.stroke = Stroke::new(1.5, accent);
    // A blinking cursor would keep an idle window drawing.
    visuals.text_cursor.blink = false;
    Visuals {
        weak_text_color: Some(role(Color::Muted)),
        hyperlink_color: accent,
        warn_fg_color: role(Color::Warning),
        error_fg_color: role(Color::Danger),
        faint_bg_color: surfaces.stripe,
        extreme_bg_color: color32(palette.paper),
        code_bg_color: surfaces.hovered,
        panel_fill: surfaces.chrome,
        window_fill: if dark { hex(0x222730) } else { surfaces.raised },
        window_stroke: Stroke::new(1.0, surfaces.outline),
        window_corner_radius: CornerRadius::same(10),
        menu_corner_radius: CornerRadius::same(7),
        window_shadow: shadow(24),
        popup_shadow: shadow(12),
        indent_has_left_vline: false,
        slider_trailing_fill: true,
        handle_shape: HandleShape::Rect { aspect_ratio: 0.55 },
        ..visuals
    }
}
