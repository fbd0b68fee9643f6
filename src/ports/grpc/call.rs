//! What a gRPC call is for, by its path. That settles its threads and its limits before it is decoded.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Call {
    Feed,
    Control,
    Watch,
    List,
    Question,
    /// Health and reflection.
    Other,
}

impl Call {
    pub fn of(path: &str) -> Self {
        match path.rsplit_once('/') {
            Some(("/haltline.v1.FeedService", _)) => Self::Feed,
            Some(("/haltline.v1.ControlService", _)) => Self::Control,
            Some(("/haltline.v1.MarketService", method)) => match method {
                // A relay's connection stays with the streams, where no flood of questions holds it up.
                "Watch" | "WatchStatus" | "Vouch" => Self::Watch,
                "GetReport" | "GetReadiness" | "PassOn" => Self::List,
                _ if method.starts_with("List") => Self::List,
                _ => Self::Question,
            },
            _ => Self::Other,
        }
    }

    pub fn is_read(self) -> bool {
        matches!(self, Self::Watch | Self::List | Self::Question)
    }
}
