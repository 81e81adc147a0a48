//! Paints a figure's scene with egui.

use std::f32::consts::FRAC_PI_2;

use eframe::egui::emath::GuiRounding;
use eframe::egui::epaint::{CircleShape, TextShape};
use eframe::egui::{self, FontId, Mesh, Painter, Pos2, Vec2, vec2};
use phasefit_figure as figure;
use phasefit_figure::{Align, Figure, Layout, Palette, Pos, Rect, Rgba, Shape, Stroke, Text};
use unicode_bidi::{BidiClass, BidiInfo, Level, bidi_class};

use super::theme;
use super::theme::color32;

pub fn pos2(pos: Pos) -> Pos2 {
    Pos2::new(pos.x as f32, pos.y as f32)
}

pub fn page_pos(pos: Pos2) -> Pos {
    Pos::new(pos.x.into(), pos.y.into())
}

pub fn page_rect(rect: egui::Rect) -> Rect {
    Rect::between(page_pos(rect.min), page_pos(rect.max))
}

pub fn screen_rect(rect: Rect) -> egui::Rect {
    egui::Rect::from_min_max(pos2(Pos::new(rect.left, rect.top)), pos2(Pos::new(rect.right, rect.bottom)))
}

/// Paints a figure that has been laid out, in the colours of `palette`.
pub fn paint_figure(painter: &Painter, figure: &Figure, layout: &Layout, palette: &Palette) {
    for (clip, shapes) in figure::draw(figure, layout, palette).groups {
        // The shapes are collected first, since laying out text needs the context that `extend` locks.
        let shapes: Vec<egui::Shape> =
            shapes.into_iter().map(|shape| to_egui_shape(painter, shape)).collect();
        painter.with_clip_rect(clip.map_or(painter.clip_rect(), screen_rect)).extend(shapes);
    }
}

fn stroke(stroke: Option<Stroke>) -> egui::Stroke {
    stroke.map_or(egui::Stroke::NONE, |stroke| egui::Stroke::new(stroke.width as f32, color32(stroke.color)))
}

fn to_egui_shape(painter: &Painter, shape: Shape) -> egui::Shape {
    let places = |places: Vec<Pos>| places.iter().copied().map(pos2).collect::<Vec<_>>();
    match shape {
        Shape::Path(path, style) => match style.dash {
            [] if path.len() == 2 => {
                egui::Shape::line_segment([pos2(path[0]), pos2(path[1])], stroke(Some(style)))
            }
            [] => egui::Shape::line(places(path), stroke(Some(style))),
            pattern => {
                let [dashes, gaps] =
                    [0, 1].map(|part| pattern.iter().map(|own| own[part] as f32).collect::<Vec<_>>());
                egui::Shape::dashed_line_with_offset(&places(path), stroke(Some(style)), &dashes, &gaps, 0.0)
                    .into()
            }
        },
        Shape::Polygon { corners, fill, outline } => {
            egui::Shape::convex_polygon(places(corners), color32(fill), stroke(outline))
        }
        Shape::Circle { center, radius, fill, outline } => {
            // egui draws a circle's outline outside its radius, whereas SVG centres the outline on it.
            let stroke = stroke(outline);
            let radius = radius as f32 - stroke.width / 2.0;
            CircleShape { center: pos2(center), radius, fill: color32(fill), stroke }.into()
        }
        Shape::Rect(rect, fill) => egui::Shape::rect_filled(screen_rect(rect), 0, color32(fill)),
        Shape::Strip(rungs, fill) => strip(&rungs, fill),
        Shape::Dots { centers, side, fill } => {
            let mut mesh = Mesh::default();
            for center in centers {
                let dot = egui::Rect::from_center_size(pos2(center), Vec2::splat(side as f32));
                mesh.add_colored_rect(dot, color32(fill));
            }
            mesh.into()
        }
        Shape::Text(text) => text_shape(painter, text),
    }
}

/// Builds a filled band. A mesh is not anti-aliased, so a faint line softens each edge.
fn strip(rungs: &[[Pos; 2]], fill: Rgba) -> egui::Shape {
    let mut mesh = Mesh::default();
    rungs.iter().flatten().for_each(|&pos| mesh.colored_vertex(pos2(pos), color32(fill)));
    (2..mesh.vertices.len() as u32).for_each(|index| mesh.add_triangle(index - 2, index - 1, index));
    let edge = |side: usize| {
        egui::Shape::line(
            rungs.iter().map(|rung| pos2(rung[side])).collect(),
            (1.0, color32(fill.faded(0.7))),
        )
    };
    vec![mesh.into(), edge(0), edge(1)].into()
}

fn text_shape(painter: &Painter, text: Text) -> egui::Shape {
    let (size, color) = (text.size as f32, color32(text.color));
    let font = if text.strong { theme::strong_font(size) } else { FontId::proportional(size) };
    let galley = painter.layout_no_wrap(in_visual_order(text.text), font, color);
    let share = match text.align {
        Align::Start => 0.0,
        Align::Middle => 0.5,
        Align::End => 1.0,
    };
    let (before, above) = (galley.size().x * share, galley.size().y / 2.0);
    let (offset, angle) =
        if text.upright { (vec2(-above, before), -FRAC_PI_2) } else { (vec2(-before, -above), 0.0) };
    TextShape::new((pos2(text.at) + offset).round_to_pixels(painter.pixels_per_point()), galley, color)
        .with_angle(angle)
        .into()
}

/// Puts the words of Arabic or Hebrew text in the order in which an export shows them.
/// egui shapes each word from right to left, but lays the words out from left to right.
fn in_visual_order(text: String) -> String {
    let is_in_word =
        |letter: &char| matches!(bidi_class(*letter), BidiClass::R | BidiClass::AL | BidiClass::NSM);
    if text.is_ascii() {
        return text;
    }
    let (info, mut ordered) = (BidiInfo::new(&text, Some(Level::ltr())), String::new());
    for paragraph in &info.paragraphs {
        let (levels, runs) = info.visual_runs(paragraph, paragraph.range.clone());
        for run in runs {
            if levels[run.start].is_ltr() {
                ordered += &text[run];
                continue;
            }
            let letters: Vec<char> = text[run].chars().collect();
            let words = letters.chunk_by(|a, b| is_in_word(a) && is_in_word(b)).rev().flatten();
            ordered.extend(words.map(|&letter| match "()[]".find(letter) {
                Some(at) => char::from(b")(]["[at]),
                None => letter,
            }));
        }
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::in_visual_order;

    #[test]
    fn right_to_left_words_change_places_and_keep_their_letters() {
        let [one, two, three] = ["عدد", "الوشق", "ألف"];
        assert_eq!(in_visual_order(format!("x: {one} {two} ({three})")), format!("x: ({three}) {two} {one}"));
        assert_eq!(in_visual_order("Czas źródła (兔子)".into()), "Czas źródła (兔子)");
    }
}
