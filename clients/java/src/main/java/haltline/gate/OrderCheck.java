package haltline.gate;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * Whether an order may execute. The gate makes each result when a record arrives, so a check allocates nothing.
 *
 * @param mayExecute true only if the order may execute now
 * @param rule the rule that refuses the order or limits its price
 * @param limitedTo the band beyond which the order cannot trade, in millionths of a dollar, if its own limit is
 *     further out. A lower band may be zero
 * @param unchecked the tests that could not be made, such as {@code short_sale} and {@code bands}. You must make
 *     those yourself
 * @param cautions risks that do not block the order, such as {@code market_order_in_auction}
 * @param detail a fixed sentence that explains the result
 */
public record OrderCheck(boolean mayExecute, Optional<String> rule, OptionalLong limitedTo,
        List<String> unchecked, List<String> cautions, String detail) {
}
