//! A Parquet file as text, a few rows at a time. Memory holds one page of each column.

use std::io::{self, Cursor, Read};

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;
use parquet::basic::Compression;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::cells::{self, SEPARATOR};
use super::parquet_values::{Meaning, Value};
use crate::inputs::files::table::ROW_BYTES_MAX;

const COLUMNS_MAX: usize = 1_000;
/// A few bytes can stand for any number of equal rows.
const TEXT_BYTES_MAX: u64 = 16 << 30;
/// What one column of one row group may unpack to.
const CHUNK_BYTES_MAX: i64 = 1 << 30;
const BATCH_ROWS: usize = 1_024;
/// A smaller file is read before a progress bar could be seen.
const PROGRESS_FROM_ROWS: u64 = 200_000;
const DAMAGED: &str = "the Parquet file is cut short or damaged";

/// A header with the columns' names, and then the rows.
pub struct Text {
    file: Box<dyn FileReader>,
    /// The columns that hold one value a row. Lists and maps are left out.
    wanted: Vec<usize>,
    next_group: usize,
    columns: Vec<Box<dyn Column>>,
    rows_left_in_group: u64,
    /// Text that has not been read yet.
    buffer: Cursor<Vec<u8>>,
    text_bytes: u64,
    progress: Option<ProgressBar>,
}

impl Text {
    pub fn open(bytes: impl ChunkReader + 'static, progress: Option<ProgressBar>) -> Result<Self> {
        let file = SerializedFileReader::new(bytes).context(DAMAGED)?;
        let about = file.metadata().file_metadata();
        let schema = about.schema_descr().columns();
        if schema.len() > COLUMNS_MAX {
            bail!("it has {} columns, and the limit is {COLUMNS_MAX}", schema.len());
        }
        for chunk in file.metadata().row_groups().iter().flat_map(|group| group.columns()) {
            if chunk.uncompressed_size() > CHUNK_BYTES_MAX {
                bail!("a column unpacks to over {CHUNK_BYTES_MAX} bytes: save it with smaller row groups");
            }
            if matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO) {
                bail!("it is packed with Brotli or LZO: save it with Snappy, Zstandard, gzip or LZ4");
            }
        }
        let wanted: Vec<usize> =
            (0..schema.len()).filter(|index| schema[*index].max_rep_level() == 0).collect();
        let mut header = Vec::new();
        for index in &wanted {
            cells::push_text(&mut header, schema[*index].path().string().as_bytes());
            header.push(SEPARATOR);
        }
        *header.last_mut().context("it has no column of single values")? = b'\n';

        let rows = u64::try_from(about.num_rows()).context(DAMAGED)?;
        let progress = progress.filter(|_| rows >= PROGRESS_FROM_ROWS);
        if let Some(bar) = &progress {
            bar.set_length(rows);
        }
        Ok(Self {
            file: Box::new(file),
            wanted,
            next_group: 0,
            columns: Vec::new(),
            rows_left_in_group: 0,
            buffer: Cursor::new(header),
            text_bytes: 0,
            progress,
        })
    }

    /// Replaces the buffer with the next rows. It is empty at the end of the file.
    fn refill(&mut self) -> Result<()> {
        self.buffer.set_position(0);
        self.buffer.get_mut().clear();
        while self.rows_left_in_group == 0 {
            if self.next_group == self.file.num_row_groups() {
                return Ok(());
            }
            self.open_next_group().context(DAMAGED)?;
        }
        let (text, mut rows) = (self.buffer.get_mut(), 0);
        while rows < self.rows_left_in_group.min(BATCH_ROWS as u64) && text.len() < ROW_BYTES_MAX {
            let row_start = text.len();
            for column in &mut self.columns {
                column.push_next(text).context(DAMAGED)?;
                text.push(SEPARATOR);
                if text.len() - row_start > ROW_BYTES_MAX {
                    bail!("a row goes on for over {ROW_BYTES_MAX} bytes");
                }
            }
            text.pop();
            text.push(b'\n');
            rows += 1;
        }
        self.rows_left_in_group -= rows;
        self.text_bytes += text.len() as u64;
        if self.text_bytes > TEXT_BYTES_MAX {
            bail!("its text is over {TEXT_BYTES_MAX} bytes: split it");
        }
        if let Some(bar) = &self.progress {
            bar.inc(rows);
        }
        Ok(())
    }

    fn open_next_group(&mut self) -> Result<()> {
        let group = self.file.get_row_group(self.next_group)?;
        self.next_group += 1;
        self.columns.clear();
        for index in &self.wanted {
            let about = group.metadata().column(*index).column_descr();
            self.columns.push(match group.get_column_reader(*index)? {
                ColumnReader::BoolColumnReader(reader) => Batched::boxed(reader, about),
                ColumnReader::Int32ColumnReader(reader) => Batched::boxed(reader, about),
                ColumnReader::Int64ColumnReader(reader) => Batched::boxed(reader, about),
                ColumnReader::Int96ColumnReader(reader) => Batched::boxed(reader, about),
                ColumnReader::FloatColumnReader(reader) => Batched::boxed(reader, about),
                ColumnReader::DoubleColumnReader(reader) => Batched::boxed(reader, about),
                ColumnReader::ByteArrayColumnReader(reader) => Batched::boxed(reader, about),
                ColumnReader::FixedLenByteArrayColumnReader(reader) => Batched::boxed(reader, about),
            });
        }
        self.rows_left_in_group = group.metadata().num_rows().try_into()?;
        Ok(())
    }
}

impl Read for Text {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.buffer.position() == self.buffer.get_ref().len() as u64 {
            self.refill().map_err(|error| io::Error::other(format!("{error:#}")))?;
        }
        self.buffer.read(into)
    }
}

trait Column {
    /// Adds the next row's value to the text. A null adds nothing.
    fn push_next(&mut self, text: &mut Vec<u8>) -> Result<()>;
}

/// One column of a row group, decoded a batch at a time.
struct Batched<T: DataType> {
    reader: ColumnReaderImpl<T>,
    meaning: Meaning,
    /// The definition level of a value that is not null. At zero, the column has no nulls and no levels.
    level_of_a_value: i16,
    levels: Vec<i16>,
    /// The batch's values, without its nulls.
    values: Vec<T::T>,
    rows: usize,
    next_row: usize,
    next_value: usize,
}

impl<T: DataType<T: Value>> Batched<T> {
    fn boxed(reader: ColumnReaderImpl<T>, about: &ColumnDescriptor) -> Box<dyn Column> {
        Box::new(Self {
            reader,
            meaning: Meaning::of(about),
            level_of_a_value: about.max_def_level(),
            levels: Vec::new(),
            values: Vec::new(),
            rows: 0,
            next_row: 0,
            next_value: 0,
        })
    }
}

impl<T: DataType<T: Value>> Column for Batched<T> {
    fn push_next(&mut self, text: &mut Vec<u8>) -> Result<()> {
        if self.next_row == self.rows {
            self.levels.clear();
            self.values.clear();
            (self.rows, _, _) =
                self.reader.read_records(BATCH_ROWS, Some(&mut self.levels), None, &mut self.values)?;
            (self.next_row, self.next_value) = (0, 0);
        }
        let is_null = self.levels.get(self.next_row).is_some_and(|level| *level < self.level_of_a_value);
        self.next_row += 1;
        if !is_null {
            self.values.get(self.next_value).context("a column ends early")?.push(self.meaning, text);
            self.next_value += 1;
        }
        Ok(())
    }
}
