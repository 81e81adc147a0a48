//! Bytes to text, whatever the encoding and the line ends.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How much of a file the guesses look at.
const SAMPLE: usize = 1 << 16;

/// Why bytes cannot be read as text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecodeError {
    /// No encoding has this label.
    UnknownEncoding(String),
    /// The bytes are not text in any encoding.
    Binary,
}

/// The text, and the name of its encoding if that had to be guessed.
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

/// Text with `\n` for every line end, and without the marks that editors and exports leave.
pub fn tidy(text: String) -> String {
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
    ['\u{feff}', '\u{200b}', '\0', '\u{1a}']
        .into_iter()
        .fold(text, |text, mark| if text.contains(mark) { text.replace(mark, "") } else { text })
}

fn named_encoding(label: &str) -> Result<&'static Encoding, DecodeError> {
    Encoding::for_label(label.as_bytes()).ok_or_else(|| DecodeError::UnknownEncoding(label.into()))
}

/// Digits and separators in UTF-16 have a zero in every other byte.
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

fn legacy_encoding(bytes: &[u8], first_fault: usize) -> &'static Encoding {
    let sample = &bytes[first_fault.saturating_sub(SAMPLE)..bytes.len().min(first_fault + SAMPLE)];
    let (sound, faults) = sample.utf8_chunks().fold((0, 0), |(sound, faults), chunk| {
        (sound + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), faults + chunk.invalid().len())
    });
    if sound > 2 * faults {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    detector.guess(None, Utf8Detection::Deny)
}
