package haltline.gate;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * The whole answer for one security. Prices are in dollars.
 *
 * @param context the later of the contexts of its last change and of the last heartbeat
 * @param symbol the security, in the tape's symbology
 * @param status its status
 * @param blocks everything that stands in the way
 * @param eligibleAt when it may trade if no further message arrives. Empty if it may now, or if that needs a notice
 * @param basis after a halt, why it may trade, such as {@code primary_reopened}
 * @param shortSaleRestricted true while Rule 201 restricts its short sales
 * @param shortSaleUnknown why the short sale restriction is not known, such as {@code not_followed}
 * @param bands its price bands
 * @param noBands why it has no bands
 * @param bandsAwaitedUntil it resumed without its bands, so no order executes until they arrive, or until then
 * @param pausesAt when its limit state becomes a pause, if that lasts
 * @param advisedPause a computed pause of the last five minutes, when those are advisory
 * @param unchecked the topics that no source watches for it, and that you must watch yourself
 * @param reopening how it will reopen. This only informs, and never allows trading
 */
public record Eligibility(Context context, String symbol, Status status, List<Block> blocks,
        Optional<Instant> eligibleAt, Optional<String> basis, boolean shortSaleRestricted,
        Optional<String> shortSaleUnknown, Optional<Bands> bands, Optional<String> noBands,
        Optional<Instant> bandsAwaitedUntil, Optional<Instant> pausesAt, Optional<Trigger> advisedPause,
        List<String> unchecked, Optional<Reopening> reopening) {

    /** {@return true only if the status is {@link Status#TRADING}} */
    public boolean mayTrade() {
        return status == Status.TRADING;
    }

    /**
     * One thing that stands in the way of trading.
     *
     * @param reason such as {@code news_pending}
     * @param rule the rule that applies
     * @param status the status that this block gives
     * @param since when it began
     * @param until when it ends
     * @param haltId the halt behind it
     * @param topic for {@code not_covered}, the topic that no source covers
     * @param sources for {@code not_covered}, the sources that should cover the topic
     */
    public record Block(String reason, String rule, Status status, Optional<Instant> since,
            Optional<Instant> until, Optional<Long> haltId, Optional<String> topic, List<String> sources) {
    }

    /**
     * A security's price bands.
     *
     * @param lower the lower band. Zero is no limit
     * @param upper the upper band
     * @param reference the reference price
     * @param source {@code published} or {@code computed}
     * @param state such as {@code normal}
     * @param stateSince when that state began
     */
    public record Bands(BigDecimal lower, BigDecimal upper, Optional<BigDecimal> reference, String source,
            String state, Optional<Instant> stateSince) {
    }
}
