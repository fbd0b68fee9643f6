package haltline.gate;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Optional;

/**
 * The market as of its last change.
 *
 * @param context the later of the contexts of that change and of the last heartbeat
 * @param tradingDate the trading day, in New York
 * @param session such as {@code regular} or {@code closed}
 * @param status the status of the market as a whole
 * @param rulebook the circuit breaker's rulebook for the day
 * @param index today's latest index value
 * @param indexAgeSeconds that value's age at the last change. Empty outside regular hours
 * @param priorClose the index's prior close
 * @param levelsSource {@code published}, {@code computed} or {@code provisional}
 * @param levels the circuit breaker's levels
 * @param halt the market-wide halt in force, or the one whose reopening is awaited
 * @param held index values that are not yet acted on
 * @param pausedMembers the index's members that are paused
 * @param eligibleAt when a blocked market may trade if no further message arrives
 * @param nextSession outside regular hours, the session that comes next
 */
public record Market(Context context, LocalDate tradingDate, String session, Status status,
        Optional<String> rulebook, Optional<Index> index, Optional<Long> indexAgeSeconds,
        Optional<BigDecimal> priorClose, Optional<String> levelsSource, List<Level> levels, Optional<Halt> halt,
        List<HeldValue> held, Optional<Members> pausedMembers, Optional<Instant> eligibleAt,
        Optional<NextSession> nextSession) {

    /**
     * A value of the index.
     *
     * @param value in index points
     * @param at its event time
     * @param source who sent it
     * @param changePercent its change from the prior close
     */
    public record Index(BigDecimal value, Instant at, String source, Optional<BigDecimal> changePercent) {
    }

    /**
     * A level of the circuit breaker.
     *
     * @param level 1, 2 or 3
     * @param value in index points
     * @param distance the points that the latest value lies above it
     * @param state {@code armed}, {@code triggered}, {@code breached} or {@code expired}
     * @param cutOffAt the last instant at which it halts the market
     */
    public record Level(long level, BigDecimal value, Optional<BigDecimal> distance, String state,
            Optional<Instant> cutOffAt) {
    }

    /**
     * A market-wide halt, without its sources' messages.
     *
     * @param id its identifier in the API
     * @param reason why it was declared
     * @param level the circuit breaker's level
     * @param rule the rule that applies
     * @param declaredBy {@code primary}, {@code exchange}, {@code regulator} or {@code rule}
     * @param startedAt when it began
     * @param endsAt when it ends, if that is known
     * @param awaitsPrimary true if each security then waits for its primary to reopen it
     * @param fallbackAt when others may trade although the primary has not reopened
     * @param closingAuctionAt when the closing auction is held
     * @param duties such as {@code cancel_open_orders}
     * @param cancelOrderTypes the only types of order to cancel. None means all
     * @param trigger the index value that caused it
     * @param note the operator's note
     * @param sources the feeds, lists and keys that have reported it
     */
    public record Halt(long id, String reason, Optional<Long> level, String rule, String declaredBy,
            Instant startedAt, Optional<Instant> endsAt, boolean awaitsPrimary, Optional<Instant> fallbackAt,
            Optional<Instant> closingAuctionAt, List<String> duties, List<String> cancelOrderTypes,
            Optional<Trigger> trigger, Optional<String> note, List<String> sources) {
    }

    /**
     * An index value that is not yet acted on.
     *
     * @param index the value
     * @param cause why it is held, such as {@code spike}
     */
    public record HeldValue(Index index, String cause) {
    }

    /**
     * Some of the index's members.
     *
     * @param count how many
     * @param weight their share of the index, in percent
     */
    public record Members(long count, BigDecimal weight) {
    }

    /**
     * The session that comes next.
     *
     * @param session its name
     * @param startsAt when it starts
     */
    public record NextSession(String session, Instant startsAt) {
    }
}
