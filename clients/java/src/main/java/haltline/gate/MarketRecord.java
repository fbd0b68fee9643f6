package haltline.gate;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** What an order's path needs of the stream's {@code market} record. */
final class MarketRecord {
    private static final Set<String> WANTED =
        Set.of("status", "stops_all", "other_symbols", "eligibility", "venues", "has_directory");

    final byte[] json;
    final Status status;
    final boolean stopsAll;
    final boolean hasDirectory;
    /** The answer for a security of which nothing is known, with the venues that have halted everything. */
    final Answer others;

    private final Blocker ofMarket;
    private final Blocker[] ofVenues;

    MarketRecord(byte[] json, Outcomes.Table table) {
        Fields record = Fields.parse(json, WANTED);
        this.json = json;
        status = record.status("status");
        stopsAll = record.required("stops_all", Boolean.class);
        hasDirectory = record.required("has_directory", Boolean.class);
        Fields answer = record.optionalObject("eligibility").orElse(Fields.EMPTY);
        Status otherSymbols = record.status("other_symbols");
        Answer[] venues = Answer.venuesOf(record, table);
        Status ofOthers = otherSymbols == Status.TRADING ? answer.answerStatus() : otherSymbols;
        others = new Answer(answer, ofOthers, null, venues, null, table);
        ofMarket = stopsAll ? new Blocker(status.blocking(), others) : null;
        ofVenues = new Blocker[venues.length];
        for (int index = 0; index < venues.length; index++) {
            ofVenues[index] = new Blocker(venues[index].status.blocking(), venues[index]);
        }
    }

    /** What overrides a security's {@code trading} on that venue, or null. A null venue is no venue. */
    Blocker blockerOn(String venue) {
        if (venue != null) {
            for (Blocker blocker : ofVenues) {
                if (blocker.answer.venue.equalsIgnoreCase(venue)) {
                    return blocker;
                }
            }
        }
        return ofMarket;
    }

    /** Makes each refusal that this record can give. Call it again whenever the table grows. */
    void prepare(Outcomes.Table table) {
        if (ofMarket != null) {
            ofMarket.prepare(table);
        }
        for (Blocker blocker : ofVenues) {
            blocker.prepare(table);
        }
    }

    /** A halt of every security, on the whole market or on one venue. */
    static final class Blocker {
        final Status status;
        final Answer answer;

        /** A refusal has this answer's rule and the security's unchecked tests, so there is one for each pair. */
        private final Map<Outcomes, OrderCheck[]> refusals = new ConcurrentHashMap<>();

        private Blocker(Status status, Answer answer) {
            this.status = status;
            this.answer = answer;
        }

        OrderCheck refuse(Outcomes own, int kind) {
            OrderCheck[] prepared = refusals.get(own);
            // A reader may hold a market record that was replaced before the security's record came.
            return prepared == null ? Outcomes.MARKET_BLOCKED : prepared[kind];
        }

        private void prepare(Outcomes.Table table) {
            for (Outcomes own : table.all()) {
                if (!own.isBlocked && !refusals.containsKey(own)) {
                    refusals.put(own, own.overriddenBy(answer.outcomes));
                }
            }
        }
    }
}
