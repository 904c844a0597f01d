//! From a file's bytes to text, however it was saved.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;

use super::diagnostic::{Message, Source};

const MOST_BYTES: u64 = 512 << 20;

/// Reads a file that may be gzipped, and in UTF-8, UTF-16 with a byte-order mark, or Windows-1252.
pub(super) fn read(path: &Path) -> Result<Arc<Source>, Message> {
    let name = path.display().to_string();
    let refuse = |cause: &str| Message::unplaced(format!("{name}: {cause}"));
    let bytes = read_bytes(path).map_err(|error| refuse(&format!("cannot read the file: {error}")))?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(refuse(&format!("the file holds more than the limit of {} MiB", MOST_BYTES >> 20)));
    }
    let mut text = match Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode_with_bom_removal(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    };
    if text.contains('\0') {
        return Err(refuse("this is not a text file, or is UTF-16 without a byte-order mark; save it as UTF-8"));
    }
    if text.trim().is_empty() {
        return Err(refuse("the file is empty"));
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(Source::new(name, text))
}

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = BufReader::new(File::open(path)?);
    let mut bytes = Vec::new();
    if file.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
        MultiGzDecoder::new(file).take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
    } else {
        file.take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}
