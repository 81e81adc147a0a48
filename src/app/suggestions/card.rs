//! One entry of the list of suggestions: its standing, its equations and a small plot.

use eframe::egui::text::{LayoutJob, TextWrapping};
use eframe::egui::{Button, FontId, Pos2, Rect, Response, Shape, Stroke, Ui, lerp, pos2, vec2};
use phasefit_base::number::counted;
use phasefit_figure::Color;
use phasefit_project::suggesting::Inquiry;
use phasefit_suggest::Candidate;
use phasefit_views::typeset::Equation;

use crate::app::theme;
use crate::app::widgets::math::Block;

const MARGIN: f32 = 9.0;
const THUMBNAIL: [f32; 2] = [92.0, 50.0];
/// The most measurements of a series that a thumbnail shows.
const THUMBNAIL_POINTS: usize = 30;

pub fn ui(
    ui: &mut Ui,
    inquiry: &Inquiry,
    (rank, candidate): (usize, &Candidate),
    equations: &[Equation],
    is_shown: bool,
) -> Response {
    let width = ui.available_width();
    let inner = width - 2.0 * MARGIN;
    let muted = theme::color(ui, Color::Muted);
    let standing = match (rank, candidate.fits_alike()) {
        (0, _) => candidate.standing(),
        (_, true) => format!("fits alike, {}", candidate.standing()),
        (_, false) => format!("clearly worse, {}", candidate.standing()),
    };
    let facts = format!("{} · {standing}", counted(candidate.terms, "parameter"));
    let facts = ui.painter().layout_no_wrap(facts, FontId::proportional(12.0), muted);
    let title = format!("{}. {}", rank + 1, candidate.title().unwrap_or("Unnamed".into()));
    let mut job =
        LayoutJob::simple(title.clone(), theme::strong_font(13.0), theme::color(ui, Color::Ink), inner);
    job.wrap = TextWrapping { max_rows: 3, ..job.wrap };
    let heading = ui.painter().layout_job(job);
    let is_one_line = heading.size().x + facts.size().x + MARGIN < inner;
    let top = heading.size().y + if is_one_line { 0.0 } else { facts.size().y + 1.0 } + 6.0;

    let beside = inner - THUMBNAIL[0] - MARGIN;
    let mut block = Block::of_equations(ui, equations, beside);
    let is_beside = block.width <= beside;
    if !is_beside {
        block = Block::of_equations(ui, equations, inner);
    }
    let body =
        if is_beside { block.height().max(THUMBNAIL[1]) } else { block.height() + MARGIN + THUMBNAIL[1] };
    let mut button = Button::new("").min_size(vec2(width, top + body + 2.0 * MARGIN));
    if is_shown {
        button = button.stroke(Stroke::new(1.5, theme::color(ui, Color::Accent)));
    }
    let response = ui.add(button).accessible_name(format!("Use suggestion {title}"));
    let card = response.rect.shrink(MARGIN);
    if ui.is_rect_visible(card) {
        let painter = ui.painter().with_clip_rect(card.expand(2.0).intersect(ui.clip_rect()));
        let facts_at = if is_one_line {
            pos2(card.right() - facts.size().x, card.top() + 1.0)
        } else {
            card.min + vec2(0.0, heading.size().y + 1.0)
        };
        painter.galley(facts_at, facts, muted);
        painter.galley(card.min, heading, muted);
        let spare = if is_beside { (body - block.height()) / 2.0 } else { 0.0 };
        painter.extend(block.placed(card.min.to_vec2() + vec2(0.0, top + spare)));
        let corner = pos2(
            card.right(),
            if is_beside { card.top() + top + (body + THUMBNAIL[1]) / 2.0 } else { card.bottom() },
        );
        painter.extend(thumbnail(
            ui,
            Rect::from_min_max(corner - vec2(THUMBNAIL[0], THUMBNAIL[1]), corner),
            inquiry,
            candidate,
        ));
    }
    response
}

/// The first experiment, with each series on a scale of its own.
fn thumbnail(ui: &Ui, rect: Rect, inquiry: &Inquiry, candidate: &Candidate) -> Vec<Shape> {
    let mut shapes = Vec::new();
    let Some((name, curves)) = candidate.curves.first() else { return shapes };
    let Some(experiment) = inquiry.arranged.experiments.iter().find(|own| own.name == *name) else {
        return shapes;
    };
    let (first, last) = experiment.time_range().unwrap_or_default();
    for series in &experiment.series {
        let (low, high) = series
            .values
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), &own| (low.min(own), high.max(own)));
        let share = |value: f64, from: f64, to: f64| {
            if to > from { ((value - from) / (to - from)) as f32 } else { 0.5 }
        };
        let place = |(&time, &value): (&f64, &f64)| -> Pos2 {
            let height = share(value, low, high).clamp(-0.05, 1.05);
            pos2(
                lerp(rect.x_range(), share(time, first, last)),
                lerp(rect.bottom() - 2.0..=rect.top() + 2.0, height),
            )
        };
        let color = theme::color(ui, Color::Series(series.target));
        let points =
            series.times.iter().zip(&series.values).step_by(series.times.len().div_ceil(THUMBNAIL_POINTS));
        shapes.extend(points.map(|own| Shape::circle_filled(place(own), 1.3, color.gamma_multiply(0.6))));
        let curve = curves.times.iter().zip(&curves.series[series.target]).map(place);
        shapes.push(Shape::line(curve.collect(), Stroke::new(1.2, color)));
    }
    shapes
}
