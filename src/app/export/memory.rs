//! Keeps the state of exports in egui's memory, so that any plot or table can export itself.

use std::sync::{Arc, Mutex, PoisonError};

use eframe::egui::{Context, Id};

/// Runs `change` on the window's one value of type `T`, which starts as the default.
pub(super) fn with_state<T: Default + Send + 'static, R>(
    ctx: &Context,
    change: impl FnOnce(&mut T) -> R,
) -> R {
    let shared = ctx.data_mut(|data| data.get_temp_mut_or_default::<Arc<Mutex<T>>>(Id::NULL).clone());
    change(&mut shared.lock().unwrap_or_else(PoisonError::into_inner))
}
