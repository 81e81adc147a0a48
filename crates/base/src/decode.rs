//! Decodes a file's bytes as text, whatever their encoding and line ends.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The number of bytes that are examined to guess the encoding.
const SAMPLE: usize = 1 << 16;
/// The bytes of µ ° ± ² ³ ¹ · × Å ‰ – and the no-break space in Windows-1252.
const UNIT_SIGNS: &[u8] = b"\xb5\xb0\xb1\xb2\xb3\xb9\xb7\xd7\xc5\x89\x96\xa0";
/// Those of µ ° and ², which are letters in no European code page.
const MICRO_AND_DEGREE: &[u8] = b"\xb5\xb0\xb2";

/// The reason why bytes cannot be read as text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecodeError {
    /// The caller gave this label, which names no known encoding.
    UnknownEncoding(String),
    /// The bytes are not text in any encoding.
    Binary,
}

/// Decodes `bytes`, and returns the text with the name of its encoding if that had to be guessed.
///
/// A byte order mark decides first, and then `label`, such as `windows-1250`. Without either, UTF-16 and
/// valid UTF-8 are recognised and do not count as guesses.
pub fn decode(bytes: Vec<u8>, label: Option<&str>) -> Result<(String, Option<&'static str>), DecodeError> {
    let stated = label.map(named_encoding).transpose()?;
    let known = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or(stated).or_else(|| utf16(&bytes));
    if let Some(encoding) = known {
        return Ok((encoding.decode(&bytes).0.into_owned(), None));
    }
    if is_binary(&bytes) {
        return Err(DecodeError::Binary);
    }
    Ok(match String::from_utf8(bytes) {
        Ok(text) => (text, None),
        Err(error) => {
            let encoding = legacy_encoding(error.as_bytes(), error.utf8_error().valid_up_to());
            (encoding.decode(error.as_bytes()).0.into_owned(), Some(encoding.name()))
        }
    })
}

/// Turns every line end into `\n`, and removes invisible characters that editors and exports leave.
///
/// These are byte order marks, zero-width spaces, NULs and the DOS end-of-file mark.
pub fn tidy(text: String) -> String {
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
    ['\u{feff}', '\u{200b}', '\0', '\u{1a}']
        .into_iter()
        .fold(text, |text, mark| if text.contains(mark) { text.replace(mark, "") } else { text })
}

fn named_encoding(label: &str) -> Result<&'static Encoding, DecodeError> {
    Encoding::for_label(label.as_bytes()).ok_or_else(|| DecodeError::UnknownEncoding(label.into()))
}

/// Detects UTF-16 without a byte order mark: its digits and separators have a zero in every other byte.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let zeros = |offset| sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let is_marked = even.max(odd) > sample.len() / 4 && even.min(odd) <= sample.len() / 50;
    is_marked.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

fn is_binary(bytes: &[u8]) -> bool {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let controls = sample.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25 | 28..=31)).count();
    controls > 1 + sample.len() / 50 || bytes.starts_with(b"%PDF")
}

fn legacy_encoding(bytes: &[u8], first_invalid: usize) -> &'static Encoding {
    let sample = &bytes[first_invalid.saturating_sub(SAMPLE)..bytes.len().min(first_invalid + SAMPLE)];
    let (valid, invalid) = sample.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
        (valid + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), invalid + chunk.invalid().len())
    });
    if valid > 2 * invalid {
        return UTF_8;
    }
    // The signs in units are too few for the detector, which takes `µg` for a Chinese character.
    let others = || sample.iter().filter(|byte| !byte.is_ascii());
    if others().all(|byte| UNIT_SIGNS.contains(byte))
        && others().any(|byte| MICRO_AND_DEGREE.contains(byte))
        && sample.windows(3).all(|bytes| bytes.iter().any(u8::is_ascii))
    {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let stand_alone = sample.windows(2).all(|pair| pair.iter().any(u8::is_ascii));
    let has_signs = others().any(|byte| MICRO_AND_DEGREE.contains(byte));
    if !guess.is_single_byte() && stand_alone && has_signs { WINDOWS_1252 } else { guess }
}
