//! Works the menu bar from the keyboard.

use eframe::egui::containers::menu::MenuState;
use eframe::egui::{Context, Event, FocusDirection, Id, Key, Modifiers, Popup, StrokeKind, Ui};

use crate::app::theme;

/// Marks that a menu was opened by a key, and so its first entry is to get the focus.
#[derive(Clone, Default)]
struct WantsFocus;

fn takes(ctx: &Context, modifiers: Modifiers, key: Key) -> bool {
    let is_pressed = ctx.input_mut(|input| input.consume_key(modifiers, key));
    if is_pressed {
        // egui would also move the focus, to whatever lies that way under the menu.
        ctx.memory_mut(|memory| memory.move_focus(FocusDirection::None));
        ctx.request_repaint();
    }
    is_pressed
}

/// Opens the menu that a key asks for. Each menu is given as its letter and the id of its popup.
pub fn open(ctx: &Context, menus: &[(Key, Id)]) {
    if ctx.memory(|memory| memory.top_modal_layer().is_some()) {
        return;
    }
    // On a Mac, Alt with a letter types an accent or a symbol.
    let by_letter =
        menus.iter().position(|&(key, _)| !cfg!(target_os = "macos") && takes(ctx, Modifiers::ALT, key));
    if by_letter.is_some() {
        ctx.input_mut(|input| input.events.retain(|event| !matches!(event, Event::Text(_))));
    }
    let next = match menus.iter().position(|&(_, popup)| Popup::is_id_open(ctx, popup)) {
        Some(_) if takes(ctx, Modifiers::NONE, Key::F10) => return Popup::close_all(ctx),
        Some(open) if takes(ctx, Modifiers::NONE, Key::ArrowRight) => Some((open + 1) % menus.len()),
        Some(open) if takes(ctx, Modifiers::NONE, Key::ArrowLeft) => {
            Some((open + menus.len() - 1) % menus.len())
        }
        None if takes(ctx, Modifiers::NONE, Key::F10) => Some(0),
        _ => by_letter,
    };
    if let Some(index) = next {
        Popup::open_id(ctx, menus[index].1);
        ctx.memory_mut(|memory| memory.stop_text_input());
        ctx.data_mut(|data| data.insert_temp(Id::NULL, WantsFocus));
    }
}

/// Moves through the entries that have been added to the menu in `ui`, and closes it when one is chosen.
pub fn walk(ui: &mut Ui) {
    let (ctx, inside) = (&ui.ctx().clone(), ui.min_rect().expand(1.0));
    let entries: Vec<Id> = ctx.viewport(|viewport| {
        let all = viewport.this_pass.widgets.get_layer(ui.layer_id());
        all.filter(|own| own.enabled && own.sense.is_focusable() && inside.contains_rect(own.rect))
            .map(|own| own.id)
            .collect()
    });
    if entries.is_empty() || ui.is_sizing_pass() {
        return;
    }
    let focused =
        ctx.memory(|memory| memory.focused()).and_then(|id| entries.iter().position(|&own| own == id));
    if let Some(entry) = focused.and_then(|at| ctx.read_response(entries[at])) {
        ui.painter().rect_stroke(
            entry.rect.expand(1.0),
            theme::RADIUS,
            ui.visuals().selection.stroke,
            StrokeKind::Outside,
        );
    }
    let last = entries.len() - 1;
    let next = if takes(ctx, Modifiers::NONE, Key::ArrowDown) {
        Some(focused.filter(|&at| at < last).map_or(0, |at| at + 1))
    } else if takes(ctx, Modifiers::NONE, Key::ArrowUp) {
        Some(focused.and_then(|at| at.checked_sub(1)).unwrap_or(last))
    } else {
        ctx.data_mut(|data| data.remove_temp::<WantsFocus>(Id::NULL)).map(|_| 0)
    };
    if let Some(index) = next {
        ctx.memory_mut(|memory| memory.request_focus(entries[index]));
        ctx.request_repaint();
    }
    let is_chosen =
        focused.is_some() && ui.input(|input| input.key_pressed(Key::Enter) || input.key_pressed(Key::Space));
    if is_chosen && MenuState::from_ui(ui, |state, _| state.open_item.is_none()) {
        ui.close();
    }
}
