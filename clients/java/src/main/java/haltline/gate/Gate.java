package haltline.gate;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * Answers "may this trade?" from memory. Make one for the process, and ask it from any thread.
 *
 * <pre>{@code
 * try (Gate gate = Gate.connect(new Options("http://node-1:8080", "http://node-2:8080"))) {
 *     gate.waitUntilReady(Duration.ofSeconds(5));
 *     if (gate.checkOrder("IBM", Side.BUY, 181_250_000L).mayExecute()) {
 *         // send the order
 *     }
 * }
 * }</pre>
 *
 * <p>A gate copies a node's status stream on daemon threads, and moves to the next node at any fault. It is
 * <em>out of touch</em>, and says no, until its copy is complete, as soon as its stream breaks, when the last
 * heartbeat expires, and once it is closed.
 *
 * <p>{@code mayTrade}, {@code status}, {@code marketStatus} and {@code checkOrder} take no lock, never throw, and
 * allocate nothing unless a price is a {@code BigDecimal}. They answer no to a null or bad argument.
 */
public final class Gate implements AutoCloseable {
    private static final long CLOSE_WAIT_MS = 3_000;

    private final Shared shared = new Shared();
    private final Thread thread;

    private Gate(Options options) {
        thread = new Thread(options.follower(shared), "haltline-gate");
        thread.setDaemon(true);
    }

    /**
     * Starts following the service, and returns at once. The gate reconnects by itself from then on.
     *
     * @param options where and how to connect
     * @return the gate, which is out of touch at first
     */
    public static Gate connect(Options options) {
        Gate gate = new Gate(options);
        gate.thread.start();
        return gate;
    }

    /**
     * Asks whether a security may trade.
     *
     * @param symbol the tape's symbol, or one that was given to {@link Options#symbols(Collection)}
     * @return true only if its status is {@link Status#TRADING}
     */
    public boolean mayTrade(String symbol) {
        return status(symbol) == Status.TRADING;
    }

    /**
     * Asks whether a security may trade on one venue, whose own halts count too.
     *
     * @param symbol the security
     * @param venue a MIC, such as {@code XBOS}
     * @return true only if its status there is {@link Status#TRADING}
     */
    public boolean mayTrade(String symbol, String venue) {
        return status(symbol, venue) == Status.TRADING;
    }

    /**
     * Gives a security's status.
     *
     * @param symbol the tape's symbol, or one that was given to {@link Options#symbols(Collection)}
     * @return {@link Status#UNKNOWN} if the gate is out of touch, or the symbol is unknown or ambiguous
     */
    public Status status(String symbol) {
        return statusOn(symbol, null);
    }

    /**
     * Gives a security's status on one venue, whose own halts count too.
     *
     * @param symbol the security
     * @param venue a MIC, such as {@code XBOS}
     * @return as {@link #status(String)} does, and {@link Status#UNKNOWN} if the venue is not a MIC
     */
    public Status status(String symbol, String venue) {
        return Symbols.isVenue(venue) ? statusOn(symbol, venue) : Status.UNKNOWN;
    }

    /** {@return the status of the market as a whole, or {@link Status#UNKNOWN} if the gate is out of touch} */
    public Status marketStatus() {
        Copy copy = shared.validCopy();
        return copy == null ? Status.UNKNOWN : copy.marketRecord().status;
    }

    /**
     * Checks a limit order that has no venue and no quotes. A restricted short sale needs a bid, so it fails here.
     *
     * @param symbol the security
     * @param side the order's side
     * @param price its limit in millionths of a dollar, from 1 to {@link Prices#MAX}
     * @return the result, which is never null
     */
    public OrderCheck checkOrder(String symbol, Side side, long price) {
        Copy copy = shared.copy();
        if (copy == null) {
            return Outcomes.OUT_OF_TOUCH;
        }
        OrderCheck check = copy.check(symbol, null, side, Prices.orInvalid(price), false);
        return copy.isValid() ? check : Outcomes.OUT_OF_TOUCH;
    }

    /**
     * Checks a limit order that has no venue and no quotes, with its price in dollars.
     *
     * @param symbol the security
     * @param side the order's side
     * @param dollars its limit. One with a digit past the sixth place is refused, and never rounded
     * @return the result, which is never null
     */
    public OrderCheck checkOrder(String symbol, Side side, BigDecimal dollars) {
        return checkOrder(symbol, side, Prices.orInvalid(dollars));
    }

    /**
     * Checks any order against the halts, the price bands and the short sale restriction, as the HTTP API does.
     * A gate has no quotes of its own, so give the bid with a short sale.
     *
     * @param symbol the security
     * @param order the order, which the gate does not keep
     * @return the result, which is never null
     */
    public OrderCheck checkOrder(String symbol, Order order) {
        Copy copy = shared.copy();
        if (copy == null) {
            return Outcomes.OUT_OF_TOUCH;
        }
        OrderCheck check = order == null ? Outcomes.BAD_ARGUMENT : order.checkIn(copy, symbol);
        return copy.isValid() ? check : Outcomes.OUT_OF_TOUCH;
    }

    /**
     * Gives the whole answer: the blocks, the bands, the short sale restriction and the reopening. It is decoded
     * at each call, so keep it off an order's path.
     *
     * @param symbol the security
     * @return the answer
     * @throws GateException if the gate is out of touch, or the symbol is unknown, ambiguous or an option's
     */
    public Eligibility eligibility(String symbol) {
        return eligibilityOn(symbol, null);
    }

    /**
     * Gives the whole answer on one venue, whose own halts count too.
     *
     * @param symbol the security
     * @param venue a MIC, such as {@code XBOS}
     * @return the answer
     * @throws GateException as {@link #eligibility(String)} does, and if the venue is not a MIC
     */
    public Eligibility eligibility(String symbol, String venue) {
        if (!Symbols.isVenue(venue)) {
            throw new GateException(GateException.Kind.INVALID_VENUE,
                "\"" + venue + "\" is not a venue: give a MIC of four letters or digits, such as XBOS");
        }
        return eligibilityOn(symbol, venue);
    }

    /**
     * Gives the market: the session, the index, the levels and any halt.
     *
     * @return the market as of its last change
     * @throws GateException if the gate is out of touch
     */
    public Market market() {
        return validCopy().market();
    }

    /**
     * Gives the last heartbeat's context. The gate has every change through its sequence.
     *
     * @return the context
     * @throws GateException if the gate is out of touch
     */
    public Context context() {
        return validCopy().context();
    }

    /**
     * Follows the market, and every security of which the gate has a record.
     *
     * @return a new reader, which you close when you have finished with it
     */
    public Changes changes() {
        return changesOf(null);
    }

    /**
     * Follows the market and some securities.
     *
     * @param symbols the securities. With none, only the market is followed
     * @return a new reader, which you close when you have finished with it
     * @throws IllegalArgumentException if a symbol is malformed or is an option's
     */
    public Changes changes(Collection<String> symbols) {
        Set<String> chosen = Collections.unmodifiableSet(new LinkedHashSet<>(symbols));
        for (String symbol : chosen) {
            if (!Symbols.isWellFormed(symbol)) {
                throw new IllegalArgumentException(Symbols.refusal(symbol));
            }
        }
        return changesOf(chosen);
    }

    /** {@return whether the gate is in touch} */
    public boolean isReady() {
        return shared.validCopy() != null;
    }

    /**
     * Waits until the gate is in touch, for a program's start. The gate keeps trying after a failure here.
     *
     * @param limit the longest wait
     * @throws GateException with the last fault, if the gate is not in touch within the limit
     * @throws InterruptedException if the thread is interrupted
     */
    public void waitUntilReady(Duration limit) throws InterruptedException {
        shared.awaitValidCopy(Math.max(TimeUnit.NANOSECONDS.convert(limit), 0));
    }

    /** Disconnects, and ends each reader of changes. The gate is then out of touch for good. */
    @Override
    public void close() {
        shared.close();
        thread.interrupt();
        try {
            thread.join(CLOSE_WAIT_MS);
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
        }
    }

    private Status statusOn(String symbol, String venue) {
        Copy copy = shared.copy();
        if (copy == null || symbol == null) {
            return Status.UNKNOWN;
        }
        Status status = copy.status(symbol, venue);
        return copy.isValid() ? status : Status.UNKNOWN;
    }

    private Eligibility eligibilityOn(String symbol, String venue) {
        if (symbol == null || Symbols.isOption(symbol)) {
            throw new GateException(GateException.Kind.UNKNOWN_SYMBOL, Symbols.refusal(symbol));
        }
        return validCopy().eligibility(symbol, venue);
    }

    private Changes changesOf(Set<String> chosen) {
        Changes reader = new Changes(shared, chosen);
        shared.readers.add(reader);
        return reader;
    }

    private Copy validCopy() {
        Copy copy = shared.validCopy();
        if (copy == null) {
            throw shared.why();
        }
        return copy;
    }
}
