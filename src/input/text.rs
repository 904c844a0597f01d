//! From a file's bytes to a stream of text, however it was saved.

use std::cell::Cell;
use std::io::{self, BufRead, Read};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use bzip2::read::MultiBzDecoder;
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::diagnostic::{Message, Source};

/// For the formats that are held whole, and for those that are streamed.
const MOST_HELD: u64 = 512 << 20;
const MOST_STREAMED: u64 = 32 << 30;
const LONGEST_LINE: usize = 64 << 20;
/// Real traces pack to a twentieth at best. Small files may do as they like.
const MOST_UNPACKING: u64 = 200;
const FREELY_UNPACKED: u64 = 64 << 20;
const CHUNK: u64 = 1 << 20;
pub(super) const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

/// A file as UTF-8 with plain newlines. It may be packed by gzip or bzip2, and in UTF-8, UTF-16 or Windows-1252.
pub(super) struct Text {
    pub(super) name: String,
    bytes: Box<dyn Read>,
    size_on_disk: u64,
    read_from_disk: Rc<Cell<u64>>,
    unpacked: u64,
    utf16: Option<Decoder>,
    /// The start of a character that the last chunk cut in two.
    undecoded: Vec<u8>,
    was_return: bool,
    chunk: String,
    consumed: usize,
    is_last_chunk: bool,
    /// Of the line that the chunk ends in.
    line_length: usize,
    newlines: usize,
}

/// A file, how much of it has been read, and its size.
struct Counted<R>(R, Rc<Cell<u64>>, u64);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.set(self.1.get() + count as u64);
        super::progress::note(self.1.get(), self.2).map(|()| count)
    }
}

pub(super) fn read(path: &Path) -> Result<Arc<Source>, Message> {
    Text::open(path)?.into_source()
}

impl Text {
    pub(super) fn open(path: &Path) -> Result<Self, Message> {
        let name = path.display().to_string();
        let refuse = |cause: &dyn std::fmt::Display| Message::unplaced(format!("{name}: {cause}"));
        let unreadable = |error: io::Error| refuse(&format!("cannot read the file: {error}"));
        let ((file, size_on_disk), read_from_disk) = (super::disk::open(path).map_err(unreadable)?, Rc::default());
        let (mut file, mut magic) = (Counted(file, Rc::clone(&read_from_disk), size_on_disk), Vec::new());
        file.by_ref().take(4).read_to_end(&mut magic).map_err(unreadable)?;
        if magic == ZIP_MAGIC {
            return Err(refuse(&"this is a zip archive or a workbook; give a workbook with --movement or --traffic"));
        } else if magic == b"\xd0\xcf\x11\xe0" {
            return Err(refuse(&"this is an old or a locked Office file; save it as .xlsx, .ods or CSV"));
        }
        let file = io::Cursor::new(magic.clone()).chain(file);
        let bytes: Box<dyn Read> = match magic[..] {
            [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(file)),
            [b'B', b'Z', b'h', b'1'..=b'9'] => Box::new(MultiBzDecoder::new(file)),
            _ => Box::new(file),
        };
        Self::start(name, bytes, size_on_disk, read_from_disk)
    }

    /// What is in memory already.
    pub(super) fn of(name: String, bytes: impl Into<Vec<u8>>) -> Result<Self, Message> {
        let bytes = bytes.into();
        let size = bytes.len() as u64;
        Self::start(name, Box::new(io::Cursor::new(bytes)), size, Rc::new(Cell::new(size)))
    }

    fn start(
        name: String,
        bytes: Box<dyn Read>,
        size_on_disk: u64,
        read_from_disk: Rc<Cell<u64>>,
    ) -> Result<Self, Message> {
        let mut text = Self {
            name,
            bytes,
            size_on_disk,
            read_from_disk,
            unpacked: 0,
            utf16: None,
            undecoded: Vec::new(),
            was_return: false,
            chunk: String::new(),
            consumed: 0,
            is_last_chunk: false,
            line_length: 0,
            newlines: 0,
        };
        text.next_chunk().map_err(|error| text.refuse(error))?;
        if text.is_last_chunk && text.chunk.trim().is_empty() {
            return Err(text.refuse("the file is empty"));
        }
        Ok(text)
    }

    /// The first megabyte or so, until any is consumed. It ends with a whole line, if it has one.
    pub(super) fn head(&self) -> &str {
        self.chunk.rsplit_once('\n').filter(|_| !self.is_last_chunk).map_or(&self.chunk, |(lines, _)| lines)
    }

    /// The number of the line that is being read.
    pub(super) fn line(&self) -> usize {
        self.newlines + 1
    }

    pub(super) fn refuse(&self, cause: impl std::fmt::Display) -> Message {
        Message::unplaced(format!("{}: {cause}", self.name))
    }

    /// Adds the next line to `line`, without its end, and gives its number.
    pub(super) fn next_line(&mut self, line: &mut String) -> Result<Option<usize>, Message> {
        let number = self.line();
        if self.read_line(line).map_err(|error| self.refuse(error))? == 0 {
            return Ok(None);
        }
        line.truncate(line.trim_end_matches('\n').len());
        if line.len() > LONGEST_LINE {
            return Err(self.refuse(too_long(number)));
        }
        Ok(Some(number))
    }

    pub(super) fn into_source(mut self) -> Result<Arc<Source>, Message> {
        let mut whole = String::with_capacity(self.size_on_disk.min(MOST_HELD) as usize + 1);
        loop {
            if self.unpacked.max(self.size_on_disk) > MOST_HELD {
                return Err(self.refuse(format!("the file holds more than the limit of {} MiB", MOST_HELD >> 20)));
            }
            whole.push_str(&self.chunk);
            self.consume(self.chunk.len());
            if self.is_last_chunk {
                return Ok(Source::new(self.name, whole));
            }
            self.next_chunk().map_err(|error| self.refuse(error))?;
        }
    }

    fn next_chunk(&mut self) -> io::Result<()> {
        let (mut bytes, is_first) = (std::mem::take(&mut self.undecoded), self.unpacked == 0);
        let read = self.bytes.by_ref().take(CHUNK).read_to_end(&mut bytes);
        let count = read.map_err(|error| io::Error::other(format!("cannot read the file: {error}")))? as u64;
        (self.unpacked, self.is_last_chunk, self.consumed) = (self.unpacked + count, count < CHUNK, 0);
        if is_first {
            self.choose_encoding(&mut bytes);
        }
        self.decode(&bytes);

        if std::mem::replace(&mut self.was_return, self.chunk.ends_with('\r')) && self.chunk.starts_with('\n') {
            self.chunk.remove(0);
        }
        if self.chunk.contains('\r') {
            self.chunk = self.chunk.replace("\r\n", "\n").replace('\r', "\n");
        }
        self.line_length =
            self.chunk.rsplit_once('\n').map_or(self.line_length + self.chunk.len(), |(_, end)| end.len());
        let cause = if self.chunk.contains('\0') {
            "this is not a text file".to_owned()
        } else if self.line_length > LONGEST_LINE {
            too_long(self.line())
        } else if self.unpacked.max(self.size_on_disk) > MOST_STREAMED {
            format!("the file holds more than the limit of {} GiB", MOST_STREAMED >> 30)
        } else if self.unpacked > FREELY_UNPACKED.max(MOST_UNPACKING * self.read_from_disk.get()) {
            format!("the file unpacks to more than the limit of {MOST_UNPACKING} times its size")
        } else {
            return Ok(());
        };
        Err(io::Error::other(cause))
    }

    fn choose_encoding(&mut self, bytes: &mut Vec<u8>) {
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes[..] {
            [1..=127, 0, 1..=127, 0, ..] => (UTF_16LE, 0),
            [0, 1..=127, 0, 1..=127, ..] => (UTF_16BE, 0),
            _ => (UTF_8, 0),
        });
        bytes.drain(..mark);
        self.utf16 = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
    }

    fn decode(&mut self, bytes: &[u8]) {
        self.chunk.clear();
        if let Some(decoder) = &mut self.utf16 {
            self.chunk.reserve(2 * bytes.len() + 16);
            _ = decoder.decode_to_string(bytes, &mut self.chunk, self.is_last_chunk);
            return;
        }
        // What is not UTF-8 is Windows-1252.
        let mut parts = bytes.utf8_chunks().peekable();
        while let Some(part) = parts.next() {
            self.chunk.push_str(part.valid());
            if parts.peek().is_none() && !self.is_last_chunk {
                self.undecoded = part.invalid().to_vec();
            } else {
                self.chunk.push_str(&WINDOWS_1252.decode_without_bom_handling(part.invalid()).0);
            }
        }
    }
}

fn too_long(line: usize) -> String {
    format!("line {line} is longer than the limit of {} MiB", LONGEST_LINE >> 20)
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Text {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.chunk.len() && !self.is_last_chunk {
            self.next_chunk()?;
        }
        Ok(&self.chunk.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.newlines += self.chunk.as_bytes()[self.consumed..][..count].iter().filter(|byte| **byte == b'\n').count();
        self.consumed += count;
    }
}
