//! Opening a file or a pipe, through gzip and any byte order mark.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;
use indicatif::ProgressBar;

pub const NOT_UTF8: &str = "is not UTF-8: save the file as UTF-8";
const BUFFER_BYTES: usize = 64 * 1024;
/// A smaller file is read before a progress bar could be seen.
const PROGRESS_FROM_BYTES: u64 = 16 << 20;

/// Standard input for `-`, or a named pipe. `None` for a regular file.
pub fn pipe(path: &Path) -> Result<Option<Box<dyn Read>>> {
    if path.as_os_str() == "-" {
        return Ok(Some(Box::new(io::stdin())));
    }
    let kind = path.metadata().with_context(|| format!("cannot open {}", path.display()))?.file_type();
    if kind.is_dir() {
        bail!("{} is a folder, not a file", path.display());
    }
    Ok(if kind.is_file() { None } else { Some(Box::new(File::open(path)?)) })
}

/// A file or a pipe, to be read once.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    match pipe(path)? {
        Some(pipe) => Ok(pipe),
        None => Ok(Box::new(open_file(path)?)),
    }
}

fn open_file(path: &Path) -> Result<File> {
    File::open(path).with_context(|| format!("cannot open {}", path.display()))
}

/// A file that can be read more than once. A pipe is copied to a temporary one.
pub enum Saved {
    File(File),
    #[cfg(any(test, fuzzing))]
    Memory(Vec<u8>),
}

impl Saved {
    pub fn open(path: &Path) -> Result<Self> {
        let Some(mut pipe) = pipe(path)? else { return open_file(path).map(Self::File) };
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut pipe, &mut copy)?;
        Ok(Self::File(copy))
    }

    /// Its text, from the start.
    pub fn text(&self, progress: Option<&ProgressBar>) -> Result<Box<dyn Read + '_>> {
        match self {
            Self::File(file) => {
                (&mut &*file).rewind()?;
                let size = file.metadata()?.len();
                let Some(bar) = progress.filter(|_| size >= PROGRESS_FROM_BYTES) else { return decode(file) };
                bar.set_length(size);
                decode(bar.wrap_read(file))
            }
            #[cfg(any(test, fuzzing))]
            Self::Memory(bytes) => decode(&bytes[..]),
        }
    }
}

/// The bytes, unzipped if they are gzip.
pub fn unzip<'a>(bytes: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
    let mut bytes = BufReader::with_capacity(BUFFER_BYTES, bytes);
    Ok(if bytes.fill_buf()?.starts_with(b"\x1f\x8b") {
        Box::new(MultiGzDecoder::new(bytes))
    } else {
        Box::new(bytes)
    })
}

/// UTF-16 becomes UTF-8. Other bytes pass as they are.
pub fn decode<'a>(bytes: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
    Ok(Box::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(unzip(bytes)?)))
}

/// The error names the first line that is not UTF-8, and the remedy.
pub fn utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|error| {
        let line = bytes[..error.valid_up_to()].split(|byte| *byte == b'\n').count();
        anyhow!("line {line} {NOT_UTF8}")
    })
}

/// For a table, where a stray byte in a name must not cost the rows.
pub fn encoding_warning(bytes: &[u8]) -> Option<String> {
    utf8(bytes).err().map(|error| format!("some characters were lost, since {error}"))
}

/// Refuses a file that is plainly not a table, and names its format.
pub fn check_is_table(start: &[u8]) -> Result<()> {
    match start.trim_ascii_start() {
        [] => bail!("it is empty"),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            bail!("it is a workbook or a zip archive: save the sheet as CSV")
        }
        [b'<', b'!' | b'?', ..] | [b'<', b'h' | b'H', b't' | b'T', ..] => {
            bail!("it is a web page or XML, not a table: the download may have failed")
        }
        [b'{' | b'[', ..] => bail!("it is JSON, not a table: save it as CSV"),
        // A stray NUL further down spoils one cell at most.
        bytes if bytes.iter().take_while(|byte| !b"\r\n".contains(byte)).any(|byte| *byte == 0) => {
            bail!("it is binary, or UTF-16 with no byte order mark: save it as UTF-8 CSV")
        }
        _ => Ok(()),
    }
}
