//! Colours by role, resolved for a light or a dark background.

use serde::{Deserialize, Serialize};

/// A colour named by its role, which a [`Palette`] turns into an actual colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Color {
    /// The colour of the series with this index, which is the same in every view.
    /// The colours repeat after twelve.
    Series(usize),
    /// The foreground colour, as of ordinary text.
    Ink,
    /// A grey for secondary text and reference lines.
    Muted,
    /// The colour that highlights the main result or the selection.
    Accent,
    /// A green that marks success.
    Good,
    /// An amber that marks something doubtful.
    Warning,
    /// A red that marks a failure or something that needs attention.
    Danger,
    /// A fixed sRGB colour, which is the same in every palette.
    Rgb([u8; 3]),
}

/// An sRGB colour as red, green, blue and alpha. The alpha is not premultiplied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rgba(pub [u8; 4]);

impl Rgba {
    /// Returns black or white, whichever reads better on this colour.
    pub(super) fn legible_ink(self) -> Self {
        Self::hex(if self.luma() > 135 { 0 } else { 0xff_ffff })
    }

    /// The luma of ITU-R BT.601.
    fn luma(self) -> u8 {
        let [red, green, blue, _] = self.0.map(f64::from);
        (0.299 * red + 0.587 * green + 0.114 * blue).round() as u8
    }

    fn grey(self) -> Self {
        Self([self.luma(), self.luma(), self.luma(), self.0[3]])
    }

    /// Creates an opaque colour from `0xRRGGBB`.
    pub const fn hex(rgb: u32) -> Self {
        let [_, red, green, blue] = rgb.to_be_bytes();
        Self([red, green, blue, 255])
    }

    /// Multiplies the alpha by `opacity`, which runs from 0 to 1.
    pub fn faded(self, opacity: f64) -> Self {
        let [red, green, blue, alpha] = self.0;
        Self([red, green, blue, (f64::from(alpha) * opacity) as u8])
    }

    fn mixed(self, other: Self, share: f64) -> Self {
        Self(std::array::from_fn(|i| {
            (f64::from(self.0[i]) * (1.0 - share) + f64::from(other.0[i]) * share).round() as u8
        }))
    }
}

/// The actual colours of a light or a dark theme.
#[derive(Clone, Copy, Debug)]
pub struct Palette {
    /// The colour of the background.
    pub paper: Rgba,
    /// The colour of the grid lines.
    pub grid: Rgba,
    /// The colour of the axis lines and tick marks.
    pub axis: Rgba,
    ink: u32,
    muted: u32,
    accent: u32,
    good: u32,
    warning: u32,
    danger: u32,
    /// The first six follow Okabe and Ito's set for colour-blind readers.
    series: [u32; 12],
    /// The colour map for speeds, from slow to fast. Its contrast with the background grows along it.
    sequential: [u32; 4],
    /// The colour map for correlations, with stops at -1, 0 and 1.
    diverging: [u32; 3],
    is_grey: bool,
}

impl Palette {
    /// The palette for a white background, which every export uses.
    pub const LIGHT: Self = Self {
        paper: Rgba::hex(0xffffff),
        grid: Rgba::hex(0xeceef2),
        axis: Rgba::hex(0x9aa2af),
        ink: 0x1c2330,
        muted: 0x626b7a,
        accent: 0x1565c0,
        good: 0x14794f,
        warning: 0x9a6200,
        danger: 0xc22f2f,
        series: [
            0x0072b2, 0xd55e00, 0x009e73, 0xc2619b, 0xdb9500, 0x45a8e0, 0x5544aa, 0x8a8a22, 0x882255,
            0x117733, 0x8c6240, 0x5c6b7d,
        ],
        sequential: [0xc4d65c, 0x35b08a, 0x2f6f9e, 0x45206e],
        diverging: [0xc2500a, 0xf4f5f7, 0x0b67a8],
        is_grey: false,
    };

    /// The palette for a dark background.
    pub const DARK: Self = Self {
        paper: Rgba::hex(0x15181e),
        grid: Rgba::hex(0x23272f),
        axis: Rgba::hex(0x566070),
        ink: 0xe4e8ee,
        muted: 0x98a1b0,
        accent: 0x6cb2ff,
        good: 0x54cf9a,
        warning: 0xf0b84d,
        danger: 0xff8078,
        series: [
            0x4aa8ec, 0xff8a3d, 0x2fc79b, 0xe592c2, 0xf0c541, 0x9fdcff, 0xa396f5, 0xbcc455, 0xe0608e,
            0x72c46b, 0xc9a07c, 0xa5b2c2,
        ],
        sequential: [0x54489a, 0x3585b5, 0x3fc48f, 0xf2e74b],
        diverging: [0xff9550, 0x242932, 0x5cb4f2],
        is_grey: false,
    };

    /// Returns the palette in black, white and greys.
    pub(super) fn in_grey(&self) -> Self {
        let ink = self.paper.legible_ink();
        Self { paper: self.paper.grey(), grid: self.grid.grey(), axis: ink, is_grey: true, ..*self }
    }

    /// Returns the opaque colour that this palette gives to a role.
    pub fn get(&self, color: Color) -> Rgba {
        Rgba::hex(match color {
            Color::Muted if self.is_grey => return Rgba::hex(self.muted).grey(),
            _ if self.is_grey => return self.paper.legible_ink(),
            Color::Series(index) => self.series[index % self.series.len()],
            Color::Ink => self.ink,
            Color::Muted => self.muted,
            Color::Accent => self.accent,
            Color::Good => self.good,
            Color::Warning => self.warning,
            Color::Danger => self.danger,
            Color::Rgb([red, green, blue]) => u32::from_be_bytes([0, red, green, blue]),
        })
    }

    /// Returns the colour at `share`, from 0 to 1, of the sequential colour map.
    pub(super) fn sequential(&self, share: f64) -> Rgba {
        self.toned(ramp(&self.sequential, share))
    }

    /// Returns the colour at `value`, from -1 to 1, of the diverging colour map.
    pub(super) fn diverging(&self, value: f64) -> Rgba {
        self.toned(ramp(&self.diverging, (value + 1.0) / 2.0))
    }

    fn toned(&self, color: Rgba) -> Rgba {
        if self.is_grey { color.grey() } else { color }
    }
}

fn ramp(stops: &[u32], share: f64) -> Rgba {
    let place = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
    let index = (place as usize).min(stops.len() - 2);
    Rgba::hex(stops[index]).mixed(Rgba::hex(stops[index + 1]), place - index as f64)
}
