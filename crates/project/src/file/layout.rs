//! JSON laid out for reading: a line for each field and each text in a list, but numbers side by side.

use std::io::{self, Write};

use serde_json::ser::Formatter;

#[derive(Default)]
pub struct ReadableFormatter {
    depth: usize,
    is_empty: bool,
    /// Set between a list's comma and its next value.
    awaits_item: bool,
}

impl ReadableFormatter {
    fn new_line<W: Write + ?Sized>(writer: &mut W, depth: usize) -> io::Result<()> {
        write!(writer, "\n{:width$}", "", width = 2 * depth)
    }
}

impl Formatter for ReadableFormatter {
    fn begin_array_value<W: Write + ?Sized>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        self.awaits_item = true;
        if first { Ok(()) } else { writer.write_all(b",") }
    }

    fn end_array_value<W: Write + ?Sized>(&mut self, _writer: &mut W) -> io::Result<()> {
        self.awaits_item = false;
        Ok(())
    }

    fn begin_string<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        if self.awaits_item {
            Self::new_line(writer, self.depth + 1)?;
        }
        writer.write_all(b"\"")
    }

    fn begin_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        *self = Self { depth: self.depth + 1, is_empty: true, awaits_item: false };
        writer.write_all(b"{")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        self.is_empty = false;
        if !first {
            writer.write_all(b",")?;
        }
        Self::new_line(writer, self.depth)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(b": ")
    }

    fn end_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth -= 1;
        if !std::mem::take(&mut self.is_empty) {
            Self::new_line(writer, self.depth)?;
        }
        writer.write_all(b"}")
    }
}
