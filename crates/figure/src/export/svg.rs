//! Writes a figure as SVG, with text as text rather than outlines.

use std::fmt::{self, Display, Formatter};

use phasefit_base::markup::escaped;

use super::Page;
use crate as figure;
use crate::{Align, Figure, Layout, Palette, Pos, Rect, Rgba, Shape, Stroke, Text};

/// The distance from the middle of a line of text down to its baseline, in ems.
const BASELINE: f64 = 0.36;

/// A figure on a page, which `Display` writes as an `<svg>` element in the light palette.
pub struct Svg<'a> {
    /// The figure to write. Its hidden layers are left out.
    pub figure: &'a Figure,
    /// The size of the drawing. The resolution plays no part.
    pub page: Page,
}

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let [width, height] = self.page.points();
        let figure = self.figure.clone().without_hidden();
        let layout = Layout::new(&figure, Rect::sized(0.0, 0.0, width, height), 0.0);
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{}mm" height="{}mm" viewBox="0 0 {width:.2} {height:.2}" font-family="Inter, Helvetica, Arial, sans-serif" stroke-linejoin="round">"#,
            self.page.width, self.page.height
        )?;
        writeln!(f, "<title>{}</title>", escaped(&figure.title))?;
        writeln!(f, r##"<rect width="{width:.2}" height="{height:.2}" fill="#ffffff"/>"##)?;
        let mut defined = Vec::new();
        for (clip, shapes) in figure::draw(&figure, &layout, &Palette::LIGHT).groups {
            match clip {
                Some(clip) => {
                    // The id comes from the coordinates, so figures in one HTML page can share it safely.
                    let id =
                        format!("clip-{:.0}-{:.0}-{:.0}-{:.0}", clip.left, clip.top, clip.right, clip.bottom);
                    if !defined.contains(&clip) {
                        writeln!(f, r#"<clipPath id="{id}"><rect {}/></clipPath>"#, extent(clip))?;
                        defined.push(clip);
                    }
                    writeln!(f, r#"<g clip-path="url(#{id})">"#)?;
                }
                None => writeln!(f, "<g>")?,
            }
            shapes.iter().try_for_each(|shape| write_shape(f, shape))?;
            writeln!(f, "</g>")?;
        }
        writeln!(f, "</svg>")
    }
}

fn write_shape(f: &mut Formatter, shape: &Shape) -> fmt::Result {
    match shape {
        Shape::Path(path, style) => {
            writeln!(f, r#"<polyline points="{}" fill="none"{}/>"#, places(path), stroke(Some(*style)))
        }
        Shape::Polygon { corners, fill, outline } => {
            writeln!(
                f,
                r#"<polygon points="{}"{}{}/>"#,
                places(corners),
                paint("fill", *fill),
                stroke(*outline)
            )
        }
        Shape::Circle { center: Pos { x, y }, radius, fill, outline } => {
            let (fill, outline) = (paint("fill", *fill), stroke(*outline));
            writeln!(f, r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius:.2}"{fill}{outline}/>"#)
        }
        Shape::Rect(rect, fill) => writeln!(f, "<rect {}{}/>", extent(*rect), paint("fill", *fill)),
        Shape::Strip(rungs, fill) => {
            let there_and_back =
                rungs.iter().map(|rung| rung[0]).chain(rungs.iter().rev().map(|rung| rung[1]));
            write_shape(f, &Shape::Polygon { corners: there_and_back.collect(), fill: *fill, outline: None })
        }
        Shape::Dots { centers, side, fill } => {
            write!(f, r#"<path d=""#)?;
            centers.iter().try_for_each(|Pos { x, y }| write!(f, "M{:.1} {y:.1}h{side}", x - side / 2.0))?;
            writeln!(f, r#"" fill="none"{}/>"#, stroke(Some(Stroke::solid(*fill, *side))))
        }
        Shape::Text(text) => write_text(f, text),
    }
}

fn write_text(f: &mut Formatter, text: &Text) -> fmt::Result {
    let Text { at: Pos { x, y }, size, .. } = text;
    let anchor = match text.align {
        Align::Start => "start",
        Align::Middle => "middle",
        Align::End => "end",
    };
    write!(
        f,
        r#"<text x="{x:.2}" y="{:.2}" font-size="{size:.2}" text-anchor="{anchor}""#,
        y + BASELINE * size
    )?;
    if text.upright {
        write!(f, r#" transform="rotate(-90 {x:.2} {y:.2})""#)?;
    }
    let weight = if text.strong { r#" font-weight="600""# } else { "" };
    writeln!(f, "{weight}{}>{}</text>", paint("fill", text.color), escaped(&text.text))
}

fn places(places: &[Pos]) -> String {
    places.iter().map(|Pos { x, y }| format!("{x:.2},{y:.2}")).collect::<Vec<_>>().join(" ")
}

fn extent(rect: Rect) -> String {
    format!(
        r#"x="{:.2}" y="{:.2}" width="{:.2}" height="{:.2}""#,
        rect.left,
        rect.top,
        rect.width(),
        rect.height()
    )
}

fn paint(attribute: &str, Rgba([red, green, blue, alpha]): Rgba) -> String {
    let color = format!(r##" {attribute}="#{red:02x}{green:02x}{blue:02x}""##);
    if alpha == u8::MAX {
        color
    } else {
        format!(r#"{color} {attribute}-opacity="{:.2}""#, f64::from(alpha) / 255.0)
    }
}

fn stroke(stroke: Option<Stroke>) -> String {
    let Some(Stroke { color, width, dash }) = stroke else { return String::new() };
    let lengths: Vec<String> = dash.as_flattened().iter().map(f64::to_string).collect();
    let dashes =
        if dash.is_empty() { String::new() } else { format!(r#" stroke-dasharray="{}""#, lengths.join(" ")) };
    format!(r#"{} stroke-width="{width:.2}"{dashes}"#, paint("stroke", color))
}
