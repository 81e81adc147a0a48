//! What the user has done to a plot, kept between frames.

use std::sync::Arc;

use eframe::egui::{Context, Id, Vec2};
use phasefit_figure::style::Styles;
use phasefit_figure::{Axis, Figure, Frame, Point, Pos};

use super::captions::Editing;
use super::clicks::Click;
use super::response::{Drag, Hit};
use crate::app::paint::page_pos;

#[derive(Clone, Default)]
pub(super) struct State {
    /// The frame of each panel when it was last drawn.
    pub frames: Vec<Frame>,
    /// The clicks that wait to be reported, the oldest first.
    pub clicks: Vec<Click>,
    pub editing: Option<Editing>,
    pub fills_window: bool,
    /// Whether the current press closes a menu or a title's field, in which case it is not a click on the plot.
    pub press_closes_menu: bool,
    pub grab: Option<Grab>,
    /// The tallest that the legend has been, so that the frame holds still as entries come and go.
    pub header_height: f64,
    /// The figure's title, the plot's size and the styles, for which `header_height` holds.
    header_key: (String, Vec2, Arc<Styles>),
    axes: Vec<[AxisOverride; 2]>,
}

/// The user's changes to an axis, which last until the figure asks for a different axis.
#[derive(Clone, Default)]
struct AxisOverride {
    requested: Axis,
    range: Option<[f64; 2]>,
    log: Option<bool>,
}

impl State {
    pub fn load(ctx: &Context, id: Id) -> Self {
        ctx.data(|data| data.get_temp(id)).unwrap_or_default()
    }

    pub fn store(self, ctx: &Context, id: Id) {
        ctx.data_mut(|data| data.insert_temp(id, self));
    }

    pub fn sync_with(&mut self, figure: &Figure, size: Vec2, styles: Arc<Styles>) {
        let key = (figure.title.clone(), size, styles);
        if self.header_key != key {
            (self.header_key, self.header_height) = (key, 0.0);
        }
        self.axes.resize_with(figure.panels.len(), Default::default);
        let axes = figure.panels.iter().flat_map(|panel| panel.axes());
        for (adjustment, axis) in self.axes.iter_mut().flatten().zip(axes) {
            let requested = &adjustment.requested;
            if requested.label != axis.label || requested.log != axis.log {
                *adjustment = AxisOverride { requested: axis.clone(), range: None, log: None };
            } else if range_bits(requested) != range_bits(axis) {
                (adjustment.requested, adjustment.range) = (axis.clone(), None);
            }
        }
    }

    /// Returns the figure as the user sees it, panned and zoomed.
    pub fn applied_to(&self, figure: &Figure) -> Figure {
        let mut shown = figure.clone();
        for (index, (panel, adjustments)) in shown.panels.iter_mut().zip(&self.axes).enumerate() {
            // Axes that followed a dragged point would run away from the pointer.
            let held = self.frames.get(index).filter(|_| self.grab.is_some());
            for (dimension, axis) in panel.axes_mut().into_iter().enumerate() {
                let adjustment = &adjustments[dimension];
                axis.log = adjustment.log.unwrap_or(axis.log);
                if let Some(range) = held.map(|frame| frame.scales[dimension].range).or(adjustment.range) {
                    (axis.range, axis.ends) = (Some(range), [None; 2]);
                }
            }
        }
        shown
    }

    /// Sets the range of an axis in one panel, or in all of them if `panel` is `None`.
    pub fn set_range(&mut self, panel: Option<usize>, dimension: usize, range: [f64; 2]) {
        for (index, adjustments) in self.axes.iter_mut().enumerate() {
            if panel.is_none_or(|panel| panel == index) {
                adjustments[dimension].range = Some(range);
            }
        }
    }

    pub fn set_log(&mut self, dimension: usize, log: bool) {
        for adjustments in &mut self.axes {
            (adjustments[dimension].log, adjustments[dimension].range) = (Some(log), None);
        }
    }

    pub fn is_moved(&self) -> bool {
        self.axes.iter().flatten().any(|adjustment| adjustment.range.is_some())
    }

    pub fn reset_ranges(&mut self) {
        self.axes.iter_mut().flatten().for_each(|adjustment| adjustment.range = None);
    }
}

/// Returns what an axis asks of its range, in a form that equals itself even if it is not a number.
fn range_bits(axis: &Axis) -> [Option<u64>; 4] {
    let [low, high] = [0, 1].map(|end| axis.range.map(|range| range[end]));
    [low, high, axis.ends[0], axis.ends[1]].map(|end| end.map(f64::to_bits))
}

/// Something that the pointer has been pressed on.
#[derive(Clone, Copy)]
pub(super) struct Grab {
    /// The grabbed point, or `None` for the time cursor.
    pub hit: Option<Hit>,
    pub frame: Frame,
    /// The offset from the pointer to the centre of what was grabbed.
    pub offset: Pos,
}

impl Grab {
    /// Returns where it has been dragged to, or `None` while the press could still be a click.
    pub fn place(&self, ctx: &Context) -> Option<Point> {
        let pointer = ctx
            .input(|input| input.pointer.interact_pos().filter(|_| input.pointer.is_decidedly_dragging()))?;
        Some(self.frame.point(self.frame.rect.clamp(page_pos(pointer) + self.offset)))
    }

    pub fn drag(&self, ctx: &Context) -> Option<Drag> {
        let finished = !ctx.input(|input| input.pointer.primary_down());
        Some(Drag { hit: self.hit?, to: self.place(ctx)?, finished })
    }
}
