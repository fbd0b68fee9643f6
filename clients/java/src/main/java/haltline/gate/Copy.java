package haltline.gate;

import haltline.gate.GateException.Kind;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * One connection's copy of the status stream. It holds no market rule and does no I/O.
 *
 * <p>One thread writes, and any may read with no lock. A reader takes the market's record before the security's.
 * In the other order, it could pair a {@code trading} from before a market-wide halt with the end of that halt.
 */
final class Copy {
    /** Past any of these limits the copy is dropped. The first is the most symbols that a node follows. */
    private static final int SECURITIES_MAX = 200_000;
    private static final long BYTES_MAX = 512L << 20;
    private static final int OUTCOMES_MAX = 10_000;
    private static final int SECURITIES_EXPECTED = 16_384;
    private static final Set<String> WANTED = Set.of("asked", "status", "may_trade", "error", "order_limits", "venues");

    private final boolean isOfAll;
    private final Map<String, Answer> records = new ConcurrentHashMap<>(SECURITIES_EXPECTED);
    /** A faster way to most of the records. A symbol that it lacks is looked for among them all. */
    private final SymbolIndex index = new SymbolIndex();
    private final Outcomes.Table table = new Outcomes.Table();
    private long bytes;
    private volatile MarketRecord market;
    private volatile byte[] heartbeat;
    /** When the last heartbeat expires, by {@code System.nanoTime}. Readers see no copy that has had none. */
    private volatile long validUntil;

    Copy(boolean isOfAll) {
        this.isOfAll = isOfAll;
    }

    void takeMarket(byte[] json) {
        MarketRecord record = new MarketRecord(json, table);
        checkLimits();
        record.prepare(table);
        market = record;
    }

    /** Returns the symbol under which the record is kept. */
    String takeSecurity(byte[] json) {
        Fields record = Fields.parse(json, WANTED);
        String symbol = record.text("asked");
        int outcomesBefore = table.size();
        Answer answer = new Answer(record, record.answerStatus(), null, Answer.venuesOf(record, table), json, table);
        if (market != null && table.size() > outcomesBefore) {
            market.prepare(table);
        }
        index.put(symbol, answer);
        Answer replaced = records.put(symbol, answer);
        bytes += json.length - (replaced == null ? 0 : replaced.json.length);
        checkLimits();
        return symbol;
    }

    void takeHeartbeat(byte[] json, long until) {
        if (market == null) {
            throw Fields.unreadable("a heartbeat came before the market");
        }
        heartbeat = json;
        validUntil = until;
    }

    boolean isValid() {
        return System.nanoTime() - validUntil < 0;
    }

    MarketRecord marketRecord() {
        return market;
    }

    Answer record(String symbol) {
        return records.get(symbol);
    }

    Set<String> symbols() {
        return records.keySet();
    }

    /** The status, whether or not the copy is valid. A null venue is no venue. */
    Status status(String symbol, String venue) {
        MarketRecord current = market;
        Status own = venue == null && !current.stopsAll ? index.status(symbol) : null;
        if (own != null) {
            return own;
        }
        Answer record = find(current, symbol);
        return record == null ? Status.UNKNOWN : status(current, record.on(venue), venue);
    }

    /** The order check, whether or not the copy is valid. A null venue is no venue. */
    OrderCheck check(String symbol, String venue, Side side, long price, boolean passesPriceTest) {
        if (symbol == null || side == null || price == Prices.INVALID || venue != null && !Symbols.isVenue(venue)) {
            return Outcomes.BAD_ARGUMENT;
        }
        MarketRecord current = market;
        Answer record = find(current, symbol);
        if (record == null) {
            return Symbols.isOption(symbol) ? Outcomes.OPTION : Outcomes.UNKNOWN_SYMBOL;
        }
        Answer answer = record.on(venue);
        if (answer.outcomes == null) {
            return Outcomes.NO_LIMITS;
        }
        if (!answer.allowsOrders()) {
            return answer.outcomes.blocked[Outcomes.kind(side, price)];
        }
        MarketRecord.Blocker blocker = current.blockerOn(venue);
        if (blocker != null) {
            return blocker.refuse(answer.outcomes, Outcomes.kind(side, price));
        }
        return answer.compare(side, price, passesPriceTest);
    }

    Context context() {
        return Decoder.context(Fields.parse(heartbeat));
    }

    Market market() {
        Context ofHeartbeat = context();
        Fields record = Fields.parse(market.json);
        return Decoder.market(later(ofHeartbeat, record), record);
    }

    Eligibility eligibility(String symbol, String venue) {
        // The heartbeat is read first, so that the answer has every change through its sequence.
        Context ofHeartbeat = context();
        MarketRecord current = market;
        Answer record = find(current, symbol);
        if (record == null) {
            throw new GateException(Kind.UNKNOWN_SYMBOL, whyNoRecord(current, symbol));
        }
        Fields whole = Fields.parse(record == current.others ? current.json : record.json);
        if (whole.has("error")) {
            Fields error = whole.required("error", Fields.class);
            boolean isAmbiguous = error.text("code").equals("ambiguous_symbol");
            throw new GateException(isAmbiguous ? Kind.AMBIGUOUS_SYMBOL : Kind.UNKNOWN_SYMBOL, error.text("detail"));
        }
        Answer answer = record.on(venue);
        Fields own = fieldsOf(answer, whole);
        Status status = status(current, answer, venue);
        if (status == answer.status) {
            return Decoder.eligibility(later(ofHeartbeat, whole), symbol, status, own, own);
        }
        // The market's record has come ahead of the security's own.
        Fields ofMarket = Fields.parse(current.json);
        Fields blocker = fieldsOf(current.blockerOn(venue).answer, ofMarket);
        Status blocking = blocker.answerStatus() == Status.TRADING ? status : blocker.answerStatus();
        return Decoder.eligibility(later(ofHeartbeat, ofMarket), symbol, blocking, own, blocker);
    }

    private Answer find(MarketRecord current, String symbol) {
        Answer indexed = index.record(symbol);
        Answer record = indexed == null ? records.get(symbol) : indexed;
        if (record == null && isOfAll && !current.hasDirectory && Symbols.isPlain(symbol)) {
            return current.others;
        }
        return record;
    }

    private static Status status(MarketRecord current, Answer answer, String venue) {
        MarketRecord.Blocker blocker = current.blockerOn(venue);
        return blocker != null && answer.status == Status.TRADING ? blocker.status : answer.status;
    }

    /** Finds an answer's JSON in that of the record which holds it. */
    private static Fields fieldsOf(Answer answer, Fields whole) {
        if (answer.json != null) {
            return whole;
        }
        Fields holder = whole;
        for (Fields entry : whole.list("venues", Fields.class)) {
            if (entry.text("venue").equals(answer.venue)) {
                holder = entry;
                break;
            }
        }
        return holder.optionalObject("eligibility").orElse(Fields.EMPTY);
    }

    private static Context later(Context ofHeartbeat, Fields record) {
        Context ofRecord = Decoder.context(record);
        return ofRecord.sequence() > ofHeartbeat.sequence() ? ofRecord : ofHeartbeat;
    }

    private String whyNoRecord(MarketRecord current, String symbol) {
        if (!Symbols.isWellFormed(symbol)) {
            return Symbols.refusal(symbol);
        }
        if (!isOfAll) {
            return symbol + " is not among the symbols that this gate was given";
        }
        String cause = current.hasDirectory ? " is not in the directory" : " has no record";
        return symbol + cause + ": ask by the tape's symbol, or give this one in Options.symbols";
    }

    private void checkLimits() {
        if (records.size() > SECURITIES_MAX || bytes > BYTES_MAX || table.size() > OUTCOMES_MAX) {
            throw new GateException(Kind.OUT_OF_TOUCH,
                "the stream has more than 200,000 securities, 512 MiB of records or 10,000 kinds of order limits");
        }
    }
}
