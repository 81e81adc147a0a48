//! The entries of a figure's legend, flowed into rows or stacked in a column.

use std::mem::discriminant;

use super::fonts::Lettering;
use super::layer::{Dash, Kind};
use super::{FieldColor, Figure, Layer, Rect, fonts};

const SPACING: f64 = 14.0;
pub(super) const SWATCH_GAP: f64 = 5.0;

/// One entry of the legend, which is a swatch and its label.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The area on the page that the swatch and the label cover.
    pub rect: Rect,
    pub(super) label: String,
    pub(super) swatch: Swatch,
}

#[derive(Clone, Debug)]
pub(super) enum Swatch {
    /// One sample of each kind among the layers that share a name.
    Layers(Vec<Layer>),
    Directions,
    Speeds,
    Correlations,
    /// The sequential colours, after the text of their lowest value.
    Values(String),
    /// No swatch, as for the count of entries that did not fit.
    Nothing,
}

impl Swatch {
    pub fn width(&self, text: Lettering) -> f64 {
        match self {
            Self::Layers(layers) if layers.iter().all(|layer| matches!(layer.kind, Kind::Markers)) => 11.0,
            Self::Layers(_) => 22.0,
            Self::Directions => 56.0,
            Self::Speeds | Self::Correlations => 54.0 + 24.0 * text.scale,
            Self::Values(low) => 60.0 + fonts::width(low, text.label),
            Self::Nothing => 0.0,
        }
    }
}

impl Entry {
    fn new(label: &str, swatch: Swatch) -> Self {
        Self { rect: Rect::default(), label: label.into(), swatch }
    }

    /// Returns the name of the layers that the entry stands for.
    /// It is `None` for a colour key and for the count of entries that did not fit.
    pub fn name(&self) -> Option<&str> {
        match &self.swatch {
            Swatch::Layers(layers) => layers.first().map(|layer| layer.name.as_str()),
            _ => None,
        }
    }

    fn width(&self, text: Lettering) -> f64 {
        self.swatch.width(text) + SWATCH_GAP + fonts::width(&self.label, text.label)
    }
}

fn entries(figure: &Figure) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    for layer in figure.layers() {
        match &layer.kind {
            Kind::Field(field) if field.color == FieldColor::Direction => {
                entries.push(Entry::new("direction", Swatch::Directions));
            }
            Kind::Field(field) if field.color == FieldColor::Speed => {
                entries.push(Entry::new("fast", Swatch::Speeds));
            }
            Kind::HeatMap(map) => entries.push(
                match map.range.map(|ends| ends.map(|end| phasefit_base::number::rounded(end, 3))) {
                    Some([low, high]) => Entry::new(&high, Swatch::Values(low)),
                    None => Entry::new("+1", Swatch::Correlations),
                },
            ),
            _ if layer.name.is_empty() => {}
            _ => match entries.iter_mut().find(|entry| entry.name() == Some(&layer.name)) {
                Some(Entry { swatch: Swatch::Layers(samples), .. }) => {
                    add_sample(samples, layer);
                }
                _ => {
                    let label = layer.label.as_ref().unwrap_or(&layer.name);
                    entries.push(Entry::new(label, Swatch::Layers(vec![layer.clone()])));
                }
            },
        }
    }
    entries
}

/// The first layer of each kind stands for the rest, unless it is faint and another is not.
fn add_sample(samples: &mut Vec<Layer>, layer: &Layer) {
    let is_faint = |layer: &Layer| layer.dimmed || layer.dash != Dash::Solid;
    match samples.iter_mut().find(|sample| discriminant(&sample.kind) == discriminant(&layer.kind)) {
        Some(sample) if is_faint(sample) && !is_faint(layer) => *sample = layer.clone(),
        Some(_) => {}
        None => samples.push(layer.clone()),
    }
}

/// Places the entries in rows from the top left of `room`, keeping `corner` free at the end of the first.
pub(super) fn in_rows(figure: &Figure, room: Rect, corner: f64) -> Vec<Entry> {
    flowed(figure, room, corner, SPACING)
}

/// Places the entries one under another from the top left of `room`.
pub(super) fn in_a_column(figure: &Figure, room: Rect) -> Vec<Entry> {
    flowed(figure, room, 0.0, f64::INFINITY)
}

/// If the entries do not all fit, the last says how many are left out.
fn flowed(figure: &Figure, room: Rect, corner: f64, spacing: f64) -> Vec<Entry> {
    let (entries, text) = (entries(figure), figure.look.lettering);
    let total = entries.len();
    let mut placed: Vec<Entry> = Vec::new();
    let (mut left, mut top) = (room.left, room.top);
    for mut entry in entries {
        entry.label = fonts::fitted(&entry.label, text.label, room.width() - corner - 30.0);
        let right = if top == room.top { room.right - corner } else { room.right };
        if left > room.left && left + entry.width(text) > right {
            (left, top) = (room.left, top + text.row);
        }
        if top > room.top && top + text.row > room.bottom + 0.5 {
            if let Some(last) = placed.pop() {
                let label = format!("+{} more", total - placed.len());
                placed.push(Entry { rect: last.rect, ..Entry::new(&label, Swatch::Nothing) });
            }
            break;
        }
        entry.rect = Rect::sized(left, top, entry.width(text), text.row);
        left = entry.rect.right + spacing;
        placed.push(entry);
    }
    placed
}

/// Returns the rectangle around all the entries, if there are any.
pub(super) fn bounds(entries: &[Entry]) -> Option<Rect> {
    entries.iter().map(|entry| entry.rect).reduce(|all, next| Rect {
        right: all.right.max(next.right),
        bottom: next.bottom,
        ..all
    })
}

/// Moves the entries to the side or corner of `room` at these shares of its width and height, and returns
/// the rectangle around them.
pub(super) fn align(entries: &mut [Entry], room: Rect, [across, down]: [f64; 2]) -> Option<Rect> {
    let all = bounds(entries)?;
    let right = room.left - all.left + across * (room.width() - all.width());
    let lower = room.top - all.top + down * (room.height() - all.height());
    for Entry { rect, .. } in entries.iter_mut() {
        *rect = Rect::sized(rect.left + right, rect.top + lower, rect.width(), rect.height());
    }
    bounds(entries)
}
