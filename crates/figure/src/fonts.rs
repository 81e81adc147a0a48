//! The bundled fonts, and the measuring of text in them.

use std::sync::LazyLock;

use ttf_parser::Face;

/// The font file of ordinary text, Inter Regular.
pub const REGULAR: &[u8] = include_bytes!("../../../assets/fonts/Inter-Regular.otf");
/// The font file of bold text, Inter SemiBold.
pub const STRONG: &[u8] = include_bytes!("../../../assets/fonts/Inter-SemiBold.otf");
/// The font file of the symbols that Inter lacks, taken from DejaVu Sans.
pub const SYMBOLS: &[u8] = include_bytes!("../../../assets/fonts/DejaVuSans-Symbols.ttf");

/// The sizes in pixels of a figure's text, and of the room that it needs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lettering {
    pub tick: f64,
    pub label: f64,
    pub heading: f64,
    /// The room for a line of text beside an axis.
    pub line: f64,
    /// The height of a row of the legend.
    pub row: f64,
    /// The factor by which all these differ from the usual.
    pub scale: f64,
}

impl Lettering {
    pub fn scaled(scale: f64) -> Self {
        let [tick, label, heading, line, row] = [11.0, 12.0, 14.0, 17.0, 19.0].map(|size| size * scale);
        Self { tick, label, heading, line, row, scale }
    }
}

impl Default for Lettering {
    fn default() -> Self {
        Self::scaled(1.0)
    }
}

static FACE: LazyLock<Option<Face<'static>>> = LazyLock::new(|| Face::parse(REGULAR, 0).ok());

/// Returns a character's advance width in ems, or 1 if the regular font lacks it.
fn advance(character: char) -> f64 {
    let measure = |face: &Face| {
        let units = face.glyph_hor_advance(face.glyph_index(character)?)?;
        Some(f64::from(units) / f64::from(face.units_per_em()))
    };
    FACE.as_ref().and_then(measure).unwrap_or(1.0)
}

/// Returns the width of `text` in the regular font, in the units of `size` and without kerning.
pub fn width(text: &str, size: f64) -> f64 {
    text.chars().map(advance).sum::<f64>() * size
}

/// Returns `text`, cut short with an ellipsis if it is wider than `room`.
pub(super) fn fitted(text: &str, size: f64, room: f64) -> String {
    if width(text, size) <= room + 0.5 {
        return text.into();
    }
    let mut used = advance('…') * size;
    let fits = |character: &char| {
        used += advance(*character) * size;
        used <= room
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// Returns whether the bundled fonts have this character.
pub(super) fn covers(character: char) -> bool {
    static SYMBOL_FACE: LazyLock<Option<Face<'static>>> = LazyLock::new(|| Face::parse(SYMBOLS, 0).ok());
    let has = |face: &Option<Face>| face.as_ref().is_some_and(|face| face.glyph_index(character).is_some());
    character.is_ascii() || has(&FACE) || has(&SYMBOL_FACE)
}
