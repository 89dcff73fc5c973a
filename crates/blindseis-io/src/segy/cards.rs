//! Text headers: 40 cards of 80 characters, in EBCDIC or ASCII.

pub(super) const TEXT_BYTES: usize = 3200;

const CARD: usize = 80;

/// Code page 037 for the printable ASCII characters, from space to tilde.
const EBCDIC: [u8; 95] = [
    0x40, 0x5a, 0x7f, 0x7b, 0x5b, 0x6c, 0x50, 0x7d, 0x4d, 0x5d, 0x5c, 0x4e, 0x6b, 0x60, 0x4b, 0x61,
    0xf0, 0xf1, 0xf2, 0xf3, 0xf4, 0xf5, 0xf6, 0xf7, 0xf8, 0xf9, 0x7a, 0x5e, 0x4c, 0x7e, 0x6e, 0x6f,
    0x7c, 0xc1, 0xc2, 0xc3, 0xc4, 0xc5, 0xc6, 0xc7, 0xc8, 0xc9, 0xd1, 0xd2, 0xd3, 0xd4, 0xd5, 0xd6,
    0xd7, 0xd8, 0xd9, 0xe2, 0xe3, 0xe4, 0xe5, 0xe6, 0xe7, 0xe8, 0xe9, 0xba, 0xe0, 0xbb, 0xb0, 0x6d,
    0x79, 0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87, 0x88, 0x89, 0x91, 0x92, 0x93, 0x94, 0x95, 0x96,
    0x97, 0x98, 0x99, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xc0, 0x4f, 0xd0, 0xa1,
];

const FROM_EBCDIC: [u8; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < EBCDIC.len() {
        table[EBCDIC[index] as usize] = b' ' + index as u8;
        index += 1;
    }
    table
};

/// The header as lines without trailing blanks.
pub fn lines(header: &[u8]) -> String {
    let text = to_ascii(header);
    let cards = text.chunks(CARD).map(|card| String::from_utf8_lossy(card.trim_ascii_end()));
    cards.collect::<Vec<_>>().join("\n").trim_end().to_owned()
}

/// An EBCDIC header of numbered cards, which start with `first` and end with `last`.
pub fn compose(first: &[&str], last: &[&str]) -> Vec<u8> {
    let blanks = std::iter::repeat_n(&"", TEXT_BYTES / CARD - first.len() - last.len());
    let cards = first.iter().chain(blanks).chain(last).enumerate();
    let text: String = cards.map(|(i, card)| format!("C{:2} {card:76.76}", i + 1)).collect();
    text.bytes().map(|byte| EBCDIC[usize::from(byte - b' ')]).collect()
}

/// Whether the first card is all printable, in either encoding.
pub fn is_text(bytes: &[u8]) -> bool {
    let ascii = |card: &[u8]| card.iter().all(|byte| (b' '..=b'~').contains(byte));
    bytes.get(..CARD).is_some_and(ascii) || is_ebcdic_card(bytes)
}

/// Whether the first card is EBCDIC text with blanks in it.
pub fn is_ebcdic_card(bytes: &[u8]) -> bool {
    bytes.get(..CARD).is_some_and(|card| {
        card.contains(&EBCDIC[0]) && card.iter().all(|&byte| FROM_EBCDIC[usize::from(byte)] != 0)
    })
}

/// Whether a stanza such as `((SEG: Layout))` starts here.
pub fn starts_stanza(bytes: &[u8]) -> bool {
    let name = bytes.get(..6).unwrap_or_default();
    let ascii = name.iter().all(|byte| (b' '..=b'~').contains(byte));
    let ebcdic = name.iter().all(|&byte| FROM_EBCDIC[usize::from(byte)] != 0);
    (ascii && name.starts_with(b"((")) || (ebcdic && name.starts_with(&[0x4d, 0x4d]))
}

/// Whether an extended header holds the stanza that closes them, in any case and spacing.
pub fn ends_text(header: &[u8]) -> bool {
    let holds = |text: &mut dyn Iterator<Item = u8>| {
        let text: String = text.filter(u8::is_ascii_graphic).map(char::from).collect();
        let text = text.to_ascii_lowercase();
        text.contains("((seg:endtext))") || text.contains("((endtext))")
    };
    holds(&mut header.iter().copied())
        || holds(&mut header.iter().map(|&byte| FROM_EBCDIC[usize::from(byte)]))
}

/// Decodes in whichever encoding gives more letters, digits and blanks.
fn to_ascii(header: &[u8]) -> Vec<u8> {
    let ebcdic: Vec<u8> = header.iter().map(|&byte| FROM_EBCDIC[usize::from(byte)]).collect();
    let plain =
        |text: &[u8]| text.iter().filter(|&&b| b.is_ascii_alphanumeric() || b == b' ').count();
    let text = if plain(&ebcdic) > plain(header) { &ebcdic } else { header };
    text.iter().map(|&byte| if byte.is_ascii_graphic() { byte } else { b' ' }).collect()
}
