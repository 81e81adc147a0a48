//! Times one frame of panning over a million points: layout, shapes and hit testing, but not painting.

use phasefit_base::number::{duration, grouped};
use phasefit_figure as figure;
use phasefit_figure::{Axis, Figure, Layer, Layout, Palette, Points, Rect};

use super::measure::best_seconds;

const COUNT: u32 = 1_000_000;

pub fn run() {
    let noisy = |index: u32| {
        let time = f64::from(index);
        [time, (time * 2e-5).sin() + 0.2 * (time * time).sin()]
    };
    let values: Vec<_> = (0..COUNT).map(noisy).collect();
    println!("Indexing, once: {}\n", duration(best_seconds(5, || Points::from(values.clone()))));
    let points = Points::from(values);
    println!("| Points in view | As a curve | As markers |\n|---|---|---|");
    for in_view in [COUNT, COUNT / 10, COUNT / 20, COUNT / 1000] {
        let [curve, markers] = [Layer::line(points.clone()), Layer::points(points.clone())].map(|layer| {
            let figure =
                Figure::new("", Axis::new("t").range(0.0, in_view.into()), Axis::new("y")).with(layer);
            duration(best_seconds(20, || frame(&figure)))
        });
        println!("| {} | {curve} | {markers} |", grouped(in_view.into()));
    }
}

fn frame(figure: &Figure) -> (figure::Scene, bool) {
    let layout = Layout::new(figure, Rect::sized(0.0, 0.0, 1280.0, 680.0), 0.0);
    let frame = &layout.panels[0].frame;
    let picked = figure::pick(&figure.panels[0], frame, frame.rect.center());
    (figure::draw(figure, &layout, &Palette::LIGHT), picked.is_some())
}
