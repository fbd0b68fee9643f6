//! Decimal dollars, read exactly.

use haltline::market::Price;

use super::error::{Error, bad_argument, reported};
use super::gate::HALTLINE_NONE;
use super::text::Text;

/// Reads dollars such as `181.25` as millionths, exactly. Gives `HALTLINE_NONE`, which no order check accepts, unless
/// the text is a number above zero and below a billion, with at most six decimal places.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_parse_price(dollars: Text, error: *mut Error) -> i64 {
    let parse = || {
        // SAFETY: the header asks for NULL or valid text.
        let text = unsafe { dollars.ascii() };
        let text = text.ok_or_else(|| bad_argument("the price is NULL, too long or not ASCII"))?;
        text.parse::<Price>().map_err(|cause| bad_argument(format!("price: {cause}")))
    };
    // SAFETY: the header asks for NULL or a valid error.
    unsafe { reported(error, parse) }.map_or(HALTLINE_NONE, Price::millionths)
}
