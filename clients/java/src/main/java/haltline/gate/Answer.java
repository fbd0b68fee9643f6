package haltline.gate;

import java.util.List;
import java.util.Optional;

/** What an order's path needs of one eligibility answer. It compares prices, and holds no market rule. */
final class Answer {
    private static final Answer[] NO_VENUES = {};
    private static final int PLACES = 6;
    /** A band above this many whole dollars would overflow in millionths. */
    private static final int WHOLE_DIGITS_MAX = 12;

    final Status status;
    /** Null if the answer has no {@code order_limits} that can be read, and then no order passes. */
    final Outcomes outcomes;
    /** The venue's MIC, if this is an entry in a record's {@code venues}. */
    final String venue;
    /** The whole record, which is decoded only on request. Null for an answer inside a record. */
    final byte[] json;

    private final Answer[] venues;
    private final long lower;
    private final long upper;
    /** Both are null unless the security may trade and has bands. */
    private final OrderCheck[] limitedToLower;
    private final OrderCheck[] limitedToUpper;

    Answer(Fields answer, Status status, String venue, Answer[] venues, byte[] json, Outcomes.Table table) {
        this.status = status;
        this.venue = venue;
        this.venues = venues;
        this.json = json;
        Outcomes readable = null;
        long lowerBand = 0;
        long upperBand = Prices.NONE;
        if (answer.has("order_limits") && !answer.has("error")) {
            try {
                Fields limits = answer.required("order_limits", Fields.class);
                Optional<String> bandsRule = Optional.empty();
                if (limits.has("bands")) {
                    Fields bands = limits.required("bands", Fields.class);
                    bandsRule = Optional.of(bands.text("rule"));
                    lowerBand = millionths(bands.text("lower"));
                    upperBand = millionths(bands.text("upper"));
                }
                readable = table.of(limits, bandsRule);
            } catch (GateException unreadable) {
                // Limits that cannot be read refuse this security's orders, and leave the others alone.
                readable = null;
            }
        }
        outcomes = readable;
        lower = lowerBand;
        upper = upperBand;
        boolean isLimited = readable != null && upperBand != Prices.NONE && allowsOrders();
        limitedToLower = isLimited ? readable.limitedTo(lowerBand) : null;
        limitedToUpper = isLimited ? readable.limitedTo(upperBand) : null;
    }

    /** Reads the {@code venues} of a security's record or of the market's. */
    static Answer[] venuesOf(Fields record, Outcomes.Table table) {
        List<Fields> entries = record.list("venues", Fields.class);
        if (entries.isEmpty()) {
            return NO_VENUES;
        }
        Answer[] answers = new Answer[entries.size()];
        for (int index = 0; index < answers.length; index++) {
            Fields answer = entries.get(index).optionalObject("eligibility").orElse(Fields.EMPTY);
            String venue = entries.get(index).text("venue");
            answers[index] = new Answer(answer, answer.answerStatus(), venue, NO_VENUES, null, table);
        }
        return answers;
    }

    /** The answer on that venue if it has its own, and otherwise this one. A null venue is no venue. */
    Answer on(String wanted) {
        if (wanted != null) {
            for (Answer answer : venues) {
                if (answer.venue.equalsIgnoreCase(wanted)) {
                    return answer;
                }
            }
        }
        return this;
    }

    boolean allowsOrders() {
        return status == Status.TRADING && !outcomes.isBlocked;
    }

    /** Steps 6 to 8 of G16 in docs/status-stream.md, for an answer that allows orders. */
    OrderCheck compare(Side side, long price, boolean passesPriceTest) {
        int kind = Outcomes.kind(side, price);
        OrderCheck[] passing = outcomes.allowed;
        if (limitedToUpper != null) {
            boolean buys = side == Side.BUY;
            boolean isMarket = price == Prices.NONE;
            if (!isMarket && (buys ? price < lower : price > upper)) {
                return outcomes.outsideBands[kind];
            }
            if (isMarket || price < lower || price > upper) {
                passing = buys ? limitedToUpper : limitedToLower;
            }
        }
        if (outcomes.restrictsShortSales && side == Side.SELL_SHORT && !passesPriceTest) {
            return outcomes.failsPriceTest[kind];
        }
        return passing[kind];
    }

    /** Reads a band, which may be zero. It avoids {@code BigDecimal}, which is slow in a JVM that has just started. */
    private static long millionths(String dollars) {
        int point = dollars.indexOf('.');
        int wholeDigits = point < 0 ? dollars.length() : point;
        int places = point < 0 ? 0 : dollars.length() - point - 1;
        if (wholeDigits == 0 || wholeDigits > WHOLE_DIGITS_MAX || places > PLACES) {
            throw Fields.unreadable("a band is not a price");
        }
        long millionths = 0;
        for (int index = 0; index < dollars.length(); index++) {
            char digit = dollars.charAt(index);
            if (digit >= '0' && digit <= '9') {
                millionths = millionths * 10 + (digit - '0');
            } else if (index != point) {
                throw Fields.unreadable("a band is not a price");
            }
        }
        for (int place = places; place < PLACES; place++) {
            millionths *= 10;
        }
        return millionths;
    }
}
