//! Opening a file or a pipe as text, through gzip and any byte order mark. Workbooks and Parquet become text too.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use bytes::Bytes;
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;
use indicatif::ProgressBar;

use super::convert::{Format, parquet, workbook};

pub const NOT_UTF8: &str = "is not UTF-8: save the file as UTF-8";
const BUFFER_BYTES: usize = 64 * 1024;
/// A smaller file is read before a progress bar could be seen.
const PROGRESS_FROM_BYTES: u64 = 16 << 20;
/// The most that is held in memory: a workbook, its text, or a Parquet file that comes packed or through a pipe.
const HELD_BYTES_MAX: usize = 256 << 20;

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
        let file = match pipe(path)? {
            Some(pipe) => temporary_copy(pipe)?,
            None => open_file(path)?,
        };
        if format_of(&file)? != Format::Workbook {
            return Ok(Self::File(file));
        }
        // A workbook is slow to convert, so that is done once.
        let text = decode(&file).with_context(|| format!("cannot read {}", path.display()))?;
        temporary_copy(text).map(Self::File)
    }

    /// Its text, from the start.
    pub fn text(&self, progress: Option<&ProgressBar>) -> Result<Box<dyn Read + '_>> {
        match self {
            Self::File(file) => {
                if format_of(file)? == Format::Parquet {
                    return Ok(Box::new(parquet::Text::open(file.try_clone()?, progress.cloned())?));
                }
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

fn temporary_copy(mut bytes: impl Read) -> Result<File> {
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut bytes, &mut copy)?;
    Ok(copy)
}

/// Leaves the file at its start.
fn format_of(mut file: &File) -> Result<Format> {
    file.rewind()?;
    let signature = read_signature(&mut file)?;
    file.rewind()?;
    Ok(Format::of(&signature))
}

fn read_signature(bytes: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut signature = Vec::new();
    bytes.take(Format::SIGNATURE_BYTES).read_to_end(&mut signature)?;
    Ok(signature)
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

/// UTF-16 becomes UTF-8, and a workbook or a Parquet file becomes rows with tabs. Other bytes pass as they are.
pub fn decode<'a>(bytes: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
    decode_up_to(bytes, HELD_BYTES_MAX)
}

/// [`decode`], with its own limit on what is held in memory.
pub fn decode_up_to<'a>(bytes: impl Read + 'a, held_bytes_max: usize) -> Result<Box<dyn Read + 'a>> {
    let mut bytes = unzip(bytes)?;
    let signature = read_signature(&mut bytes)?;
    let format = Format::of(&signature);
    let bytes = Cursor::new(signature).chain(bytes);
    Ok(match format {
        Format::Text => {
            Box::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes))
        }
        Format::Workbook => {
            Box::new(Cursor::new(workbook::text(&hold(bytes, held_bytes_max)?, held_bytes_max)?))
        }
        Format::Parquet => Box::new(parquet::Text::open(Bytes::from(hold(bytes, held_bytes_max)?), None)?),
    })
}

/// A workbook and a Parquet file have their index at the end, so they cannot be read as they come.
fn hold(bytes: impl Read, bytes_max: usize) -> Result<Vec<u8>> {
    let mut all = Vec::new();
    if bytes.take(bytes_max as u64 + 1).read_to_end(&mut all)? > bytes_max {
        bail!("it is over {bytes_max} bytes: split it");
    }
    Ok(all)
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
