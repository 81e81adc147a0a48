//! A slider for a number that may have no limits.

use eframe::egui::{Slider, SliderClamping, Ui};
use phasefit_base::number::{round_to, rounded};
use phasefit_model::{Limits, Parameter};

/// The significant digits of a dragged value, which are finer than a pixel on any slider.
const DIGITS: usize = 4;

/// The range of a slider. It holds still during a drag, and is chosen anew once the value nears an end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Track {
    ends: [f64; 2],
    is_logarithmic: bool,
}

impl Track {
    pub fn around(parameter: &Parameter, value: f64) -> Self {
        let limits = parameter.limits.unwrap_or(Limits::NONE);
        let is_logarithmic = parameter.log_scale && value != 0.0;
        let is_bounded = (limits.upper - limits.lower).is_finite();
        let size = if value == 0.0 || !value.is_finite() { 1.0 } else { value.abs().min(1e300) };
        let reach = round_to(2.5 * size, 1);
        let [a, b] = match value {
            _ if is_bounded && (!is_logarithmic || limits.lower * limits.upper > 0.0) => {
                [limits.lower, limits.upper]
            }
            _ if is_logarithmic => [0.01, 100.0].map(|factor| round_to(factor * size, 1).copysign(value)),
            _ if value == 0.0 || parameter.limits.is_some() => [-reach, reach],
            _ => [0.0, reach.copysign(value)],
        };
        Self { ends: [a.min(b), a.max(b)].map(|end| limits.clamp(end)), is_logarithmic }
    }

    /// Whether this range still suits `value`. At 0 it does, so that the handle can be dragged back.
    fn suits(self, value: f64) -> bool {
        let [lower, upper] = self.ends;
        let share = value.abs() / lower.abs().max(upper.abs());
        let has_room = if self.is_logarithmic {
            lower < value && value < upper
        } else {
            value == 0.0 || (0.02..0.99).contains(&share)
        };
        has_room && (lower..=upper).contains(&value)
    }
}

/// A track with the limits and log scale that it was made for, so that a change to them makes a new one.
type StoredTrack = (Track, Option<Limits>, bool);

/// Shows a parameter's slider. Returns the new value if it was moved.
pub fn slider_ui(ui: &mut Ui, parameter: &Parameter, value: f64, width: f32) -> Option<f64> {
    let id = ui.scope_id().with("track");
    // The frame of the release counts too, since the slider reads the pointer once more in it.
    let is_dragging = ui.input(|input| input.pointer.any_down() || input.pointer.any_released());
    let kept = ui.data(|data| data.get_temp::<StoredTrack>(id)).filter(|(track, limits, log_scale)| {
        is_dragging || track.suits(value) && (*limits, *log_scale) == (parameter.limits, parameter.log_scale)
    });
    let track = kept.map_or_else(|| Track::around(parameter, value), |(track, ..)| track);
    ui.data_mut(|data| data.insert_temp::<StoredTrack>(id, (track, parameter.limits, parameter.log_scale)));

    let ([lower, upper], mut moved) = (track.ends, value);
    ui.spacing_mut().slider_width = width;
    let slider = Slider::new(&mut moved, lower..=upper).logarithmic(track.is_logarithmic);
    let response = ui.add(slider.show_value(false).clamping(SliderClamping::Edits));
    let label = parameter.label();
    let tip =
        format!("Drag to change {label}, from {} to {}", rounded(lower, DIGITS), rounded(upper, DIGITS));
    let response = response.accessible_name(format!("Slider for {label}"));

    // In a slow frame the pointer may have moved away since the release, and that position is ignored.
    let has_left = response.drag_stopped() && !response.contains_pointer();
    // During a drag a tooltip would cover the next rows.
    let response = if response.dragged() { response } else { response.on_hover_text(tip) };
    let is_moved = response.changed() && !has_left;
    // A narrow track far from 0 needs more digits.
    let extra_digits = (moved.abs() / (upper - lower)).log10().clamp(0.0, 12.0) as usize;
    is_moved.then(|| round_to(moved, DIGITS + extra_digits).max(lower).min(upper))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tracks_follow_limits_signs_and_scales() {
        for (declaration, ends) in [
            ("k ~ 0.4", [0.0, 1.0]),
            ("k ~ -4e-9", [-1e-8, 0.0]),
            ("k = 0", [-2.0, 2.0]),
            ("k ~ 1 in [0.5, 7]", [0.5, 7.0]),
            ("k ~ 4 in [1, inf]", [1.0, 10.0]),
            ("k ~ 4 in [-inf, inf]", [-10.0, 10.0]),
            ("k ~ 3 in [0, 50] log scale", [0.03, 50.0]),
        ] {
            let parameter = &phasefit_model::parse(&format!("x' = k\n{declaration}")).unwrap().parameters[0];
            let value = parameter.stated_value().unwrap();
            let track = Track::around(parameter, value);
            assert_eq!(track.ends, ends, "{declaration}");
            assert!(track.suits(value) && !track.suits(1e3));
        }
    }
}
