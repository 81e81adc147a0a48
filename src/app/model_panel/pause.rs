//! Puts off the work on a long text until the user pauses in typing it.

use eframe::egui::Context;

/// A shorter text takes under two milliseconds to read, so nothing waits.
const LONG_BYTES: usize = 8000;
const SECONDS: f64 = 0.4;

#[derive(Default)]
pub struct Pause {
    /// The text that was last seen, and when it first was.
    text: String,
    since: f64,
}

impl Pause {
    /// Whether the work on `text` should be done now. If not, it asks for a frame when it should.
    pub fn has_come(&mut self, ctx: &Context, text: &str) -> bool {
        let now = ctx.input(|input| input.time);
        if self.text != text {
            // So great a change is a paste or another file.
            let is_typed =
                self.text.len().abs_diff(text.len()) < LONG_BYTES / 100 && text.len() >= LONG_BYTES;
            (self.text, self.since) = (text.into(), if is_typed { now } else { f64::NEG_INFINITY });
        }
        let left = self.since + SECONDS - now;
        if left > 0.0 {
            ctx.request_repaint_after_secs(left as f32);
        }
        left <= 0.0
    }
}
