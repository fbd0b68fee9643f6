package haltline.gate;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.Optional;

/**
 * How a security that is halted, or that waits for its primary, will reopen. What is not known is empty.
 *
 * @param phase {@code halted}, {@code quote_only} or {@code closing_auction}
 * @param nextAt the primary's next scheduled chance to reopen it, which is no promise
 * @param extensions how many times the auction has been extended
 * @param collars the prices within which the auction may execute
 * @param indicativePrice the price at which the auction would execute now, in dollars
 * @param imbalance the shares that the auction cannot match
 * @param limit for a pause, the band that was hit: {@code up} or {@code down}
 */
public record Reopening(String phase, Optional<Instant> nextAt, Optional<Long> extensions,
        Optional<Collars> collars, Optional<BigDecimal> indicativePrice, Optional<Imbalance> imbalance,
        Optional<String> limit) {

    /**
     * An auction's collars, in dollars.
     *
     * @param reference the auction's reference price
     * @param lower the lower collar. Zero is no limit
     * @param upper the upper collar
     * @param source {@code published} or {@code computed}
     */
    public record Collars(Optional<BigDecimal> reference, Optional<BigDecimal> lower, Optional<BigDecimal> upper,
            String source) {
    }

    /**
     * The shares that an auction cannot match.
     *
     * @param side {@code buy}, {@code sell} or {@code none}
     * @param shares how many
     */
    public record Imbalance(String side, Optional<Long> shares) {
    }
}
