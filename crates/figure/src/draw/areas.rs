//! Bands, bars and heat maps.

use phasefit_base::number::rounded;

use super::Painter;
use crate::{Align, Color, Frame, HeatMap, Points, Pos, Rect, Shape, Text, fonts};

pub(super) const BAND_OPACITY: f64 = 0.17;
pub(super) const BAR_OPACITY: f64 = 0.75;

impl Painter<'_> {
    pub(super) fn band(&mut self, frame: &Frame, upper: &Points) {
        let edges = self.layer.points.iter().zip(upper.iter());
        let rungs: Vec<[Pos; 2]> =
            edges.map(|(&low, &high)| [frame.pos_near(low), frame.pos_near(high)]).collect();
        for run in
            rungs.split(|[low, high]| !low.is_finite() || !high.is_finite()).filter(|run| run.len() > 1)
        {
            self.shapes.push(Shape::Strip(run.to_vec(), self.color().faded(BAND_OPACITY)));
        }
    }

    pub(super) fn bars(&mut self, frame: &Frame, width: f64) {
        let bounds = frame.rect.expanded(2.0);
        for &[x, y] in self.layer.points.iter() {
            let (foot, top) = (frame.pos_near([x - width / 2.0, 0.0]), frame.pos_near([x + width / 2.0, y]));
            if foot.is_finite() && top.is_finite() {
                let bar = Rect::between(bounds.clamp(foot), bounds.clamp(top));
                let gap = (bar.width() * 0.08).min(0.5);
                let bar = Rect { left: bar.left + gap, right: bar.right - gap, ..bar };
                self.shapes.push(Shape::Rect(bar, self.color().faded(BAR_OPACITY)));
            }
        }
    }

    pub(super) fn heat_map(&mut self, frame: &Frame, map: &HeatMap) {
        for (row, column, value) in map.cells() {
            let (x, y) = (column as f64, (map.rows.len() - 1 - row) as f64);
            let cell = Rect::between(frame.pos([x - 0.5, y - 0.5]), frame.pos([x + 0.5, y + 0.5]));
            let gap = (cell.height() * 0.04).min(1.0);
            let fill = match map.range {
                None => self.palette.diverging(value),
                Some([low, high]) => {
                    self.palette.sequential(if high > low { (value - low) / (high - low) } else { 0.5 })
                }
            };
            if !value.is_nan() {
                self.shapes.push(Shape::Rect(cell.expanded(-gap), self.dim(fill)));
            } else if map.range.is_some() {
                self.shapes
                    .push(Shape::Rect(cell.expanded(-gap), self.palette.get(Color::Muted).faded(0.12)));
                continue;
            }
            let text = match map.range {
                _ if value.is_nan() => "–".into(),
                None => format!("{value:.2}").replace('-', "−"),
                Some(_) => rounded(value, 2).replace('-', "−"),
            };
            // Either all cells have room for their numbers or none has.
            let widest = map.range.map_or(fonts::width("−0.00", self.text.tick), |ends| {
                ends.iter()
                    .map(|end| fonts::width(&rounded(*end, 2), self.text.tick))
                    .fold(fonts::width("0.00", self.text.tick), f64::max)
            });
            if cell.width() > widest + 2.0 && cell.height() > self.text.tick + 2.0 {
                let color = match map.range {
                    Some(_) => fill.legible_ink(),
                    None if value.abs() > 0.68 => self.palette.paper,
                    None => self.palette.get(Color::Ink),
                };
                self.shapes.push(Shape::Text(Text::new(
                    &text,
                    cell.center(),
                    Align::Middle,
                    self.text.tick,
                    color,
                )));
            }
        }
    }
}
