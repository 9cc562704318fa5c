//! The header that every stored format starts with: magic, version, length and CRC.

use core::fmt;
use crc::{CRC_32_ISO_HDLC, Crc, Table};

/// Bytes in a header.
pub const HEADER_LEN: usize = 13;
/// The latest version of any format.
pub(crate) const NEWEST: u8 = 3;
const MAX_LEN: u32 = 1 << 25;
/// The header's bytes before the CRC, which covers them and the body.
const COVERED_LEN: usize = 9;
/// One table of 256 words, or none.
const CRC_TABLES: usize = cfg!(feature = "crc-table") as usize;
const CRC: Crc<u32, Table<CRC_TABLES>> = Crc::<u32, Table<CRC_TABLES>>::new(&CRC_32_ISO_HDLC);

/// Why stored bytes (a plan, a snapshot or what a learner saved) were refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FormatError {
    /// The bytes are blank flash: all 00 or all FF.
    Erased,
    /// The bytes are some other kind of file.
    WrongMagic,
    /// A later release wrote them.
    TooNew {
        /// Their format version.
        version: u8,
    },
    /// The header gives a length above the format's 32 MiB.
    TooLarge {
        /// That length.
        len: u32,
    },
    /// The end is missing.
    Truncated {
        /// Bytes that there should be.
        needed: u32,
        /// Bytes that there are.
        found: u32,
    },
    /// The CRC does not match.
    Damaged,
    /// The CRC matches, but the contents break the format's rules.
    Malformed,
    /// They are sound, but were saved for other arms.
    OtherArms,
    /// It is an index plan, and this crate was built without its `index` or `version-1` feature.
    NoIndex,
    /// It has format version 2 or 3, and this crate was built without its `paced` feature.
    NoPaced,
    /// It is a plan of format version 3, and this crate was built without its `version-3` feature.
    NoVersion3,
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Erased => write!(f, "it is blank (all 00 or all FF): nothing was written here"),
            Self::WrongMagic => write!(f, "it is another kind of file: the magic does not match"),
            Self::TooNew { version } => {
                write!(f, "it has format version {version}, which only a later release reads")
            }
            Self::TooLarge { len } => {
                write!(f, "it is too large: it claims {len} bytes, and the limit is {MAX_LEN}")
            }
            Self::Truncated { needed, found } => {
                write!(f, "it is truncated: {found} bytes of {needed}")
            }
            Self::Damaged => write!(f, "it is damaged: the CRC does not match"),
            Self::Malformed => write!(f, "it is malformed, although its CRC matches"),
            Self::OtherArms => write!(f, "it was saved for other arms"),
            Self::NoIndex => write!(f, "it is an index plan, and the index feature is off"),
            Self::NoVersion3 => {
                write!(f, "it has format version 3, and the version-3 feature is off")
            }
            Self::NoPaced => {
                write!(f, "it has format version 2 or 3, and the paced feature is off")
            }
        }
    }
}

impl core::error::Error for FormatError {}

/// The CRC-32 of `first` followed by `second`.
#[inline(never)]
pub fn checksum(first: &[u8], second: &[u8]) -> u32 {
    let mut digest = CRC.digest();
    for part in [first, second] {
        digest.update(part);
    }
    digest.finalize()
}

/// The CRC-32 of some bytes followed by `more`, given that of the first ones.
#[cfg(feature = "update")]
pub(crate) fn extend_checksum(so_far: u32, more: &[u8]) -> u32 {
    // This CRC ends by inverting its register, and takes its initial value with the bits reversed.
    let mut digest = CRC.digest_with_initial((!so_far).reverse_bits());
    digest.update(more);
    digest.finalize()
}

/// Fills in a version 1 header at the start of `bytes`, whose body is already in place.
pub fn seal(magic: [u8; 4], bytes: &mut [u8]) {
    seal_as(magic, 1, bytes);
}

/// [`seal`] for any version.
pub fn seal_as(magic: [u8; 4], version: u8, bytes: &mut [u8]) {
    let [l0, l1, l2, l3] = (bytes.len() as u32).to_le_bytes();
    let [m0, m1, m2, m3] = magic;
    if let Some((header, body)) = bytes.split_first_chunk_mut::<HEADER_LEN>() {
        let [c0, c1, c2, c3] =
            checksum(&[m0, m1, m2, m3, version, l0, l1, l2, l3], body).to_le_bytes();
        *header = [m0, m1, m2, m3, version, l0, l1, l2, l3, c0, c1, c2, c3];
    }
}

/// Checks the header of a format whose latest version is `newest`, and returns the sealed bytes,
/// less whatever follows them.
pub(crate) fn open(magic: [u8; 4], newest: u8, bytes: &[u8]) -> Result<&[u8], FormatError> {
    let sealed = open_without_crc(magic, newest, bytes)?;
    let is_sound = checksum(covered_header(sealed), body(sealed)) == crc(sealed);
    if is_sound { Ok(sealed) } else { Err(FormatError::Damaged) }
}

/// The part of [`open`] that reads only the header.
#[inline(always)]
pub(crate) fn open_without_crc(
    magic: [u8; 4],
    newest: u8,
    bytes: &[u8],
) -> Result<&[u8], FormatError> {
    let found = bytes.len() as u32;
    let Some(header) = bytes.first_chunk::<HEADER_LEN>() else {
        return Err(FormatError::Truncated { needed: HEADER_LEN as u32, found });
    };
    let ([m0, m1, m2, m3, version, ..], len) = (*header, claimed_len(header));
    if u32::from_le_bytes([m0, m1, m2, m3]) != u32::from_le_bytes(magic) {
        let blank = matches!(m0, 0x00 | 0xff) && header.iter().all(|&byte| byte == m0);
        return Err(if blank { FormatError::Erased } else { FormatError::WrongMagic });
    }
    if version > newest {
        return Err(FormatError::TooNew { version });
    }
    if len > MAX_LEN {
        return Err(FormatError::TooLarge { len });
    }
    let sealed = bytes.get(..len as usize).ok_or(FormatError::Truncated { needed: len, found })?;
    if version > 0 && sealed.len() >= HEADER_LEN { Ok(sealed) } else { Err(FormatError::Damaged) }
}

/// The length that a header gives, itself included.
pub(crate) fn claimed_len(&[.., l0, l1, l2, l3, _, _, _, _]: &[u8; HEADER_LEN]) -> u32 {
    u32::from_le_bytes([l0, l1, l2, l3])
}

/// What the CRC of sealed bytes covers before their body.
pub(crate) fn covered_header(sealed: &[u8]) -> &[u8] {
    sealed.get(..COVERED_LEN).unwrap_or_default()
}

/// The CRC in the header of sealed bytes.
pub(crate) fn crc(sealed: &[u8]) -> u32 {
    match sealed.first_chunk::<HEADER_LEN>() {
        Some(&[.., c0, c1, c2, c3]) => u32::from_le_bytes([c0, c1, c2, c3]),
        None => 0,
    }
}

/// The version in the header of sealed bytes.
pub(crate) fn version(sealed: &[u8]) -> u8 {
    sealed.get(4).copied().unwrap_or(0)
}

/// What follows the header of sealed bytes.
pub(crate) fn body(sealed: &[u8]) -> &[u8] {
    sealed.get(HEADER_LEN..).unwrap_or_default()
}
