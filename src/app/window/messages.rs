//! The messages that wait to be shown above the plots or in the status bar.

use eframe::egui;

use crate::app::widgets::Tone;

const MAX_NOTICES: usize = 3;

/// The notices above the plots, and the passing message in the status bar.
#[derive(Default)]
pub struct Messages {
    pub notices: Vec<(Tone, String)>,
    /// A success message for the status bar, and the time at which it disappears.
    status_message: Option<(String, Option<f64>)>,
}

impl Messages {
    pub fn add(&mut self, tone: Tone, text: String) {
        if tone == Tone::Good {
            self.status_message = Some((text, None));
        } else {
            self.notices.retain(|(_, shown)| *shown != text);
            self.notices.insert(0, (tone, text));
            self.notices.truncate(MAX_NOTICES);
        }
    }

    pub fn dismiss_notices(&mut self) {
        self.notices.clear();
    }

    pub fn status_message(&mut self, ctx: &egui::Context) -> Option<&str> {
        const SECONDS_SHOWN: f64 = 6.0;
        let now = ctx.input(|input| input.time);
        self.status_message.take_if(|(_, until)| *until.get_or_insert(now + SECONDS_SHOWN) <= now);
        let (text, until) = self.status_message.as_ref()?;
        ctx.request_repaint_after_secs((until.unwrap_or(now) - now) as f32);
        Some(text)
    }
}
