//! Why a halt was declared, and by whom.

use super::{Level, named};

named! {
    /// Why trading was halted, normalized across the feeds' reason codes.
    pub enum Reason {
        /// Market-wide circuit breaker, Level 1.
        MwcbL1 = "mwcb_l1",
        /// Market-wide circuit breaker, Level 2.
        MwcbL2 = "mwcb_l2",
        /// Market-wide circuit breaker, Level 3.
        MwcbL3 = "mwcb_l3",
        /// A market-wide halt carried over from the day before.
        MwcbCarryover = "mwcb_carryover",
        /// Quoting has resumed after a market-wide halt, and trading has not.
        MwcbResume = "mwcb_resume",
        /// A Limit Up-Limit Down pause.
        LuldPause = "luld_pause",
        /// A pause under the 2010-2013 single-stock pilot.
        PricePause = "price_pause",
        /// News is about to be released.
        NewsPending = "news_pending",
        /// News is being disseminated.
        NewsReleased = "news_released",
        /// The awaited news is not coming.
        NewsNotComing = "news_not_coming",
        /// The listing market has asked for information.
        InfoRequested = "info_requested",
        /// Extraordinary market activity.
        ExtraordinaryActivity = "extraordinary_activity",
        /// A fund's indicative value or component prices are unavailable.
        Etf = "etf",
        /// Listing requirements are not met.
        NonCompliance = "non_compliance",
        /// Required filings are not current.
        Filings = "filings",
        /// The SEC has suspended trading.
        SecSuspension = "sec_suspension",
        /// A regulatory concern.
        Regulatory = "regulatory",
        /// An operational problem.
        Operational = "operational",
        /// A new issue that is not trading yet.
        NewIssue = "new_issue",
        /// An issue that is available for quoting.
        IssueAvailable = "issue_available",
        /// A corporate action.
        CorporateAction = "corporate_action",
        /// A merger has taken effect.
        Merger = "merger",
        /// No quotation is available.
        NoQuote = "no_quote",
        /// An order imbalance.
        Imbalance = "imbalance",
        /// Trading below one cent.
        SubPenny = "sub_penny",
        /// The security was deleted from its market.
        Deleted = "deleted",
        /// The source gave no reason that we know. It is still a halt.
        Unknown = "unknown",
    }
}

impl Reason {
    /// Whether this is a circuit breaker's reason. The rulebook fixes such a halt's length, so repeats start nothing.
    pub(crate) fn is_of_a_breaker(self) -> bool {
        self.level().is_some() || self == Self::MwcbResume
    }

    /// The circuit breaker level, for the three reasons that name one.
    pub fn level(self) -> Option<Level> {
        Level::ALL.into_iter().find(|level| level.reason() == self)
    }

    /// Whether this reason gives the status `paused` rather than `halted`.
    pub fn is_pause(self) -> bool {
        matches!(self, Self::LuldPause | Self::PricePause)
    }
}

named! {
    /// Who declared a halt. Only that party's resumption ends it (M15).
    #[derive(Default)]
    pub enum Party {
        /// The primary listing market.
        #[default]
        Primary = "primary",
        /// The exchange that runs this service.
        Exchange = "exchange",
        /// A regulator.
        Regulator = "regulator",
        /// Haltline, by applying a rule. Nobody can declare a halt in this name.
        Rule = "rule",
    }
}

impl Level {
    pub(crate) fn reason(self) -> Reason {
        [Reason::MwcbL1, Reason::MwcbL2, Reason::MwcbL3][self.position()]
    }
}
