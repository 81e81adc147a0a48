//! Times a frame of the window while a slider moves, with 50 orbits, a field, nullclines and equilibria.

use std::time::Instant;

use phasefit::HeadlessWindow;
use phasefit_base::Cancel;
use phasefit_base::number::duration;
use phasefit_dynamics::Factors;
use phasefit_model::edit;
use phasefit_model::edit::Change;
use phasefit_project::{Derived, Project, Shared, examples};
use phasefit_views::portrait::{
    AutoRange, FlowFieldRequest, InvariantSetsRequest, PortraitContext, TrajectoriesRequest,
};

use super::measure::best_seconds;

const ORBITS: usize = 50;
const WARM_UP: usize = 20;
const FRAMES: usize = 200;

/// The name of each example, with the parameter that is dragged.
const CASES: [(&str, &str); 4] = [
    ("lotka-volterra-orbits", "a"),
    ("limit-cycle", "K"),
    ("bistable-competition", "a12"),
    ("pendulum", "b"),
];

pub(super) fn run() {
    println!(
        "| Model | CPU for a frame | Median frame | 95th percentile | Median until all is computed | Orbits | Field and nullclines | Equilibria |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for example in examples::ALL {
        let Some((_, dragged)) = CASES.iter().find(|(name, _)| *name == example.name) else { continue };
        let Some(project) = with_many_orbits(example.project()) else { continue };
        let before = cpu_seconds();
        let [frames, wholes] = frame_seconds(&project, dragged);
        let cpu = cpu_seconds()
            .zip(before)
            .map_or("–".into(), |(after, before)| duration((after - before) / (WARM_UP + FRAMES) as f64));
        let seconds = [frames[FRAMES / 2], frames[FRAMES * 19 / 20], wholes[FRAMES / 2]]
            .into_iter()
            .chain(part_seconds(&project).into_iter().flatten());
        println!("| {} | {cpu} | {} |", example.title, seconds.map(duration).collect::<Vec<_>>().join(" | "));
    }
}

/// Returns the CPU time of all threads, on Linux only. Other programs disturb it less than wall time.
fn cpu_seconds() -> Option<f64> {
    const TICKS_PER_SECOND: f64 = 100.0;
    let status = std::fs::read_to_string("/proc/self/stat").ok()?;
    let user_and_system = status.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    user_and_system.map(|ticks| Some(ticks.parse::<f64>().ok()? / TICKS_PER_SECOND)).sum()
}

/// Shows a 30×30 field and nullclines, and starts orbits as clicks all over the plot would.
fn with_many_orbits(mut project: Project) -> Option<Project> {
    let context = PortraitContext::new(&project.portrait, &Derived::new(&project), 0)?;
    let portrait = &mut project.portrait;
    let region = AutoRange::default().region(portrait, &context, None, None, false);
    let plane = context.plane(portrait, None, None);
    portrait.orbits.clear();
    (portrait.field.counts, portrait.shows_nullclines, portrait.duration) = ([Some(30); 2], true, None);
    for index in 0..ORBITS {
        let shares = [(index % 10) as f64 / 10.0 + 0.07, (index / 10) as f64 / 5.0 + 0.1];
        let point = [0, 1].map(|axis| region.along(axis, shares[axis]));
        portrait.orbits.push(context.orbit_through(portrait, &plane, point));
    }
    Some(project)
}

/// Returns the times of the frames, and those until their work has ended too, each in ascending order.
/// A frame runs from the edit of the model's text to the shapes that are ready to paint.
fn frame_seconds(project: &Project, dragged: &str) -> [Vec<f64>; 2] {
    let mut window = HeadlessWindow::new(project.clone());
    let model = phasefit_model::parse(&project.model).expect("examples parse");
    let index = model
        .parameters
        .iter()
        .position(|parameter| parameter.name == dragged)
        .expect("it has the parameter");
    let first = model.parameters[index].stated_value().unwrap_or(1.0);
    let frame = |number: usize| {
        let began = Instant::now();
        let change = [(index, Change::Value(first * (1.0 + 1e-3 * number as f64)))];
        let ready = window.draw_with_model(edit::apply(&project.model, &model, &change));
        [ready - began, began.elapsed()].map(|time| time.as_secs_f64())
    };
    let both = (0..WARM_UP + FRAMES).map(frame).collect::<Vec<_>>().split_off(WARM_UP);
    [0, 1].map(|kind| {
        let mut seconds: Vec<f64> = both.iter().map(|own| own[kind]).collect();
        seconds.sort_by(f64::total_cmp);
        seconds
    })
}

fn part_seconds(project: &Project) -> Option<[f64; 3]> {
    let (portrait, cancel) = (&project.portrait, &Cancel::default());
    let context = PortraitContext::new(portrait, &Derived::new(project), 0)?;
    let region = AutoRange::default().region(portrait, &context, None, None, false);
    let (factors, plane) =
        (Shared::new(Factors::new(&context.simulation.system)), context.plane(portrait, None, None));
    let trajectories = TrajectoriesRequest::new(portrait, &context, &region);
    let flow_field = FlowFieldRequest::new(portrait, &context, &factors, &plane, region, [0.0; 2]);
    let invariant_sets = InvariantSetsRequest::new(portrait, &context, &region, None, false)?;
    Some([
        best_seconds(20, || trajectories.solve(&Vec::new(), cancel)),
        best_seconds(20, || flow_field.solve(cancel)),
        best_seconds(20, || invariant_sets.solve(cancel)),
    ])
}
