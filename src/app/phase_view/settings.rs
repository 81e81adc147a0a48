//! The pages of settings: layers, arrows and axes.

use eframe::egui::{self, Checkbox, Grid};
use phasefit_base::number::rounded;
use phasefit_dynamics::Coordinate;
use phasefit_project::portrait::{Direction, FieldColor, FieldLength, Picture, Portrait};
use phasefit_views::portrait::{MAX_ARROWS, PortraitContext, PortraitPlot};

use crate::app::context::PanelContext;
use crate::app::widgets;
use crate::app::widgets::NumberField;

const AXES: [&str; 2] = ["Across", "Up"];

/// Shows a page on a copy of the settings, and makes its changes an edit.
pub fn edit_ui(
    ui: &mut egui::Ui,
    cx: &mut PanelContext,
    picture: &PortraitPlot,
    page_ui: fn(&mut egui::Ui, &PortraitPlot, &mut Portrait),
) {
    let mut portrait = picture.portrait.clone();
    page_ui(ui, picture, &mut portrait);
    if portrait != *picture.portrait {
        cx.edit("change phase plane", |project| project.portrait = portrait);
    }
}

pub fn layers_ui(ui: &mut egui::Ui, picture: &PortraitPlot, portrait: &mut Portrait) {
    let context = picture.context;
    let drawn = [portrait.field.shown, portrait.shows_nullclines].map(|is_set| is_set && context.draws_flow);
    let [mut arrows, mut nullclines] = drawn;
    Grid::new("layers").min_col_width(150.0).show(ui, |ui| {
        ui.checkbox(&mut arrows, "Vector field")
            .on_hover_text("Arrows that show where the states are heading");
        ui.checkbox(&mut portrait.shows_model_orbit, "The model's orbit")
            .on_hover_text("From the model's initial values");
        ui.end_row();
        ui.checkbox(&mut nullclines, "Nullclines")
            .on_hover_text("The curves on which one state does not change");
        ui.checkbox(&mut portrait.shows_data, "Measurements")
            .on_hover_text("At the times when both axes were measured");
        ui.end_row();
        ui.checkbox(&mut portrait.shows_equilibria, "Equilibrium marks")
            .on_hover_text("Filled where stable, hollow where not");
        ui.add_enabled(
            context.has_separatrices(),
            Checkbox::new(&mut portrait.shows_separatrices, "Separatrices"),
        )
        .on_hover_text("The orbits into and out of each saddle, which divide the plane")
        .on_disabled_hover_text(
            "They need exactly two states, both on the axes, and neither time nor events in the model",
        );
    });
    if [arrows, nullclines] != drawn {
        (portrait.field.shown, portrait.shows_nullclines) = (arrows, nullclines);
        portrait.shows_slices |= !context.draws_flow;
    }
    if context.has_memory {
        ui.weak("With a delay a point has no one direction, so there are no arrows or nullclines. A new orbit takes its start as its past, unless the model has a history.");
    } else if !context.off_the_axes.is_empty() {
        ui.weak("The rates also depend on something off the axes, so arrows and nullclines show one slice, and orbits need not follow them.");
    }
    ui.separator();
    Grid::new("orbits").num_columns(2).show(ui, |ui| {
        ui.label("New orbits run");
        direction_ui(ui, context, &mut portrait.direction);
        ui.end_row();
        ui.label("For a time of");
        let field = NumberField::optional("Duration of orbits", &mut portrait.duration)
            .range(f64::MIN_POSITIVE..=f64::MAX);
        ui.add(field.placeholder("auto"))
            .on_hover_text("How long orbits are followed, unless they close or escape first");
    });
}

pub fn direction_ui(ui: &mut egui::Ui, context: &PortraitContext, direction: &mut Direction) {
    let options = [
        (Direction::Forward, "Forward", "Forward in time"),
        (Direction::Backward, "Backward", "Backward in time"),
        (Direction::Both, "Both ways", "Forward and backward in time"),
    ];
    if context.can_reverse() {
        widgets::segmented_ui(ui, direction, &options);
    } else {
        ui.weak("Forward only").on_hover_text("Events and delays cannot be run backwards");
    }
}

pub fn field_ui(ui: &mut egui::Ui, picture: &PortraitPlot, portrait: &mut Portrait) {
    let field = &mut portrait.field;
    let lengths = [
        (FieldLength::Equal, "Equal", "Show only the direction"),
        (FieldLength::Proportional, "By speed", "Longer where the flow is faster"),
    ];
    let colors = [
        (FieldColor::Plain, "Plain", "One quiet colour"),
        (FieldColor::Direction, "Direction", "A colour for each way of rising and falling"),
        (FieldColor::Speed, "Speed", "From slow to fast"),
    ];
    let is_drawn = field.shown && picture.context.draws_flow;
    ui.add_enabled_ui(is_drawn, |ui| {
        Grid::new("field").num_columns(2).show(ui, |ui| {
            ui.label("Length");
            ui.horizontal(|ui| {
                widgets::segmented_ui(ui, &mut field.length, &lengths);
                ui.label("times");
                ui.add(
                    NumberField::new("Scale of the arrows", &mut field.scale).range(0.01..=100.0).width(48.0),
                )
                .on_hover_text("Multiplies every length");
            });
            ui.end_row();
            ui.label("Colour");
            widgets::segmented_ui(ui, &mut field.color, &colors);
            ui.end_row();
            for (axis, name) in AXES.into_iter().enumerate() {
                ui.label(name);
                ui.horizontal(|ui| {
                    let mut count = field.counts[axis].map(|count| count as f64);
                    let counter =
                        NumberField::optional(format!("Arrows {}", name.to_lowercase()), &mut count)
                            .range(1.0..=MAX_ARROWS as f64);
                    ui.add(counter.placeholder("auto").width(48.0))
                        .on_hover_text("How many arrows. Empty goes by the size of the plot");
                    field.counts[axis] = count.map(|count| count.round() as usize);
                    ui.label("arrows from");
                    let [low, high] = &mut field.ranges[axis];
                    widgets::range_ui(
                        ui,
                        &format!("the arrows {}", name.to_lowercase()),
                        [low, high],
                        Some(picture.region.ranges[axis]),
                    );
                });
                ui.end_row();
            }
        });
    });
    ui.weak(if is_drawn {
        "Where an end is empty, the grid follows the view."
    } else {
        "The vector field is switched off under Layers."
    });
}

pub fn axes_ui(ui: &mut egui::Ui, picture: &PortraitPlot, portrait: &mut Portrait) {
    let context = picture.context;
    Grid::new("axes").num_columns(3).min_col_width(0.0).show(ui, |ui| {
        for (axis, name) in AXES.into_iter().enumerate() {
            ui.label(name);
            let (mut chosen, word) = (context.axes[axis], name.to_lowercase());
            if coordinate_ui(ui, &format!("Variable {word}"), context, &mut chosen, axis == 0) {
                choose_axis(portrait, context, axis, chosen);
            }
            let settings = &mut portrait.axes[axis];
            ui.horizontal(|ui| {
                widgets::range_ui(
                    ui,
                    &format!("the axis {word}"),
                    [&mut settings.low, &mut settings.high],
                    Some(picture.home.ranges[axis]),
                );
                let log = ui.add_enabled(chosen != Coordinate::Time, Checkbox::new(&mut settings.log, "Log"));
                if log.changed() {
                    // A log axis cannot obey an end of zero or less, so such an end is cleared.
                    for end in [&mut settings.low, &mut settings.high] {
                        end.take_if(|end| *end <= 0.0);
                    }
                }
                widgets::with_accessible_name(log, format!("Logarithmic {word}"))
                    .on_hover_text("Values of zero or less cannot be drawn then");
            });
            ui.end_row();
        }
        if let Some(mut upright) =
            context.upright(portrait).filter(|_| context.picture(portrait) == Picture::Space)
        {
            ui.label("Third");
            let names =
                context.other_states().map(|state| (state, context.name(Coordinate::State(state)), ""));
            if widgets::list_ui(ui, "Third variable", 84.0, &mut upright, &names.collect::<Vec<_>>()) {
                portrait.space.upright = Some(context.name(Coordinate::State(upright)).into());
            }
        }
    });
    if widgets::button_ui(
        ui,
        "Keep this view",
        "Save the ranges that you have panned and zoomed to with the project",
    )
    .clicked()
    {
        for (axis, settings) in portrait.axes.iter_mut().enumerate() {
            [settings.low, settings.high] = picture.region.ranges[axis].map(Some);
            settings.log = picture.region.log[axis];
        }
    }
    if context.other_states().next().is_some() {
        ui.separator();
        held_ui(ui, picture, portrait);
    }
}

/// Puts `chosen` on an axis. Choosing what the other axis shows swaps the two.
fn choose_axis(portrait: &mut Portrait, context: &PortraitContext, axis: usize, chosen: Coordinate) {
    let mut axes = context.axes;
    if chosen == axes[1 - axis] {
        axes.reverse();
        portrait.axes.reverse();
    } else {
        (axes[axis], portrait.axes[axis]) = (chosen, Default::default());
    }
    if axes[1] == Coordinate::Time {
        portrait.axes = Default::default();
    }
    for (settings, coordinate) in portrait.axes.iter_mut().zip(axes) {
        settings.variable = Some(context.name(coordinate).into());
    }
}

fn held_ui(ui: &mut egui::Ui, picture: &PortraitPlot, portrait: &mut Portrait) {
    ui.weak(
        "Arrows and nullclines are drawn at these values. \
         Empty ones follow the model's orbit at the time cursor.",
    );
    Grid::new("held").num_columns(2).show(ui, |ui| {
        for state in picture.context.other_states() {
            let name = &picture.context.model.states[state].name;
            let (mut value, present) =
                (portrait.held.get(name).copied(), rounded(picture.plane.held[state], 4));
            ui.label(name);
            ui.add(NumberField::optional(format!("Hold {name} at"), &mut value).placeholder(&present))
                .on_hover_text("New orbits start there too");
            match value {
                Some(value) => portrait.held.insert(name.clone(), value),
                None => portrait.held.remove(name),
            };
            ui.end_row();
        }
    });
}

/// Shows a list of the states, and perhaps time. Returns whether the choice changed.
pub fn coordinate_ui(
    ui: &mut egui::Ui,
    name: &str,
    context: &PortraitContext,
    chosen: &mut Coordinate,
    offers_time: bool,
) -> bool {
    let before = *chosen;
    let combo = egui::ComboBox::from_id_salt(name)
        .selected_text(context.name(before))
        .width(84.0)
        .truncate()
        .show_ui(ui, |ui| {
            for option in (0..context.initial.len())
                .map(Coordinate::State)
                .chain(offers_time.then_some(Coordinate::Time))
            {
                ui.selectable_value(chosen, option, context.name(option));
            }
        });
    widgets::with_accessible_name(combo.response, name).on_hover_text(name);
    *chosen != before
}
