//! A seeded stream of whatever a user might do. The window must never panic, hang or grow.

use eframe::egui::accesskit::{Action, Role};
use eframe::egui::{self, Event, Key, Modifiers, pos2};
use egui_kittest::kittest::NodeT;
use phasefit_project::testing::{GROWTH_DATA, mangled_files, read};
use phasefit_project::{Document, examples};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::growth_window;
use crate::app::context::Tab;
use crate::app::harness::{Queryable, TestWindow};
use crate::app::window::Replacement;

const TEXTS: [&str; 14] =
    ["0", "-1", "1e300", "1e-300", "inf", "nan", "3", "0.5", "", "(", "*x", "\nz' = -k*z", "α", "\nw = 1/t"];
const KEYS: [Key; 7] = [Key::Z, Key::Z, Key::Y, Key::Enter, Key::Escape, Key::Backspace, Key::Tab];

/// For a longer hunt: `PHASEFIT_SEEDS=100 cargo test random_actions`.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("PHASEFIT_SEEDS").map_or(2, |count| count.parse().unwrap())
}

fn act(window: &mut TestWindow, random: &mut ChaCha8Rng) {
    let mut somewhere = || pos2(random.random_range(0.0..1280.0), random.random_range(0.0..720.0));
    let (here, there) = (somewhere(), somewhere());
    let text = *TEXTS.choose(random).unwrap();
    match random.random_range(0..24) {
        0..=11 => {
            let is_control = |node: &egui_kittest::kittest::AccessKitNode| {
                node.role() != Role::Label && node.data().supports_action(Action::Click)
            };
            let controls: Vec<_> = window.query_all_by(is_control).collect();
            let control = controls.choose(random).unwrap();
            if control.accesskit_node().role() == Role::TextInput {
                control.set_text_value_accesskit(text);
            } else {
                control.click_accesskit();
            }
        }
        12..=14 => window.queue_drag(&[here, there][..random.random_range(1..=2)]),
        15..=17 => window.key_press_modifiers(
            *[Modifiers::COMMAND, Modifiers::NONE].choose(random).unwrap(),
            *KEYS.choose(random).unwrap(),
        ),
        18 => window.event(Event::Text(text.into())),
        19 => window.event(Event::Paste([GROWTH_DATA, text].choose(random).unwrap().to_string())),
        20 | 21 => window.state_mut().session.document.edit("typing", |project| {
            let at = project.model.floor_char_boundary(random.random_range(0..=project.model.len()));
            project.model.insert_str(at, text);
        }),
        22 => window.key_press_modifiers(Modifiers::COMMAND | Modifiers::SHIFT, Key::Enter),
        _ => {
            let ctx = window.ctx.clone();
            window
                .state_mut()
                .replace_without_asking(&ctx, Replacement::Example(examples::ALL.choose(random).unwrap()));
        }
    }
}

#[test]
fn random_actions_never_panic_or_hang() {
    for seed in seeds() {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut window = TestWindow::new();
        for step in 0..150 {
            act(&mut window, &mut random);
            window.run_steps(3);
            assert!(!window.shows("a fault in Phasefit"), "a job panicked at step {step} of seed {seed}");
            // Chance must never choose a file.
            while window.query_by_role_and_label(Role::TextInput, "Path").is_some() {
                window.key_press(Key::Escape);
                window.run_steps(2);
            }
        }
        // Every job must answer when its owner goes.
        let ctx = window.ctx.clone();
        window.state_mut().replace_without_asking(&ctx, Replacement::Blank);
        window.settle();
    }
}

#[test]
fn a_mangled_project_that_opens_can_be_shown() {
    let mut window = TestWindow::new();
    let ctx = window.ctx.clone();
    for project in seeds().flat_map(|seed| mangled_files(seed).filter_map(|text| read(&text)).take(12)) {
        window.state_mut().replace_document(&ctx, Document::new(project, "Mangled"));
        for tab in [Tab::Results, Tab::Convergence, Tab::Residuals, Tab::Compare, Tab::Table, Tab::Lab] {
            window.state_mut().preferences.show_tab(tab);
            window.step();
            assert!(!window.shows("a fault in Phasefit"), "{:?}", window.project());
        }
    }
}

#[test]
fn a_long_session_lets_go_of_old_fits_and_keeps_no_more_widget_state() {
    let mut window = growth_window();
    window.fit();
    let first = std::sync::Arc::downgrade(&window.derived().fit().unwrap().problem);
    let mut remembered = Vec::new();
    for round in 0..120 {
        window
            .state_mut()
            .session
            .document
            .edit("typing", |project| project.model = format!("x' = r*x + {round}e-3\nr ~ 0.4"));
        window.key_press_modifiers(Modifiers::COMMAND, Key::Enter);
        window.step_until(|window| window.derived().current_fit().is_some());
        remembered.push(window.ctx.data(egui::util::IdTypeMap::len));
    }
    assert!(first.upgrade().is_none(), "the first fit and its compiled code are still held");
    assert!(remembered[119] <= remembered[20] + 5, "{remembered:?}");
}
