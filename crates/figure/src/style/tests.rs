use super::*;
use crate::export::{Page, Svg};
use crate::{Axis, Figure, Layer, Layout, Rect};

fn pelts() -> Figure {
    let values = Axis::of_series([("hare", "Hares"), ("lynx", "Lynx")]).unit("thousands");
    let mut figure = Figure::new("Time series", Axis::new("Year"), values);
    for (index, name) in ["hare", "lynx"].into_iter().enumerate() {
        let (points, color) = ([[1900.0, 30.0], [1920.0, 5.0 + index as f64]], Color::Series(index));
        figure
            .add(Layer::band(&[1900.0, 1920.0], &[1.0; 2], &[2.0; 2]).color(color).name("band").owner(name));
        figure.add(Layer::line(points).color(color).name(name));
        figure.add(Layer::points(points).color(color).name(name));
    }
    figure
}

fn svg(styles: &Styles) -> String {
    let figure = &styles.applied_to(pelts());
    Svg { figure, page: Page::suiting(figure) }.to_string()
}

fn layout(styles: &Styles) -> Layout {
    Layout::new(&styles.applied_to(pelts()), Rect::sized(0.0, 0.0, 600.0, 400.0), 0.0)
}

#[test]
fn the_usual_styles_change_nothing() {
    let figure = &pelts();
    assert_eq!(svg(&Styles::default()), Svg { figure, page: Page::suiting(figure) }.to_string());
}

#[test]
fn a_series_is_renamed_on_its_axis_and_recoloured_with_its_band() {
    let mut styles = Styles::default();
    styles.change_series("hare", |style| {
        (style.name, style.color) = (Some("<i>Lepus</i>".into()), Some(Color::Rgb([1, 2, 3])));
    });
    let text = svg(&styles);
    assert!(text.contains(">&lt;i&gt;Lepus&lt;/i&gt;, Lynx (thousands)<") && !text.contains(">hare<"));
    assert!(text.contains(r##"fill="#010203" fill-opacity"##) && !text.contains("#0072b2"));
    styles.change_series("hare", |style| (style.name, style.color) = (Some("hare".into()), None));
    assert_eq!(styles, Styles::default());
}

#[test]
fn titles_sizes_and_one_end_of_a_range_are_obeyed() {
    let mut styles = Styles { font_size: 12.0, has_grid: false, ..Styles::default() };
    styles.change_figure("Time series", |style| {
        (style.heading, style.size) = ("Pelts".into(), Some([85.0, 70.0]));
        style.titles.insert("Year".into(), "Winter".into());
        style.axes.insert("Year".into(), AxisStyle { ends: [None, Some(1910.0)], log: None });
    });
    let text = svg(&styles);
    assert!(text.contains(">Pelts<") && text.contains(">Winter<") && text.contains(r#"width="85mm""#));
    assert!(text.contains(r#"font-size="16.00""#) && !text.contains("#eceef2"));
    assert_eq!(layout(&styles).panels[0].frame.view().x, [1899.4, 1910.0]);
}

#[test]
fn the_legend_goes_where_it_is_put() {
    use LegendPlace::{Above, Below, BottomLeft, BottomRight, Nowhere, Right, TopLeft, TopRight};
    for place in [Above, Below, Right, TopLeft, TopRight, BottomLeft, BottomRight, Nowhere] {
        let mut styles = Styles::default();
        styles.change_figure("Time series", |style| style.legend = place);
        let layout = layout(&styles);
        let frame = layout.panels[0].frame.rect;
        assert_eq!(layout.legend.len(), if place == Nowhere { 0 } else { 3 });
        for rect in layout.legend.iter().map(|entry| entry.rect) {
            let (at, middle) = (rect.center(), frame.center());
            let is_placed = match place {
                Above => rect.bottom <= frame.top,
                Below => rect.top >= frame.bottom + 30.0 && rect.bottom <= 400.0,
                Right => rect.left >= frame.right && rect.right <= 600.0,
                _ => {
                    frame.contains(at)
                        && (at.x < middle.x) == matches!(place, TopLeft | BottomLeft)
                        && (at.y < middle.y) == matches!(place, TopLeft | TopRight)
                }
            };
            assert!(is_placed, "{place:?}");
        }
    }
}

#[test]
fn black_and_white_has_no_colour_and_still_tells_the_series_apart() {
    let styles = Styles { is_black_and_white: true, ..Styles::default() };
    let text = svg(&styles);
    let colors: Vec<&str> = text.split("=\"#").skip(1).map(|rest| &rest[..6]).collect();
    assert!(colors.len() > 20 && colors.iter().all(|hex| hex[..2] == hex[2..4] && hex[..2] == hex[4..]));
    let series = styles.applied_to(pelts()).series();
    assert!(series[1].line != series[2].line && series[1].marker != series[2].marker);
}

#[test]
fn impossible_numbers_from_a_file_count_as_not_given() {
    let mut styles = Styles { font_size: f64::NAN, ..Styles::default() };
    styles.change_series("hare", |style| (style.width, style.marker_size) = (Some(-1.0), Some(1e300)));
    styles.change_figure("Time series", |style| {
        style.size = Some([0.0, f64::INFINITY]);
        style.axes.insert("Year".into(), AxisStyle { ends: [Some(5.0), Some(5.0)], log: None });
    });
    assert_eq!(svg(&styles), svg(&Styles::default()));
}
