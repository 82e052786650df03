//! What goes into the web page of `--html`?
//!
//! The page is one file. Its markup, style and script are constants. All that comes from the input is in one JSON
//! value, which the script shows only through text nodes, so no input can add markup.
//!
//! - `overview.rs`: gathers figures for the charts of the whole stream.
//! - `detail.rs`: keeps one window of the data, token by token.
//! - `body.html`, `page.css`, `*.js`: the constant parts.

mod detail;
mod overview;

use std::ops::Range;

use plica::inspect::{Event, Summary};
use serde::Serialize;
use sha2::{Digest, Sha256};

use self::detail::{Detail, WindowObject};
use self::overview::Overview;
use super::objects::{self, Counts, FaultObject};
use super::stream::InspectedStream;
use crate::commands::options::parse_range;
use crate::ui::json::base64;

const STYLE: &str = include_str!("page.css");
const BODY: &str = include_str!("body.html");
const SCRIPT: &str = concat!(
    include_str!("common.js"),
    include_str!("charts.js"),
    include_str!("data.js"),
    include_str!("pointing.js")
);

/// Parses `--window`: `OFFSET:LENGTH`, or `OFFSET:` for the default length.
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

/// The JSON value in the page, from which its script draws everything.
#[derive(Serialize)]
struct PageObject<'a> {
    deflate64: bool,
    fault: Option<FaultObject<'a>>,
    format: &'a str,
    overview: Overview,
    title: &'a str,
    totals: Counts,
    window: WindowObject,
}

/// A page that is being gathered from the events of a stream.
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

    /// Returns the page's HTML.
    pub fn finish(self, stream: &InspectedStream, summary: &Summary) -> String {
        let data = PageObject {
            deflate64: stream.is_deflate64(),
            fault: summary.fault.as_ref().map(objects::fault),
            format: stream.format_name(),
            overview: self.overview,
            title: &stream.title,
            totals: objects::totals(summary),
            window: self.detail.finish(summary.fault.as_ref()),
        };
        // Only `<` can end a script element, and in JSON it occurs only within strings.
        let data = serde_json::to_string(&data).expect("all keys are strings").replace('<', "\\u003c");
        // The page names its style and script by their hashes. Browsers turn CRLF into LF before they hash, and a
        // checkout on Windows may have given these files CRLF.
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
