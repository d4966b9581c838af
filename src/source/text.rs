//! Users' text, made safe to print.

use std::borrow::Cow;

/// `text` on one line, with each character that could steer a terminal or reorder what it shows
/// replaced by one visible character, so that columns stay where they were.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.chars().all(|c| visible(c) == c) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.chars().map(visible).collect())
}

/// [`plain`] text for XML or HTML, between tags or in a quoted attribute.
pub fn markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match visible(c) {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            // XML has no way to write these two.
            '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            c => escaped.push(c),
        }
    }
    escaped
}

/// A path, with `/` between its folders, as part of an address.
pub fn percent_encoded(path: impl IntoIterator<Item = u8>) -> String {
    let encode = |byte: u8| match char::from(byte) {
        c if c.is_ascii_alphanumeric() || "/-._~".contains(c) => c.to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.into_iter().map(encode).collect()
}

/// `c`, or its stand-in.
pub fn visible(c: char) -> char {
    match c {
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7f' => '␡',
        '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ => c,
    }
}

#[cfg(test)]
mod tests {
    use super::plain;

    #[test]
    fn controls_become_one_visible_character_each() {
        assert_eq!(plain("a\x1b[2Jb\r\n\u{9b}\u{2028}\u{202e}é"), "a␛[2Jb␍␊���é");
    }
}
