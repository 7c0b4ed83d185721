//! Text files in the encodings and with the line ends that people's programs write.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::{Path, PathBuf};

/// Reads at most `megabytes`.
pub fn read(path: &Path, megabytes: u64) -> Result<String, String> {
    let (limit, mut bytes, name) = (megabytes << 20, Vec::new(), path.display());

    let read =
        std::fs::File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    read.map_err(|error| format!("cannot read {name}: {error}"))?;
    if bytes.len() as u64 > limit {
        return Err(format!(
            "{name} is larger than the limit of {megabytes} MB; thin out its samples, and keep them in a file of their own"
        ));
    }
    decode(&bytes).map_err(|problem| format!("{name} {problem}"))
}

/// The file that a scene in `folder` calls `name`. A scene written on Windows should open anywhere.
pub fn beside(folder: &Path, name: &str) -> PathBuf {
    Some(folder.join(name))
        .filter(|path| path.exists())
        .unwrap_or_else(|| folder.join(name.replace('\\', "/")))
}

/// The text, with `\n` ending each line.
///
/// Bytes that are not Unicode are read as Windows-1252. Every Windows code page agrees with it on
/// digits and keys, so only comments, and a path with accents, could come out wrong.
pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    let zeros =
        |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match [zeros(0), zeros(1)] {
        [_, odd] if 4 * odd > bytes.len() => (UTF_16LE, 0),
        [even, _] if 4 * even > bytes.len() => (UTF_16BE, 0),
        _ => (if std::str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 }, 0),
    });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // Old DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    if damaged || text.contains('\0') {
        return Err("is not a text file, or is damaged; save it as plain text in UTF-8");
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    // Unicode's own line ends count only in a file that has no others. Elsewhere they are text.
    Ok(if text.trim_end().contains('\n') {
        text
    } else {
        text.replace(['\u{85}', '\u{2028}'], "\n")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "x (µm)\r\n1\r2\n";
        let wide = |bytes: fn(u16) -> [u8; 2], mark: &str| {
            (mark.to_owned() + text).encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        let marked = format!("\u{feff}{text}").into_bytes();
        let mut files = vec![text.into(), marked, WINDOWS_1252.encode(text).0.into_owned()];
        for mark in ["", "\u{feff}"] {
            files.extend([wide(u16::to_le_bytes, mark), wide(u16::to_be_bytes, mark)]);
        }
        assert!(files.iter().all(|bytes| decode(bytes).unwrap() == "x (µm)\n1\n2\n"));
        assert!(decode(b"PK\x03\x04\x14\x00\x06\x01\x08\x07 a spreadsheet").is_err());
    }
}
