package haltline.gate;

import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.Optional;

/** Whole answers from the stream's JSON. This runs only on request, on the caller's thread. */
final class Decoder {
    private Decoder() {
    }

    static Context context(Fields record) {
        return new Context(
            record.text("mode"),
            record.instant("as_of"),
            record.required("sequence", Long.class),
            record.list("warnings", String.class),
            record.list("source_warnings", Fields.class).stream().map(Decoder::sourceWarning).toList(),
            record.isTrue("what_if"));
    }

    /** {@code blocker} is {@code own} again, or the market's answer that overrides it. */
    static Eligibility eligibility(Context context, String symbol, Status status, Fields own, Fields blocker) {
        boolean isOverridden = blocker != own;
        return new Eligibility(
            context,
            own.optionalText("symbol").filter(text -> !text.isEmpty()).orElse(symbol),
            status,
            blocker.list("blocks", Fields.class).stream().map(Decoder::block).toList(),
            blocker.optionalInstant("eligible_at"),
            isOverridden ? Optional.empty() : own.optionalText("basis"),
            own.isTrue("short_sale_restricted"),
            own.optionalText("short_sale_unknown"),
            own.optionalObject("bands").map(Decoder::bands),
            own.optionalText("no_bands"),
            own.optionalInstant("bands_awaited_until"),
            isOverridden ? Optional.empty() : own.optionalInstant("pauses_at"),
            own.optionalObject("advised_pause").map(Decoder::trigger),
            own.list("unchecked", String.class),
            blocker.optionalObject("reopening").map(Decoder::reopening));
    }

    static Market market(Context context, Fields market) {
        return new Market(
            context,
            date(market, "trading_date"),
            market.text("session"),
            market.status("status"),
            market.optionalText("rulebook"),
            market.optionalObject("index").map(Decoder::index),
            market.optional("index_age_seconds", Long.class),
            market.optionalDecimal("prior_close"),
            market.optionalText("levels_source"),
            market.list("levels", Fields.class).stream().map(Decoder::level).toList(),
            market.optionalObject("halt").map(Decoder::halt),
            market.list("held", Fields.class).stream().map(Decoder::held).toList(),
            market.optionalObject("paused_members").map(Decoder::members),
            market.optionalInstant("eligible_at"),
            market.optionalObject("next_session").map(Decoder::nextSession));
    }

    private static Context.SourceWarning sourceWarning(Fields warning) {
        return new Context.SourceWarning(warning.text("warning"), warning.text("source"));
    }

    private static Eligibility.Block block(Fields block) {
        return new Eligibility.Block(
            block.text("reason"),
            block.text("rule"),
            block.status("status"),
            block.optionalInstant("since"),
            block.optionalInstant("until"),
            block.optional("halt_id", Long.class),
            block.optionalText("topic"),
            block.list("sources", String.class));
    }

    private static Eligibility.Bands bands(Fields bands) {
        return new Eligibility.Bands(
            bands.decimal("lower"),
            bands.decimal("upper"),
            bands.optionalDecimal("reference"),
            bands.text("source"),
            bands.text("state"),
            bands.optionalInstant("state_since"));
    }

    private static Trigger trigger(Fields trigger) {
        return new Trigger(
            trigger.decimal("value"), trigger.instant("at"), trigger.decimal("threshold"), trigger.text("source"));
    }

    private static Reopening reopening(Fields reopening) {
        return new Reopening(
            reopening.text("phase"),
            reopening.optionalInstant("next_at"),
            reopening.optional("extensions", Long.class),
            reopening.optionalObject("collars").map(Decoder::collars),
            reopening.optionalDecimal("indicative_price"),
            reopening.optionalObject("imbalance").map(Decoder::imbalance),
            reopening.optionalText("limit"));
    }

    private static Reopening.Collars collars(Fields collars) {
        return new Reopening.Collars(
            collars.optionalDecimal("reference"),
            collars.optionalDecimal("lower"),
            collars.optionalDecimal("upper"),
            collars.text("source"));
    }

    private static Reopening.Imbalance imbalance(Fields imbalance) {
        return new Reopening.Imbalance(imbalance.text("side"), imbalance.optional("shares", Long.class));
    }

    private static Market.Index index(Fields index) {
        return new Market.Index(
            index.decimal("value"), index.instant("at"), index.text("source"), index.optionalDecimal("change_percent"));
    }

    private static Market.Level level(Fields level) {
        return new Market.Level(
            level.required("level", Long.class),
            level.decimal("value"),
            level.optionalDecimal("distance"),
            level.text("state"),
            level.optionalInstant("cut_off_at"));
    }

    private static Market.Halt halt(Fields halt) {
        return new Market.Halt(
            halt.required("id", Long.class),
            halt.text("reason"),
            halt.optional("level", Long.class),
            halt.text("rule"),
            halt.text("declared_by"),
            halt.instant("started_at"),
            halt.optionalInstant("ends_at"),
            halt.isTrue("awaits_primary"),
            halt.optionalInstant("fallback_at"),
            halt.optionalInstant("closing_auction_at"),
            halt.list("duties", String.class),
            halt.list("cancel_order_types", String.class),
            halt.optionalObject("trigger").map(Decoder::trigger),
            halt.optionalText("note"),
            halt.list("sources", String.class));
    }

    private static Market.HeldValue held(Fields held) {
        return new Market.HeldValue(index(held.required("index", Fields.class)), held.text("cause"));
    }

    private static Market.Members members(Fields members) {
        return new Market.Members(members.required("count", Long.class), members.decimal("weight"));
    }

    private static Market.NextSession nextSession(Fields next) {
        return new Market.NextSession(next.text("session"), next.instant("starts_at"));
    }

    private static LocalDate date(Fields fields, String name) {
        try {
            return LocalDate.parse(fields.text(name));
        } catch (DateTimeParseException fault) {
            throw Fields.unreadable(name + " is not a date");
        }
    }
}
