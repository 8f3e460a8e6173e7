//! The CBOR envelope: `["effcert", version, body, digest]`.

use std::{collections::HashSet, fmt, io};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Digest, FormatError};

/// The version of the format that this crate writes.
pub const FORMAT_VERSION: u8 = 1;
/// The largest certificate that is read. It keeps every index within 32 bits.
pub const MAX_FILE_BYTES: usize = 1 << 30;

/// The head of an array of four, and its first item.
const MAGIC: &[u8] = b"\x84\x67effcert";
/// The head of a string of 32 bytes.
const DIGEST_HEAD: &[u8] = b"\x58\x20";

/// The body of a certificate. Nothing in it is believed until the kernel has validated it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    /// The rules that the steps follow. They are named here and never carried.
    pub system: RuleSetRef,
    /// The files that the program was read from.
    pub inputs: Vec<InputRef>,
    /// What is claimed.
    pub statement: Statement,
    /// The constructors that `terms` uses.
    pub constructors: Vec<Constructor>,
    /// The shared terms, packed by [`crate::TermWriter`].
    pub terms: Packed,
    /// The rules that `steps` uses.
    pub rules: Vec<RuleUse>,
    /// The steps, packed by [`crate::StepWriter`].
    pub steps: Packed,
    /// The names of the source files that `positions` points into.
    pub sources: Vec<String>,
    /// One source position per step, packed by [`crate::PositionWriter`], or nothing.
    pub positions: Packed,
}

/// Names one rule set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct RuleSetRef {
    pub name: String,
    pub version: u32,
    pub sha256: Digest,
}

/// Names one input, without its folder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct InputRef {
    pub name: String,
    pub sha256: Digest,
}

/// The program, what is claimed of it, and every assumption.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Statement {
    /// The arguments of the goal judgment, as indices of terms. The first is the program.
    pub goal: Vec<u32>,
    /// How the names 1, 2, ... are spelled.
    pub names: Vec<String>,
    /// The options under which the inputs give the program.
    pub settings: Vec<Setting>,
    /// What the rule set assumes of every program.
    pub assumptions: Vec<String>,
    /// The parts of this program that are assumed and not proved.
    pub excused: Vec<String>,
}

/// One option of the reader, such as a prefix of the classes to include.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct Setting {
    pub key: String,
    pub value: String,
}

/// A constructor, and how many arguments its terms carry.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct Constructor {
    pub name: String,
    pub arity: u8,
}

/// A rule, and how many premises and given terms its steps carry.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct RuleUse {
    pub name: String,
    pub premises: u8,
    pub given: u8,
}

/// A CBOR byte string.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Packed(pub Vec<u8>);

impl Certificate {
    /// The bytes of the file, digest included.
    pub fn encode(&self) -> Result<Vec<u8>, FormatError> {
        let mut bytes = Vec::with_capacity(self.terms.0.len() + self.steps.0.len() + self.positions.0.len() + 4096);
        bytes.extend(MAGIC);
        bytes.push(FORMAT_VERSION);
        ciborium::into_writer(self, &mut bytes).map_err(|error| FormatError::Malformed(error.to_string()))?;
        let digest = Digest::of(&bytes);
        bytes.extend(DIGEST_HEAD);
        bytes.extend(digest.0);
        if bytes.len() > MAX_FILE_BYTES { Err(FormatError::TooLarge) } else { Ok(bytes) }
    }

    /// Reads the envelope and checks its digest. The packed tables are checked as they are read.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(FormatError::TooLarge);
        }
        let after_magic = bytes.strip_prefix(MAGIC).ok_or(FormatError::NotACertificate)?;
        let (&version, body) = after_magic.split_first().ok_or(FormatError::Truncated)?;
        if version != FORMAT_VERSION {
            return Err(FormatError::UnknownVersion(version));
        }
        let mut rest = body;
        let certificate: Self = ciborium::from_reader(&mut rest).map_err(describe)?;
        let (trailer, trailing) = rest.split_at_checked(DIGEST_HEAD.len() + 32).ok_or(FormatError::Truncated)?;
        if !trailing.is_empty() {
            return Err(FormatError::TrailingBytes(trailing.len()));
        }
        // One value has one encoding, so no reader of CBOR can see another certificate in these bytes.
        let mut expected = Expect(&body[..body.len() - rest.len()]);
        if ciborium::into_writer(&certificate, &mut expected).is_err() || !expected.0.is_empty() {
            return Err(FormatError::NotCanonical);
        }
        if trailer.strip_prefix(DIGEST_HEAD) != Some(&Digest::of(&bytes[..bytes.len() - rest.len()]).0) {
            return Err(FormatError::DigestMismatch);
        }
        distinct("name", certificate.statement.names.iter())?;
        distinct("constructor", certificate.constructors.iter().map(|constructor| &constructor.name))?;
        distinct("rule", certificate.rules.iter().map(|rule| &rule.name))?;
        Ok(certificate)
    }
}

fn describe(error: ciborium::de::Error<io::Error>) -> FormatError {
    match error {
        ciborium::de::Error::Io(_) => FormatError::Truncated,
        ciborium::de::Error::Syntax(offset) => {
            FormatError::Malformed(format!("invalid CBOR at byte {}", offset + MAGIC.len() + 1))
        }
        ciborium::de::Error::Semantic(_, cause) => FormatError::Malformed(cause.chars().take(200).collect()),
        ciborium::de::Error::RecursionLimitExceeded => FormatError::Malformed("the CBOR nests too deeply".into()),
    }
}

fn distinct<'a>(what: &'static str, mut texts: impl ExactSizeIterator<Item = &'a String>) -> Result<(), FormatError> {
    let mut seen = HashSet::with_capacity(texts.len());
    texts
        .find(|&text| !seen.insert(text))
        .map_or(Ok(()), |text| Err(FormatError::Duplicate { what, text: text.clone() }))
}

/// A sink that takes exactly these bytes.
struct Expect<'a>(&'a [u8]);

impl io::Write for Expect<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.strip_prefix(bytes).ok_or(io::ErrorKind::InvalidData)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Bytes;

        impl de::Visitor<'_> for Bytes {
            type Value = Packed;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a byte string")
            }

            fn visit_byte_buf<E: de::Error>(self, bytes: Vec<u8>) -> Result<Packed, E> {
                Ok(Packed(bytes))
            }
        }

        deserializer.deserialize_byte_buf(Bytes)
    }
}
