//! The tags that are read or written, by their names in the standard.

pub type Tag = i32;

pub const BEGIN_SEQ_NO: Tag = 7;
pub const BEGIN_STRING: Tag = 8;
pub const END_SEQ_NO: Tag = 16;
pub const MSG_SEQ_NUM: Tag = 34;
pub const MSG_TYPE: Tag = 35;
pub const NEW_SEQ_NO: Tag = 36;
pub const POSS_DUP_FLAG: Tag = 43;
pub const REF_SEQ_NUM: Tag = 45;
pub const SENDER_COMP_ID: Tag = 49;
pub const SENDING_TIME: Tag = 52;
pub const SYMBOL: Tag = 55;
pub const TARGET_COMP_ID: Tag = 56;
pub const TEXT: Tag = 58;
pub const TRANSACT_TIME: Tag = 60;
pub const SYMBOL_SFX: Tag = 65;
pub const RAW_DATA: Tag = 96;
pub const ENCRYPT_METHOD: Tag = 98;
pub const HEART_BT_INT: Tag = 108;
pub const TEST_REQ_ID: Tag = 112;
pub const ORIG_SENDING_TIME: Tag = 122;
pub const GAP_FILL_FLAG: Tag = 123;
pub const RESET_SEQ_NUM_FLAG: Tag = 141;
pub const SUBSCRIPTION_REQUEST_TYPE: Tag = 263;
pub const SECURITY_STATUS_REQ_ID: Tag = 324;
pub const UNSOLICITED_INDICATOR: Tag = 325;
pub const SECURITY_TRADING_STATUS: Tag = 326;
pub const HALT_REASON: Tag = 327;
pub const HIGH_PX: Tag = 332;
pub const LOW_PX: Tag = 333;
pub const TRAD_SES_REQ_ID: Tag = 335;
pub const TRADING_SESSION_ID: Tag = 336;
pub const TRAD_SES_MODE: Tag = 339;
pub const TRAD_SES_STATUS: Tag = 340;
pub const REF_TAG_ID: Tag = 371;
pub const REF_MSG_TYPE: Tag = 372;
pub const SESSION_REJECT_REASON: Tag = 373;
pub const BUSINESS_REJECT_REF_ID: Tag = 379;
pub const BUSINESS_REJECT_REASON: Tag = 380;
pub const PASSWORD: Tag = 554;
pub const DEFAULT_APPL_VER_ID: Tag = 1137;
pub const SECURITY_TRADING_EVENT: Tag = 1174;

// Our own, which a validating client refuses unless it has `deploy/fix/haltline.xml`.
pub const DETAILS_WANTED: Tag = 20_000;
pub const LOWER_BAND: Tag = 20_001;
pub const UPPER_BAND: Tag = 20_002;
pub const SHORT_SALE_RESTRICTED: Tag = 20_003;
pub const REASON: Tag = 20_004;
pub const ELIGIBLE_AT: Tag = 20_005;
pub const STATUS: Tag = 20_006;
/// The tags below have a request of their own, since a client that knows only those above would drop the message.
pub const REOPENING_WANTED: Tag = 20_007;
pub const PHASE: Tag = 20_008;
pub const NEXT_AUCTION_AT: Tag = 20_009;
pub const EXTENSIONS: Tag = 20_010;
pub const COLLAR_REFERENCE: Tag = 20_011;
pub const COLLAR_SOURCE: Tag = 20_012;
pub const INDICATIVE_PRICE: Tag = 20_013;
pub const IMBALANCE_SIDE: Tag = 20_014;
pub const IMBALANCE_SHARES: Tag = 20_015;
