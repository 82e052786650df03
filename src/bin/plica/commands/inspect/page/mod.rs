//! The web page. Its markup, style and script are constants; all that comes from the input is in one JSON value,
//! which the script shows through text nodes alone.

mod detail;
mod overview;

use std::ops::Range;

use plica::inspect::{Event, Summary};
use serde_json::json;
use sha2::{Digest, Sha256};

use self::detail::Detail;
use self::overview::Overview;
use super::json::{fault_json, totals_json};
use super::subject::Subject;
use crate::commands::options::parse_range;

const STYLE: &str = include_str!("page.css");
const BODY: &str = include_str!("body.html");
const SCRIPT: &str = concat!(
    include_str!("common.js"),
    include_str!("charts.js"),
    include_str!("data.js"),
    include_str!("pointing.js")
);

/// `OFFSET:LENGTH`, or `OFFSET:` for the default length.
pub fn parse_window(text: &str) -> Result<Range<u64>, String> {
    let mut range = parse_range(text)?;
    if text.ends_with(':') {
        range.end = range.start.saturating_add(detail::DEFAULT_BYTES);
    }
    match range.end - range.start {
        1..=detail::MAX_BYTES => Ok(range),
        _ => Err("the window's LENGTH is from 1 to 1M".into()),
    }
}

pub struct Page {
    overview: Overview,
    detail: Detail,
}

impl Page {
    pub fn new(window: Option<Range<u64>>) -> Self {
        Self { overview: Overview::new(), detail: Detail::new(window) }
    }

    #[inline]
    pub fn see(&mut self, event: Event<'_>) {
        match event {
            Event::Token(token) => {
                self.overview.see_token(&token);
                self.detail.see_token(&token);
            }
            Event::BlockStart(block) => self.detail.block_index = block.index,
            Event::BlockEnd(block) => self.overview.see_block(block),
            _ => {}
        }
    }

    pub fn finish(self, subject: &Subject, summary: &Summary) -> String {
        let data = json!({
            "title": subject.title,
            "format": subject.format_name(),
            "deflate64": subject.is_deflate64(),
            "totals": totals_json(summary),
            "fault": summary.fault.as_ref().map(fault_json),
            "overview": self.overview.to_json(),
            "window": self.detail.into_json(summary.fault.as_ref()),
        });
        // Only `<` can end a script element, and in JSON it occurs only within strings.
        let data = data.to_string().replace('<', "\\u003c");
        // Browsers read a CRLF as LF before they take the hash, and a checkout may have made some.
        let [style, script] = [STYLE, SCRIPT].map(|text| text.replace('\r', ""));
        let [style_hash, script_hash] = [&style, &script].map(|text| base64(&Sha256::digest(text)));
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; base-uri 'none'; \
             form-action 'none'; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>plica inspect</title>\n<style>{style}</style>\n</head>\n<body>\n{BODY}\
             <script type=\"application/json\" id=\"report\">{data}</script>\n<script>{script}</script>\n</body>\n</html>\n"
        )
    }
}

/// RFC 4648 §4.
fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::with_capacity(bytes.len().div_ceil(3) * 4);
    for group in bytes.chunks(3) {
        let bits =
            group.iter().zip([16, 8, 0]).map(|(&byte, shift)| usize::from(byte) << shift).sum::<usize>();
        let digit = |index: usize| {
            if index <= group.len() { char::from(DIGITS[bits >> (18 - 6 * index) & 63]) } else { '=' }
        };
        text.extend((0..4).map(digit));
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn base64_gives_the_values_of_its_rfc() {
        let encoded = ["", "f", "fo", "foo", "foobar"].map(|text| super::base64(text.as_bytes()));
        assert_eq!(encoded, ["", "Zg==", "Zm8=", "Zm9v", "Zm9vYmFy"]);
    }
}
