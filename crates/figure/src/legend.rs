//! The entries of a figure's legend, flowed into rows above the panels.

use std::mem::discriminant;

use super::fonts::LABEL_SIZE;
use super::layer::{Dash, Kind};
use super::{FieldColor, Figure, Layer, Rect, fonts};

pub(super) const ROW_HEIGHT: f64 = 19.0;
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
    pub fn width(&self) -> f64 {
        match self {
            Self::Layers(layers) if layers.iter().all(|layer| matches!(layer.kind, Kind::Markers)) => 11.0,
            Self::Layers(_) => 22.0,
            Self::Directions => 56.0,
            Self::Speeds | Self::Correlations => 78.0,
            Self::Values(low) => 60.0 + fonts::width(low, LABEL_SIZE),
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

    fn width(&self) -> f64 {
        self.swatch.width() + SWATCH_GAP + fonts::width(&self.label, LABEL_SIZE)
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
                _ => entries.push(Entry::new(&layer.name, Swatch::Layers(vec![layer.clone()]))),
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

/// Places the entries in `room`, keeping `corner` free at the end of the first row.
/// If they do not all fit, the last says how many are left out.
pub(super) fn arrange(figure: &Figure, room: Rect, corner: f64) -> Vec<Entry> {
    let entries = entries(figure);
    let total = entries.len();
    let mut placed: Vec<Entry> = Vec::new();
    let (mut left, mut top) = (room.left, room.top);
    for mut entry in entries {
        entry.label = fonts::fitted(&entry.label, LABEL_SIZE, room.width() - corner - 30.0);
        let right = if top == room.top { room.right - corner } else { room.right };
        if left > room.left && left + entry.width() > right {
            (left, top) = (room.left, top + ROW_HEIGHT);
        }
        if top > room.top && top + ROW_HEIGHT > room.bottom {
            if let Some(last) = placed.pop() {
                let label = format!("+{} more", total - placed.len());
                placed.push(Entry { rect: last.rect, ..Entry::new(&label, Swatch::Nothing) });
            }
            break;
        }
        entry.rect = Rect::sized(left, top, entry.width(), ROW_HEIGHT);
        left = entry.rect.right + SPACING;
        placed.push(entry);
    }
    placed
}
