//! Where the bytes of a file lie, so that they can be read when they are wanted and need not be kept.

use std::{
    cmp::Ordering,
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    sync::Arc,
};

use flate2::{Crc, Decompress, FlushDecompress, Status, bufread::DeflateDecoder};

#[derive(Debug)]
enum Holder {
    File(PathBuf),
    /// An archive that is compressed inside another.
    Memory(Vec<u8>),
}

/// A stretch of a file.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    holder: Arc<Holder>,
    start: u64,
    pub length: u64,
}

impl Stretch {
    pub fn of_file(path: &Path, length: u64) -> Self {
        Self { holder: Arc::new(Holder::File(path.into())), start: 0, length }
    }

    pub fn in_memory(bytes: Vec<u8>) -> Self {
        Self { start: 0, length: bytes.len() as u64, holder: Arc::new(Holder::Memory(bytes)) }
    }

    /// The part from `start` on, of at most `length` bytes.
    pub fn part(&self, start: u64, length: u64) -> Self {
        let start = start.min(self.length);
        Self { holder: Arc::clone(&self.holder), start: self.start + start, length: length.min(self.length - start) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Stored,
    Deflated,
    Encrypted,
    Other,
}

impl Method {
    fn is_deflated(self) -> io::Result<bool> {
        match self {
            Self::Stored => Ok(false),
            Self::Deflated => Ok(true),
            Self::Encrypted => Err(io::Error::other("it is encrypted")),
            Self::Other => Err(io::Error::other("it is compressed by another method than deflate")),
        }
    }
}

/// How an archive keeps a file, and what it declares of it.
#[derive(Clone, Debug)]
pub(super) struct Packing {
    pub method: Method,
    /// Unpacking never goes past it.
    pub size: u64,
    pub checksum: u32,
}

#[derive(Clone, Debug)]
pub(super) enum Contents {
    File(Stretch),
    Packed(Stretch, Packing),
    InImage(Stretch),
}

impl Contents {
    pub fn size(&self) -> u64 {
        match self {
            Self::File(stretch) | Self::InImage(stretch) => stretch.length,
            Self::Packed(_, packing) => packing.size,
        }
    }

    /// Where the bytes lie, unless they are compressed.
    pub fn as_they_are(&self) -> Option<Stretch> {
        match self {
            Self::File(stretch) | Self::InImage(stretch) => Some(stretch.clone()),
            Self::Packed(stretch, packing) => (packing.method == Method::Stored).then(|| stretch.clone()),
        }
    }
}

pub(super) fn checksum(bytes: &[u8]) -> u32 {
    let mut checksum = Crc::new();
    checksum.update(bytes);
    checksum.sum()
}

/// Reads one file after another. It keeps the last one open, since the next class is mostly in the same archive.
#[derive(Default)]
pub(super) struct Unpacker {
    open: Option<(Arc<Holder>, File)>,
    inflater: Option<Decompress>,
}

impl Unpacker {
    fn reader<'a>(&'a mut self, stretch: &'a Stretch) -> io::Result<io::Take<Box<dyn Read + 'a>>> {
        let from_start: Box<dyn Read> = match &*stretch.holder {
            Holder::Memory(bytes) => Box::new(bytes.get(stretch.start as usize..).unwrap_or_default()),
            Holder::File(path) => {
                let open = match self.open.take().filter(|(holder, _)| Arc::ptr_eq(holder, &stretch.holder)) {
                    Some(open) => open,
                    None => (Arc::clone(&stretch.holder), File::open(path)?),
                };
                let (_, file) = self.open.insert(open);
                file.seek(SeekFrom::Start(stretch.start))?;
                Box::new(file)
            }
        };
        Ok(from_start.take(stretch.length))
    }

    fn bytes(&mut self, stretch: &Stretch) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; stretch.length as usize];
        self.reader(stretch)?.read_exact(&mut bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("it has become shorter since it was found"),
            _ => error,
        })?;
        Ok(bytes)
    }

    fn inflate(&mut self, packed: &[u8], size: usize) -> io::Result<Vec<u8>> {
        let inflater = self.inflater.get_or_insert_with(|| Decompress::new(false));
        inflater.reset(false);
        // The spare room shows a file that is too large, and lets the inflater use its fast loop to the end.
        let mut bytes = Vec::with_capacity(size + 300);
        let status = inflater.decompress_vec(packed, &mut bytes, FlushDecompress::Finish)?;
        if status != Status::StreamEnd && bytes.len() < size {
            return Err(io::Error::other("it is cut short"));
        }
        Ok(bytes)
    }

    pub fn whole(&mut self, contents: &Contents) -> io::Result<Vec<u8>> {
        let (stretch, packing) = match contents {
            Contents::File(stretch) | Contents::InImage(stretch) => return self.bytes(stretch),
            Contents::Packed(stretch, packing) => (stretch, packing),
        };
        let bytes = match packing.method.is_deflated()? {
            // No tool packs a file so badly. Many small files could claim one huge stretch, so that is not read whole.
            _ if stretch.length > 2 * packing.size + 1024 => self.start(contents, packing.size + 1)?,
            true => self.bytes(stretch).and_then(|packed| self.inflate(&packed, packing.size as usize))?,
            false => self.bytes(stretch)?,
        };
        let fault = match (bytes.len() as u64).cmp(&packing.size) {
            Ordering::Greater => "it is larger than the archive declares",
            Ordering::Less => "it is smaller than the archive declares",
            Ordering::Equal if checksum(&bytes) != packing.checksum => "its checksum is wrong",
            Ordering::Equal => return Ok(bytes),
        };
        Err(io::Error::other(fault))
    }

    /// The first `length` bytes, or all if there are fewer. The rest stays packed.
    pub fn start(&mut self, contents: &Contents, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        match contents {
            Contents::Packed(stretch, packing) if packing.method.is_deflated()? => {
                let packed = io::BufReader::with_capacity(512, self.reader(stretch)?);
                DeflateDecoder::new(packed).take(length).read_to_end(&mut bytes)?
            }
            Contents::File(stretch) | Contents::InImage(stretch) | Contents::Packed(stretch, _) => {
                self.reader(stretch)?.take(length).read_to_end(&mut bytes)?
            }
        };
        Ok(bytes)
    }
}
