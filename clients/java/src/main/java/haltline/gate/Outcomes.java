package haltline.gate;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The results that an order check can have under one {@code order_limits}, apart from its prices. Securities
 * share these, so they stay in the CPU's cache. Each array has one result for each kind of order.
 */
final class Outcomes {
    static final OrderCheck OUT_OF_TOUCH = refusal("the gate is out of touch with the service");
    static final OrderCheck BAD_ARGUMENT = refusal("the symbol, side, price, quote or venue is missing or not valid");
    static final OrderCheck UNKNOWN_SYMBOL = refusal("the symbol does not name one security that the gate follows");
    static final OrderCheck OPTION = refusal("options are not covered: ask for the underlying");
    static final OrderCheck NO_LIMITS = refusal("the service gives nothing to compare this order with");
    static final OrderCheck MARKET_BLOCKED = refusal("the market or the venue has halted every security");

    /** The two bits of an order's kind, which choose its cautions and its unchecked tests. */
    private static final int MARKET_ORDER = 1;
    private static final int SHORT_SALE = 2;
    private static final int KINDS = 4;

    final boolean isBlocked;
    final boolean restrictsShortSales;
    final OrderCheck[] blocked;
    final OrderCheck[] outsideBands;
    final OrderCheck[] failsPriceTest;
    final OrderCheck[] allowed;

    private final Optional<String> blockedBy;
    private final Optional<String> bandsRule;
    private final List<String> unchecked;
    private final List<String> uncheckedSellShort;
    private final List<String> marketOrderCautions;

    private Outcomes(Optional<String> blockedBy, Optional<String> bandsRule, Optional<String> shortSaleRule,
            List<String> unchecked, List<String> uncheckedSellShort, List<String> marketOrderCautions) {
        this.blockedBy = blockedBy;
        this.bandsRule = bandsRule;
        this.unchecked = unchecked;
        this.uncheckedSellShort = uncheckedSellShort;
        this.marketOrderCautions = marketOrderCautions;
        isBlocked = blockedBy.isPresent();
        restrictsShortSales = shortSaleRule.isPresent();
        blocked = refusals(blockedBy, "no order in this security may execute now");
        outsideBands = refusals(bandsRule, "the order is priced outside the bands");
        failsPriceTest = refusals(shortSaleRule, "a restricted short sale must be priced above the best bid");
        allowed = results(true, Optional.empty(), OptionalLong.empty(), marketOrderCautions, "the order may execute");
    }

    static int kind(Side side, long price) {
        return (side == Side.SELL_SHORT ? SHORT_SALE : 0) | (price == Prices.NONE ? MARKET_ORDER : 0);
    }

    OrderCheck[] limitedTo(long band) {
        String detail = "the order may execute, but not beyond the band";
        return results(true, bandsRule, OptionalLong.of(band), marketOrderCautions, detail);
    }

    /** The refusals while the market's answer overrides this one. {@code market} is null if it has no limits. */
    OrderCheck[] overriddenBy(Outcomes market) {
        Optional<String> rule = market == null ? Optional.empty() : market.blockedBy;
        List<String> cautions = market == null ? List.of() : market.marketOrderCautions;
        return results(false, rule, OptionalLong.empty(), cautions, MARKET_BLOCKED.detail());
    }

    private OrderCheck[] refusals(Optional<String> rule, String detail) {
        return results(false, rule, OptionalLong.empty(), marketOrderCautions, detail);
    }

    private OrderCheck[] results(boolean mayExecute, Optional<String> rule, OptionalLong limitedTo,
            List<String> cautions, String detail) {
        OrderCheck[] results = new OrderCheck[KINDS];
        for (int kind = 0; kind < KINDS; kind++) {
            results[kind] = new OrderCheck(mayExecute, rule, limitedTo,
                (kind & SHORT_SALE) == 0 ? unchecked : uncheckedSellShort,
                (kind & MARKET_ORDER) == 0 ? List.of() : cautions, detail);
        }
        return results;
    }

    private static OrderCheck refusal(String detail) {
        return new OrderCheck(false, Optional.empty(), OptionalLong.empty(), List.of(), List.of(), detail);
    }

    /** One copy's outcomes, each made once. Only the thread that reads the stream uses it. */
    static final class Table {
        private final Map<List<Object>, Outcomes> known = new HashMap<>();

        Outcomes of(Fields limits, Optional<String> bandsRule) {
            Optional<String> blockedBy = limits.optionalText("blocked_by");
            Optional<String> shortSaleRule = limits.optionalText("short_sale_rule");
            List<String> unchecked = limits.list("unchecked", String.class);
            List<String> uncheckedSellShort = limits.list("unchecked_sell_short", String.class);
            List<String> cautions = limits.list("market_order_cautions", String.class);
            List<Object> key = List.of(blockedBy, bandsRule, shortSaleRule, unchecked, uncheckedSellShort, cautions);
            Outcomes outcomes = known.get(key);
            if (outcomes == null) {
                outcomes = new Outcomes(blockedBy, bandsRule, shortSaleRule, unchecked, uncheckedSellShort, cautions);
                known.put(key, outcomes);
            }
            return outcomes;
        }

        int size() {
            return known.size();
        }

        Iterable<Outcomes> all() {
            return known.values();
        }
    }
}
