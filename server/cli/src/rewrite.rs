//! Replacing the text of a file all at once, in the encoding that it has.

use std::fs;
use std::io;
use std::path::Path;

const ENCODINGS: [fn(&str) -> Vec<u8>; 3] = [
    |text| text.into(),
    |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
];

/// After a failure the file is as it was. A link stays a link to it.
pub(crate) fn rewrite(path: &Path, old: &str, new: &str) -> io::Result<()> {
    // Reading a pipe again would wait for ever.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    let bytes = encoded_like(&fs::read(path)?, old, new)
        .ok_or_else(|| io::Error::other("it has changed since it was read"))?;
    lazuli_store::replace_file(path, &bytes)
}

/// Encodes `new` the way `bytes` encodes `old`, with or without a byte-order mark.
fn encoded_like(bytes: &[u8], old: &str, new: &str) -> Option<Vec<u8>> {
    let mut forms = ENCODINGS.iter().flat_map(|encode| [(encode, ""), (encode, "\u{feff}")]);
    let (encode, mark) = forms.find(|(encode, mark)| encode(&format!("{mark}{old}")) == bytes)?;
    Some(encode(&format!("{mark}{new}")))
}
