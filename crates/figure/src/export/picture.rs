//! A figure as a file for a paper: SVG, and from that PDF and PNG.

use krilla_svg::{SurfaceExt, SvgSettings};
use resvg::{tiny_skia, usvg};

use super::svg::Svg;
use super::typefaces;
use crate::Figure;

const MM_PER_INCH: f64 = 25.4;
const MAX_PIXELS: f64 = 1e8;

/// A file format that a figure can be exported in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A vector PDF of one page, with its fonts embedded.
    Pdf,
    /// A vector SVG whose text stays editable.
    Svg,
    /// A bitmap at the page's resolution, on a white background.
    Png,
}

impl Format {
    /// Returns the format that has this extension, which is in lower case.
    pub fn with_extension(extension: &str) -> Option<Self> {
        [Self::Svg, Self::Pdf, Self::Png].into_iter().find(|format| format.extension() == extension)
    }

    /// Returns the file extension, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Pdf => "pdf",
            Self::Svg => "svg",
            Self::Png => "png",
        }
    }
}

/// The physical size and resolution of an exported figure.
/// Text has the size of the figure's style on every page.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Page {
    /// The width in millimetres.
    pub width: f64,
    /// The height in millimetres.
    pub height: f64,
    /// The resolution of a bitmap, in pixels per inch.
    pub resolution: f64,
}

impl Page {
    /// Returns the size that the user gave the figure, or else a page as wide as a printed page's text and tall
    /// enough for its panels.
    pub fn suiting(figure: &Figure) -> Self {
        let rows = figure.panels.len().div_ceil(figure.columns.unwrap_or(3).max(1));
        let least = if rows == 1 && figure.panels.len() > 1 { 65.0 } else { 100.0 };
        let [width, height] = figure.look.size.unwrap_or([170.0, (rows as f64 * 45.0).clamp(least, 230.0)]);
        Self { width, height, resolution: 300.0 }
    }

    /// Returns the width and height in the units that figures are laid out in, 96 to the inch.
    pub fn points(self) -> [f64; 2] {
        self.at(96.0)
    }

    /// Returns the width and height of a bitmap in pixels, at the page's resolution.
    pub fn pixel_size(self) -> [u32; 2] {
        self.at(self.resolution).map(|length| length.round() as u32)
    }

    fn at(self, per_inch: f64) -> [f64; 2] {
        [self.width, self.height].map(|length| length / MM_PER_INCH * per_inch)
    }
}

/// The reason why a figure could not be exported.
#[derive(Debug, thiserror::Error)]
pub enum PictureError {
    /// The bitmap, of this width and height in pixels, would take too much memory.
    #[error("A picture of {0} × {1} pixels is too large. Choose a smaller size or resolution.")]
    TooLarge(u32, u32),
    /// Rendering or encoding failed, for the reason given.
    #[error("The figure could not be drawn: {0}")]
    Drawing(String),
}

fn failed(cause: impl ToString) -> PictureError {
    PictureError::Drawing(cause.to_string())
}

/// Returns the bytes of a file that shows the figure on `page`, without its hidden layers.
pub fn render(figure: &Figure, page: Page, format: Format) -> Result<Vec<u8>, PictureError> {
    match format {
        Format::Svg => Ok(Svg { figure, page }.to_string().into_bytes()),
        Format::Pdf => pdf(figure, page),
        Format::Png => png(figure, page),
    }
}

/// Rasterises the figure to opaque RGBA bytes, row by row, at [`Page::pixel_size`].
pub fn pixels(figure: &Figure, page: Page) -> Result<Vec<u8>, PictureError> {
    let [width, height] = page.pixel_size();
    if f64::from(width) * f64::from(height) > MAX_PIXELS {
        return Err(PictureError::TooLarge(width, height));
    }
    let tree = tree(figure, page)?;
    let mut pixmap = tiny_skia::Pixmap::new(width, height).ok_or_else(|| failed("it has no area"))?;
    pixmap.fill(tiny_skia::Color::WHITE);
    let scale = width as f32 / tree.size().width();
    resvg::render(&tree, tiny_skia::Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    Ok(pixmap.take())
}

/// Encodes a PNG that records its resolution, so that a word processor places it at the chosen size.
fn png(figure: &Figure, page: Page) -> Result<Vec<u8>, PictureError> {
    let pixels = pixels(figure, page)?;
    let [width, height] = page.pixel_size();
    let per_metre = (page.resolution / MM_PER_INCH * 1000.0).round() as u32;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(&pixels).map_err(failed)?;
    writer.finish().map_err(failed)?;
    Ok(bytes)
}

fn pdf(figure: &Figure, page: Page) -> Result<Vec<u8>, PictureError> {
    let tree = tree(figure, page)?;
    let [width, height] = page.at(72.0);
    let size =
        krilla::geom::Size::from_wh(width as f32, height as f32).ok_or_else(|| failed("it has no area"))?;
    let mut document = krilla::Document::new();
    let mut sheet = document.start_page_with(krilla::page::PageSettings::new(size));
    let mut surface = sheet.surface();
    surface.draw_svg(&tree, size, SvgSettings::default());
    surface.finish();
    sheet.finish();
    document.finish().map_err(|error| failed(format!("{error:?}")))
}

fn tree(figure: &Figure, page: Page) -> Result<usvg::Tree, PictureError> {
    let svg = Svg { figure, page }.to_string();
    let options = usvg::Options { fontdb: typefaces::for_text(&svg), ..usvg::Options::default() };
    usvg::Tree::from_str(&svg, &options).map_err(failed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Axis, Color, Layer};

    const PAGE: Page = Page { width: 101.6, height: 50.8, resolution: 100.0 };

    fn figure() -> Figure {
        let line = Layer::line([[0.0, 1.0], [1.0, 1.0]]).width(6.0).color(Color::Rgb([255, 0, 0]));
        Figure::new("</title>", Axis::new("Czas źródła").unit("h"), Axis::new("α\0"))
            .with(line.name("<script>"))
    }

    #[test]
    fn svg_keeps_names_as_text() {
        let svg = String::from_utf8(render(&figure(), PAGE, Format::Svg).unwrap()).unwrap();
        assert!(svg.contains(">&lt;script&gt;</text>") && svg.contains(">Czas źródła (h)</text>"));
        assert!(!svg.contains("<script"));
        assert_eq!(tree(&figure(), PAGE).unwrap().size().width().round(), 384.0);
    }

    #[test]
    fn png_has_the_chosen_size_on_white() {
        let bytes = render(&figure(), PAGE, Format::Png).unwrap();
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
        assert_eq!(reader.info().size(), (400, 200));
        assert_eq!(reader.info().pixel_dims.unwrap().xppu, 3937);
        let mut pixels = vec![0; 400 * 200 * 4];
        reader.next_frame(&mut pixels).unwrap();
        assert_eq!(pixels[..4], [255; 4]);
        assert!(pixels.chunks(4).skip(200).step_by(400).any(|pixel| pixel == [255, 0, 0, 255]));
    }

    #[test]
    fn pdf_embeds_its_font() {
        let pdf = String::from_utf8_lossy(&render(&figure(), PAGE, Format::Pdf).unwrap()).into_owned();
        assert!(pdf.starts_with("%PDF") && pdf.contains("Inter-Regular") && pdf.contains("0 0 288 144"));
    }

    #[test]
    fn a_huge_bitmap_is_refused() {
        let page = Page { width: 1000.0, height: 1000.0, resolution: 1200.0 };
        assert!(matches!(render(&figure(), page, Format::Png), Err(PictureError::TooLarge(47_244, 47_244))));
    }
}
