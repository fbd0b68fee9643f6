//! Which column of a table of executions holds what, by the names that order systems give them.

use crate::inputs::files::table::plain;
use crate::inputs::files::timestamps::{TimestampReader, WrittenDate, Zone};

// The names of each column, without case or punctuation. The first that a file has is read, so the names
// of a fill's own time and price come before those that may be its order's.
const TIME: &str = "transacttime executiontime exectime filltime filledtime executedtime timeofexecution tradetime \
                    executedat filledat transactiontime time timestamp datetime dateandtime";
const DATE: &str = "executiondate execdate filldate date tradedate";
const SYMBOL: &str = "symbol ticker tickersymbol sym securitysymbol issuesymbol stock instrument";
const SUFFIX: &str = "symbolsfx symbolsuffix suffix";
const PRICE: &str = "lastpx fillprice fillpx executionprice execprice execpx filledprice executedprice tradeprice \
                     lastprice avgfillprice averagefillprice avgpx avgprice averageprice price px";
const ZONE: &str = "timezone tz";
const KIND: &str = "securitytype sectype assetclass assettype instrumenttype";
const FILLED: &str = "lastqty lastshares fillqty filledqty filledquantity executedqty execqty cumqty";
const SIDE: &str = "side buysell bs action direction";
const VENUE: &str = "venue lastmkt mic executionvenue exchange market";
const BID: &str = "bid nbb bestbid nationalbestbid bidprice bidpx nbbobid";
const ASK: &str = "ask nbo offer bestask bestoffer nationalbestoffer askprice offerpx nbboask";
const AUCTION: &str = "auction isauction auctionprint";
const SHORT: &str = "short shortsale isshort";
const SHORT_EXEMPT: &str = "shortexempt shortsaleexempt isshortexempt";
const DISPLAYED: &str = "displayedabovebid";
/// A column of times may name its zone, as `Time (UTC)` does.
const ZONES: [(&str, &str); 4] = [
    ("utc gmt", "UTC"),
    ("et est edt eastern ny", "America/New_York"),
    ("ct cst cdt central", "America/Chicago"),
    ("pt pst pdt pacific", "America/Los_Angeles"),
];

pub fn zone_named(name: &str) -> Option<Zone> {
    let is_it = |names: &str| names.split(' ').any(|own| own.eq_ignore_ascii_case(name));
    ZONES.iter().find(|(names, _)| is_it(names)).map_or(name, |(_, zone)| zone).parse().ok()
}

pub struct Columns {
    pub time: usize,
    /// The zone that the header names.
    pub zone: Option<Zone>,
    /// The column that names each row's.
    pub zones: Option<usize>,
    pub kind: Option<usize>,
    pub filled: Option<usize>,
    pub date: Option<usize>,
    pub symbol: usize,
    pub suffix: Option<usize>,
    pub price: Option<usize>,
    pub side: Option<usize>,
    pub venue: Option<usize>,
    pub bid: Option<usize>,
    pub ask: Option<usize>,
    pub auction: Option<usize>,
    pub short: Option<usize>,
    pub short_exempt: Option<usize>,
    pub displayed_above_bid: Option<usize>,
}

impl Columns {
    /// `None` unless `header` names a time and a symbol.
    pub fn find(header: &[String]) -> Option<Self> {
        let header: Vec<String> = header.iter().map(|name| plain(name)).collect();
        let position = |name: &str| header.iter().position(|own| own == name);
        let find = |names: &str| names.split_whitespace().find_map(position);
        let with_zone = |name: &str| {
            header.iter().enumerate().find_map(|(column, own)| match own.strip_prefix(name)? {
                "" => Some((column, None)),
                zone => Some((column, Some(zone_named(zone)?))),
            })
        };
        let date = DATE.split_whitespace().find_map(with_zone);
        let (time, zone) = TIME.split_whitespace().find_map(with_zone).or(date.clone())?;
        Some(Self {
            time,
            zone: zone.or(date.clone().and_then(|(_, zone)| zone)),
            zones: find(ZONE),
            kind: find(KIND),
            filled: find(FILLED),
            date: date.map(|(column, _)| column).filter(|date| *date != time),
            symbol: find(SYMBOL)?,
            suffix: find(SUFFIX),
            price: find(PRICE),
            side: find(SIDE),
            venue: find(VENUE),
            bid: find(BID),
            ask: find(ASK),
            auction: find(AUCTION),
            short: find(SHORT),
            short_exempt: find(SHORT_EXEMPT),
            displayed_above_bid: find(DISPLAYED),
        })
    }

    /// The date that a row's time is on, as it is written.
    pub fn written_date(&self, cell: impl Fn(usize) -> Option<String>) -> Option<WrittenDate> {
        let read = |column| TimestampReader::default().read(cell(column)?.as_bytes());
        let of_the_time = read(self.time).filter(|(_, time)| time.is_some());
        of_the_time.or_else(|| read(self.date?)).map(|(date, _)| date)
    }
}
