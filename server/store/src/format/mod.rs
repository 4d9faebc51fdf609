//! Terms as bytes. Every file and message is a frame around one message of `schema`:
//!
//! | Bytes | What |
//! |---|---|
//! | 6 | `LAZULI` |
//! | 2 | The version, little-endian |
//! | 1 | The [`Content`] |
//! | 8 | The length of the message, little-endian |
//! | 32 | Its BLAKE3 hash |

mod decode;
mod encode;
pub(crate) mod schema;
#[cfg(test)]
mod tests;

use std::fmt;

pub(crate) use self::decode::{decode, global_of};
pub(crate) use self::encode::{encode, global_message};

const MAGIC: &[u8] = b"LAZULI";
const VERSION: u16 = 1;
pub(crate) const HEADER: usize = MAGIC.len() + 2 + 1 + 8 + blake3::OUT_LEN;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    State = 1,
    Answer = 2,
    Program = 3,
    Task = 4,
}

/// Why a file or message is rejected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    Foreign,
    Newer(u16),
    OtherContent,
    Cut,
    Corrupt,
    TooLarge {
        most_bytes: usize,
    },
    /// The hash matches, but the content is not something that Lazuli would write.
    Malformed(&'static str),
    Unreadable(String),
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Foreign => write!(out, "it is not an evaluation that Lazuli saved"),
            Self::Newer(version) => {
                write!(
                    out,
                    "it has format version {version}, and this Lazuli reads up to {VERSION}; upgrade Lazuli"
                )
            }
            Self::OtherContent => write!(out, "it is another kind of Lazuli's data"),
            Self::Cut => write!(out, "it is cut short"),
            Self::Corrupt => write!(out, "it is corrupt: its contents do not match their hash"),
            Self::TooLarge { most_bytes } => {
                write!(out, "it is over {most_bytes} bytes, the most that fit the limit on memory")
            }
            Self::Malformed(what) => write!(out, "it is malformed: {what}"),
            Self::Unreadable(cause) => out.write_str(cause),
        }
    }
}

impl Content {
    /// The memory allowed for decoding this kind of message, in bytes for each byte of input.
    pub(crate) fn growth(self) -> usize {
        match self {
            // Low enough that a state saved under a memory limit also loads under that limit.
            Self::State => 16,
            // No message needs more.
            Self::Answer | Self::Program | Self::Task => 64,
        }
    }

    /// The largest message of this kind that may be decoded within `memory` bytes.
    pub(crate) fn most_bytes(self, memory: usize) -> usize {
        memory / self.growth()
    }
}

pub(crate) fn frame(content: Content, message: &impl prost::Message) -> Vec<u8> {
    let body = message.encode_to_vec();
    let length = (body.len() as u64).to_le_bytes();
    [
        MAGIC,
        &VERSION.to_le_bytes(),
        &[content as u8],
        &length,
        blake3::hash(&body).as_bytes(),
        &body,
    ]
    .concat()
}

pub(crate) fn unframe<M: prost::Message + Default>(
    content: Content,
    bytes: &[u8],
    memory: usize,
) -> Result<M, Refusal> {
    if bytes.is_empty() || !bytes.iter().zip(MAGIC).all(|(found, wanted)| found == wanted) {
        return Err(Refusal::Foreign);
    }
    let (version, rest) =
        bytes.get(MAGIC.len()..).and_then(<[u8]>::split_first_chunk).ok_or(Refusal::Cut)?;
    match u16::from_le_bytes(*version) {
        VERSION => {}
        0 => return Err(Refusal::Corrupt),
        newer => return Err(Refusal::Newer(newer)),
    }
    let (&[found], rest) = rest.split_first_chunk().ok_or(Refusal::Cut)?;
    let (length, rest) = rest.split_first_chunk().ok_or(Refusal::Cut)?;
    let (hash, body) = rest.split_first_chunk::<{ blake3::OUT_LEN }>().ok_or(Refusal::Cut)?;
    let most_bytes = content.most_bytes(memory);
    match u64::from_le_bytes(*length) {
        _ if found != content as u8 => Err(Refusal::OtherContent),
        _ if bytes.len() > most_bytes => Err(Refusal::TooLarge { most_bytes }),
        length if (body.len() as u64) < length => Err(Refusal::Cut),
        length if body.len() as u64 > length || blake3::hash(body) != *hash => {
            Err(Refusal::Corrupt)
        }
        _ => M::decode(body).map_err(|_| Refusal::Malformed("its message cannot be decoded")),
    }
}

pub(crate) fn answer_to(
    question: &blake3::Hash,
    bytes: &[u8],
    memory: usize,
) -> Result<schema::Answer, Refusal> {
    let answer: schema::Answer = unframe(Content::Answer, bytes, memory)?;
    if answer.question == question.as_bytes() {
        Ok(answer)
    } else {
        Err(Refusal::Malformed("it belongs to another term"))
    }
}

impl std::error::Error for Refusal {}
