//! The messages that wait to be shown above the plots or in the status bar.

use eframe::egui;

use crate::app::widgets::Tone;

const MOST_NOTICES: usize = 3;

#[derive(Default)]
pub struct Messages {
    pub notices: Vec<(Tone, String)>,
    /// Good news for the status bar, and the time at which it leaves.
    remark: Option<(String, Option<f64>)>,
}

impl Messages {
    pub fn add(&mut self, tone: Tone, text: String) {
        if tone == Tone::Good {
            self.remark = Some((text, None));
        } else {
            self.notices.retain(|(_, shown)| *shown != text);
            self.notices.insert(0, (tone, text));
            self.notices.truncate(MOST_NOTICES);
        }
    }

    pub fn dismiss_notices(&mut self) {
        self.notices.clear();
    }

    pub fn remark(&mut self, ctx: &egui::Context) -> Option<&str> {
        const SECONDS_SHOWN: f64 = 6.0;
        let now = ctx.input(|input| input.time);
        self.remark.take_if(|(_, until)| *until.get_or_insert(now + SECONDS_SHOWN) <= now);
        let (text, until) = self.remark.as_ref()?;
        ctx.request_repaint_after_secs((until.unwrap_or(now) - now) as f32);
        Some(text)
    }
}
