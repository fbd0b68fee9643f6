package haltline.gate;

import java.math.BigDecimal;

/**
 * An order to check. Keep one for each thread and fill it again for each order, so that nothing is allocated.
 *
 * <pre>{@code
 * gate.checkOrder("IBM", order.limit(Side.SELL_SHORT, 181_250_000L).bid(181_240_000L).venue("XBOS"));
 * }</pre>
 *
 * <p>{@code limit} and {@code market} start afresh, so call one of them before you give the quotes. Only the venue
 * stays from one order to the next, so that its halts are never passed over. No method throws. A null or bad
 * argument makes the check say no, and so does a {@code BigDecimal} with a digit past the sixth place.
 */
public final class Order {
    private Side side;
    private long price;
    private long bid;
    private long ask;
    private String venue;
    private boolean isDisplayedAboveBid;

    /** Makes an empty order, which fails every check. */
    public Order() {
    }

    /**
     * Starts a limit order, with no quotes.
     *
     * @param side its side
     * @param price its limit, in millionths of a dollar
     * @return this order
     */
    public Order limit(Side side, long price) {
        market(side);
        this.price = Prices.orInvalid(price);
        return this;
    }

    /**
     * Starts a limit order, with no quotes.
     *
     * @param side its side
     * @param dollars its limit
     * @return this order
     */
    public Order limit(Side side, BigDecimal dollars) {
        return limit(side, Prices.orInvalid(dollars));
    }

    /**
     * Starts a market order, with no quotes.
     *
     * @param side its side
     * @return this order
     */
    public Order market(Side side) {
        this.side = side;
        price = Prices.NONE;
        bid = Prices.NONE;
        ask = Prices.NONE;
        isDisplayedAboveBid = false;
        return this;
    }

    /**
     * Gives the national best bid, which a restricted short sale must exceed.
     *
     * @param bid in millionths of a dollar
     * @return this order
     */
    public Order bid(long bid) {
        this.bid = Prices.orInvalid(bid);
        return this;
    }

    /**
     * Gives the national best bid, which a restricted short sale must exceed.
     *
     * @param dollars the bid
     * @return this order
     */
    public Order bid(BigDecimal dollars) {
        return bid(Prices.orInvalid(dollars));
    }

    /**
     * Gives the national best offer. A crossed market lifts the short sale restriction.
     *
     * @param ask in millionths of a dollar
     * @return this order
     */
    public Order ask(long ask) {
        this.ask = Prices.orInvalid(ask);
        return this;
    }

    /**
     * Gives the national best offer. A crossed market lifts the short sale restriction.
     *
     * @param dollars the offer
     * @return this order
     */
    public Order ask(BigDecimal dollars) {
        return ask(Prices.orInvalid(dollars));
    }

    /**
     * Names the venue, so that its own halts count too. It stays until another is named, or {@link #noVenue}.
     *
     * @param venue its MIC, such as {@code XBOS}
     * @return this order
     */
    public Order venue(String venue) {
        // Null means "no venue" inside, which would pass over the venue's halts. The empty name is refused.
        this.venue = venue == null ? "" : venue;
        return this;
    }

    /**
     * Drops the venue, so that only the halts of every venue count.
     *
     * @return this order
     */
    public Order noVenue() {
        venue = null;
        return this;
    }

    /**
     * Says whether this short sale was above the best bid when it was first displayed.
     *
     * @param isDisplayedAboveBid true if it was, so that the bid no longer restricts it
     * @return this order
     */
    public Order displayedAboveBid(boolean isDisplayedAboveBid) {
        this.isDisplayedAboveBid = isDisplayedAboveBid;
        return this;
    }

    OrderCheck checkIn(Copy copy, String symbol) {
        if (bid == Prices.INVALID || ask == Prices.INVALID) {
            return Outcomes.BAD_ARGUMENT;
        }
        return copy.check(symbol, venue, side, price, passesPriceTest());
    }

    /** Rule 201's price test, and its exceptions for a displayed order and a crossed market. */
    private boolean passesPriceTest() {
        boolean hasPrice = price != Prices.NONE;
        boolean hasBid = bid != Prices.NONE;
        boolean isCrossed = hasBid && ask != Prices.NONE && bid > ask;
        return isCrossed || hasPrice && (isDisplayedAboveBid || hasBid && price > bid);
    }
}
