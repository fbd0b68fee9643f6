//! Nasdaq Trader's halts RSS.

use anyhow::{Context, Result, bail};
use roxmltree::{Document, Node};

use super::row::{Fields, HaltList, NASDAQ, RowReader};
use crate::inputs::files::reasons;
use crate::inputs::files::symbology::Convention;
use crate::inputs::files::timestamps::DateOrder;
use crate::market::Timestamp;

const NOT_RSS: &str =
    "it is a web page or other XML, not Nasdaq Trader's halts RSS: the download may have failed";
/// Tags and attributes, each of which takes many times its bytes once it is parsed.
const MARKS_MAX: usize = 1_000_000;

/// The channel, or one of its items.
#[derive(Clone, Copy)]
enum Element<'a> {
    Parsed(Node<'a, 'a>),
    /// An element's text in a document that is not well-formed, and its offset there.
    Damaged(&'a str, usize),
}

impl<'a> Element<'a> {
    fn field(self, name: &str) -> Option<&'a str> {
        match self {
            Self::Parsed(node) => {
                let child = node.children().find(|child| child.tag_name().name() == name)?;
                Some(child.text().unwrap_or_default().trim())
            }
            Self::Damaged(text, _) => {
                let (_, rest) = text
                    .split_once(&format!("<ndaq:{name}>"))
                    .or_else(|| text.split_once(&format!("<{name}>")))?;
                rest.split('<').next().map(str::trim)
            }
        }
    }

    fn offset(self) -> usize {
        match self {
            Self::Parsed(node) => node.range().start,
            Self::Damaged(_, offset) => offset,
        }
    }
}

pub fn read(text: &str) -> Result<HaltList> {
    if !text.contains("<rss") {
        bail!(NOT_RSS);
    }
    if text.bytes().filter(|byte| matches!(byte, b'<' | b'=')).count() > MARKS_MAX {
        bail!("the RSS has over {MARKS_MAX} tags and attributes");
    }
    match Document::parse(text) {
        Ok(document) => {
            let channel = document
                .root_element()
                .children()
                .find(|node| node.has_tag_name("channel"))
                .context(NOT_RSS)?;
            let items: Vec<_> =
                channel.children().filter(|node| node.has_tag_name("item")).map(Element::Parsed).collect();
            read_items(text, Element::Parsed(channel), &items)
        }
        // A bare `&` in one company's name spoils the whole document for an XML parser.
        Err(cause) if text.trim_end().ends_with("</rss>") && text.contains("<item>") => {
            let mut bounds: Vec<usize> = text.match_indices("<item>").map(|(offset, _)| offset).collect();
            bounds.push(text.len());
            let items: Vec<_> =
                bounds.windows(2).map(|pair| Element::Damaged(&text[pair[0]..pair[1]], pair[0])).collect();
            let mut list = read_items(text, Element::Damaged(&text[..bounds[0]], 0), &items)?;
            list.warnings
                .insert(0, format!("the RSS is damaged ({cause}), so each item was read by its tags"));
            Ok(list)
        }
        Err(cause) => Err(cause).context("the RSS is cut short or damaged, so none of it was loaded"),
    }
}

fn read_items(text: &str, channel: Element<'_>, items: &[Element<'_>]) -> Result<HaltList> {
    match channel.field("numItems").map(str::parse::<usize>) {
        Some(Ok(count)) if count > items.len() => {
            bail!("the RSS is cut short: it promises {count} items and has {}", items.len())
        }
        None if items.iter().all(|item| item.field("HaltDate").is_none()) => bail!(NOT_RSS),
        _ => {}
    }
    let published = channel.field("pubDate").and_then(|date| {
        jiff::fmt::rfc2822::DateTimeParser::new().relaxed_weekday(true).parse_timestamp(date).ok()
    });
    let mut list = HaltList {
        // A query for one date has `Mkt` where the list of current halts has `Market`.
        current: items.iter().all(|item| item.field("Mkt").is_none()),
        publisher: Some(NASDAQ),
        published_at: published.and_then(Timestamp::from_jiff),
        ..HaltList::default()
    };
    let mut reader = RowReader::new(Convention::NasdaqList, DateOrder::Mdy);
    let (mut counted_to, mut line) = (0, 1);
    for item in items {
        let field = |name| item.field(name).unwrap_or_default();
        let fields = Fields {
            symbol: field("IssueSymbol"),
            name: field("IssueName"),
            code: field("ReasonCode"),
            reason: reasons::from_nasdaq(field("ReasonCode")),
            halted: (field("HaltDate"), field("HaltTime")),
            quoted: Some((field("ResumptionDate"), field("ResumptionQuoteTime"))),
            resumed: Ok((field("ResumptionDate"), field("ResumptionTradeTime"))),
        };
        line += text[counted_to..item.offset()].matches('\n').count() as u64;
        counted_to = item.offset();
        list.add(line, reader.read(fields));
    }
    Ok(list)
}
