use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::ticks::Ticks;
use super::view::Scale;
use super::*;

fn drawn(figure: &Figure) -> (Frame, Scene) {
    let layout = Layout::new(figure, Rect::sized(0.0, 0.0, 600.0, 400.0), 0.0);
    (layout.panels[0].frame, draw(figure, &layout, &Palette::LIGHT))
}

/// The shapes of one layer, which come after those of the axes.
fn shapes_of(x: Axis, y: Axis, layer: Layer) -> (Frame, Vec<Shape>) {
    let (frame, mut scene) = drawn(&Figure::new("", x, y).with(layer));
    (frame, scene.groups.swap_remove(1).1)
}

fn paths(shapes: &[Shape]) -> Vec<&[Pos]> {
    shapes
        .iter()
        .filter_map(|shape| if let Shape::Path(path, _) = shape { Some(&path[..]) } else { None })
        .collect()
}

fn labels(axis: Axis, range: [f64; 2], count: f64) -> String {
    let ticks = Ticks::with_count(&axis, &Scale::new(range, axis.log).unwrap(), count, Default::default());
    let labels = ticks.marks.into_iter().map(|tick| tick.label).filter(|label| !label.is_empty());
    labels.collect::<Vec<_>>().join("|")
}

#[test]
fn ticks_are_round_numbers() {
    let plain = Axis::default;
    assert_eq!(labels(plain(), [1899.4, 1920.6], 5.0), "1900|1905|1910|1915|1920");
    assert_eq!(labels(plain(), [-0.25, 0.45], 4.0), "−0.2|0|0.2|0.4");
    assert_eq!(labels(plain(), [0.0, 3.1e-9], 3.0), "0|1×10⁻⁹|2×10⁻⁹|3×10⁻⁹");
    assert_eq!(labels(plain().whole_numbers(), [0.0, 2.0], 8.0), "0|1|2");
    assert_eq!(labels(plain().log(true), [0.9, 25.0], 6.0), "1|2|5|10|20");
    assert_eq!(labels(plain().log(true), [1e-12, 1.0], 3.0), "10⁻¹²|10⁻⁸|10⁻⁴|10⁰");
}

#[test]
fn date_ticks_follow_the_calendar() {
    let days_from_22_january_1978 = || Axis::new("Date").dates(254_275_200.0, 86_400.0);
    assert_eq!(labels(days_from_22_january_1978(), [8.0, 11.0], 3.0), "30 Jan|31 Jan|1 Feb|2 Feb");
    assert_eq!(labels(days_from_22_january_1978(), [0.4, 1.6], 2.5), "12:00|23 Jan|12:00");
    assert_eq!(labels(days_from_22_january_1978(), [0.0, 400.0], 2.5), "Jul 1978|Jan 1979");
    assert_eq!(days_from_22_january_1978().read_out(1.5, 4), "23 Jan 1978 12:00");
}

#[test]
fn a_million_points_are_thinned_without_losing_a_peak() {
    let value = |index: i32| match index {
        123_457 => 9.0,
        876_543 => -7.0,
        _ => f64::from(index).sin(),
    };
    let points: Points = (0..1_000_000).map(|index| [f64::from(index), value(index)]).collect();
    let (frame, shapes) = shapes_of(Axis::default(), Axis::default(), Layer::line(points.clone()));
    assert!(points.significant(&frame).len() < 70_000);
    let path = paths(&shapes)[0];
    assert!(path.len() < 5000);
    assert!(path.contains(&frame.pos([123_457.0, 9.0])) && path.contains(&frame.pos([876_543.0, -7.0])));
}

#[test]
fn a_line_breaks_at_gaps_and_is_cut_at_the_frame() {
    let points = [[0.1, 0.1], [0.2, 0.2], [0.3, f64::NAN], [0.4, 0.4], [0.5, 0.5], [0.6, 1e200]];
    let unit = || Axis::default().range(0.0, 1.0);
    let (frame, shapes) = shapes_of(unit(), unit(), Layer::line(points));
    let paths = paths(&shapes);
    assert_eq!(paths.iter().map(|path| path.len()).collect::<Vec<_>>(), [2, 3]);
    assert!((paths[1][2].x - frame.pos([0.5, 0.5]).x).abs() < 1e-6 && paths[1][2].y < frame.rect.top);
}

#[test]
fn arrows_are_tangent_and_undistorted_on_unequal_and_log_axes() {
    for log in [false, true] {
        let (at, rate) = ([2000.0, 0.3], [-5000.0, 2.0]);
        let (length, color) = (FieldLength::Equal, FieldColor::Plain);
        let field =
            Field { arrows: vec![(at, rate)], cells: [10, 10], length, scale: 1.0, color, heads: true };
        let (x, y) = (Axis::default().range(10.0, 4000.0), Axis::default().range(0.01, 1.0).log(log));
        let (frame, shapes) = shapes_of(x, y, Layer::field(field));
        let flow = frame.pos([at[0] + 1e-7 * rate[0], at[1] + 1e-7 * rate[1]]) - frame.pos(at);
        let [Shape::Path(shaft, _), Shape::Polygon { corners, .. }] = &shapes[..] else {
            panic!("{shapes:?}")
        };
        let along = corners[0] - shaft[0];
        assert!(along.dot(flow) / (along.length() * flow.length()) > 1.0 - 1e-9);
        assert!((corners[1] - corners[2]).dot(along).abs() < 1e-9);
    }
}

#[test]
fn automatic_ranges_ignore_unbounded_layers_and_what_a_log_axis_cannot_show() {
    let figure = Figure::new("", Axis::default(), Axis::default().log(true))
        .with(Layer::points([[1.0, 0.0], [2.0, 10.0], [3.0, 100.0]]))
        .with(Layer::line([[0.0, 1e-9], [50.0, 1e9]]).unbounded());
    let View { x, y, .. } = drawn(&figure).0.view();
    assert!((0.9..1.0).contains(&x[0]) && (3.0..3.1).contains(&x[1]), "{x:?}");
    assert!((8.0..10.0).contains(&y[0]) && (100.0..120.0).contains(&y[1]), "{y:?}");
}

#[test]
fn a_histogram_counts_every_finite_sample() {
    let counts =
        |samples: &[f64]| Layer::histogram(samples).points.iter().map(|top| top[1]).collect::<Vec<_>>();
    assert_eq!(counts(&[0.0, 0.1, 2.5, 5.0, f64::NAN]), [2.0, 0.0, 1.0, 0.0, 1.0]);
    assert_eq!(counts(&[3.0, 3.0]), [2.0]);
}

#[test]
fn any_values_in_any_space_draw_finite_shapes() {
    const VALUES: [f64; 12] = [
        0.0,
        1.0,
        1.0 + 1e-15,
        -3.0,
        1e-310,
        1e-200,
        1e15,
        1e300,
        f64::MAX,
        f64::MIN,
        f64::INFINITY,
        f64::NAN,
    ];
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for case in 0..2000 {
        let mut values =
            || -> Vec<f64> { (0..3).map(|_| VALUES[random.random_range(0..VALUES.len())]).collect() };
        let (xs, ys, zs, range) = (values(), values(), values(), values());
        let x = match case % 4 {
            0 => Axis::default().range(range[0], range[1]),
            1 => Axis::default().dates(0.0, 86_400.0),
            _ => Axis::default(),
        };
        let arrows = vec![([xs[0], ys[0]], [zs[0], zs[1]]), ([xs[1], ys[1]], [zs[1], zs[2]])];
        let (length, color) = (FieldLength::Proportional, FieldColor::Speed);
        let figure = Figure::new("", x.log(case % 3 == 0), Axis::default().log(case % 5 == 0))
            .with(Layer::line(Points::zip(&xs, &ys)).arrows().name("line"))
            .with(Layer::points(Points::zip(&xs, &ys)))
            .with(Layer::error_bars(Points::zip(&xs, &ys), &zs))
            .with(Layer::band(&xs, &ys, &zs))
            .with(Layer::histogram(&xs))
            .with(Layer::vertical(zs[0]))
            .with(Layer::field(Field { arrows, cells: [2, 1], length, scale: 1.0, color, heads: true }));
        let size = [0.0, 30.0, 500.0][case % 7 % 3];
        let layout = Layout::new(&figure, Rect::sized(0.0, 0.0, size, size), 70.0);
        let text = format!("{:?}", draw(&figure, &layout, &Palette::DARK));
        assert!(
            !text.contains("NaN") && !text.contains("inf"),
            "case {case}: {xs:?} {ys:?} {zs:?} {range:?}"
        );
    }
}

#[test]
fn a_table_reads_in_aligned_columns() {
    let mut table = Table::new("Estimates", ["Name", "Value"]);
    table.push(["α".into(), 0.481_199.into()]);
    table.push(["gamma".into(), None.into()]);
    assert_eq!(table.to_text(), "Name    Value\nα      0.4812\ngamma       –\n");
    assert_eq!(
        ["12.5", "3e-10", "81%", "open"].map(split_at_point),
        [("12", ".5"), ("3", "e-10"), ("81", "%"), ("open", "")]
    );
}

#[test]
fn a_figure_gives_its_numbers() {
    let figure = Figure::new("", Axis::new("Time").unit("h"), Axis::default())
        .with(Layer::points([[1.0, 2.0]]).name("hare"))
        .with(Layer::band(&[1.0], &[1.5], &[2.5]).name("band"));
    let text = figure.to_table().to_text();
    let words: Vec<&str> = text.split_whitespace().collect();
    assert_eq!(words.join(" "), "Series Kind Time (h) y hare point 1 2 band lower 1 1.5 band upper 1 2.5");
}
