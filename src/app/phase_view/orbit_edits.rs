//! Adds orbits to the phase portrait, up to its limit, and deletes them.

use phasefit_project::portrait::{MAX_ORBITS, Orbit};

use crate::app::context::PanelContext;
use crate::app::widgets::Tone;

/// Returns whether the portrait has room for more orbits, and warns the user if it has not.
pub fn has_room(cx: &mut PanelContext, new_orbits: usize) -> bool {
    let has_room = cx.project.portrait.orbits.len() + new_orbits <= MAX_ORBITS;
    if !has_room {
        cx.notify(
            Tone::Warning,
            format!("The phase plane holds up to {MAX_ORBITS} orbits. Delete some to add more."),
        );
    }
    has_room
}

/// Adds an orbit if there is room, and returns its index.
pub fn add_orbit(cx: &mut PanelContext, label: &str, orbit: Orbit) -> Option<usize> {
    has_room(cx, 1).then(|| {
        cx.edit(label, |project| project.portrait.orbits.push(orbit));
        cx.project.portrait.orbits.len()
    })
}

pub fn delete_orbit(cx: &mut PanelContext, index: usize) {
    if index < cx.project.portrait.orbits.len() {
        cx.edit("delete orbit", |project| project.portrait.orbits.remove(index));
    }
}
