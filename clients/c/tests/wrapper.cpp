// Tests of the C++ wrapper: wrapper GRPC_URL. `open_market` in test_package.py sets up the securities.

#include <type_traits>
#include <utility>

#include <haltline.hpp>

#include "allocations.h"
#include "expect.h"

namespace {

using namespace std::chrono_literals;
using haltline::Gate;
using haltline::Order;
using haltline::Price;

static_assert(!std::is_copy_constructible_v<Gate> && !std::is_copy_assignable_v<Gate>);
static_assert(std::is_nothrow_move_constructible_v<Gate> && std::is_nothrow_move_assignable_v<Gate>);
static_assert(!std::is_copy_constructible_v<haltline::Changes> && std::is_move_constructible_v<haltline::Changes>);
static_assert(noexcept(std::declval<Gate>().may_trade({})) && noexcept(std::declval<Gate>().status_on({}, {})));
static_assert(noexcept(std::declval<Gate>().check_order(Order::limit({}, HALTLINE_SIDE_BUY, Price::parse({})))));
static_assert(!std::is_convertible_v<double, Price>);

Order buy(std::string_view symbol, std::string_view dollars = "100") {
    return Order::limit(symbol, HALTLINE_SIDE_BUY, Price::parse(dollars));
}

template <typename Call> bool throws(haltline_error_kind kind, Call call) {
    try {
        call();
    } catch (const haltline::Error &error) {
        return error.kind() == kind && error.what()[0] != '\0';
    }
    return false;
}

void a_bad_price_is_neither_a_market_order_nor_a_missing_quote(const Gate &gate) {
    EXPECT(gate.check_order(Order::market("IBM", HALTLINE_SIDE_BUY)).may_execute);
    EXPECT(!gate.check_order(buy("IBM", "ten")).may_execute);
    EXPECT(!gate.check_order(Order::limit("IBM", HALTLINE_SIDE_BUY, Price{0})).may_execute);
    Order order = buy("IBM");
    order.bid = Price{0};
    EXPECT(!gate.check_order(order).may_execute);
    EXPECT(!haltline::Check{}.may_execute && haltline::Answer{}.status == HALTLINE_STATUS_UNKNOWN);
}

void the_order_path_allocates_nothing(const Gate &gate) {
    const std::size_t before = allocations;
    for (const std::string_view symbol : {"IBM", "ABRpD", "SHRT", "NEWS", "BOST", "BARE", "NOPE"}) {
        const bool trades = symbol != "NEWS" && symbol != "NOPE", trades_in_boston = trades && symbol != "BOST";
        EXPECT(gate.may_trade(symbol) == trades && gate.may_trade_on("XBOS", symbol) == trades_in_boston);
        Order order = buy(symbol);
        EXPECT(gate.check_order(order).may_execute == trades);
        order.venue = "XBOS";
        EXPECT(gate.check_order(order).may_execute == trades_in_boston);
    }
    EXPECT(gate.market_status() == HALTLINE_STATUS_TRADING && allocations == before);
    // The count does see the library's allocations.
    EXPECT(gate.eligibility("NEWS").status == HALTLINE_STATUS_HALTED && allocations > before);
}

void errors_are_thrown(const Gate &gate, haltline::Options options) {
    EXPECT(throws(HALTLINE_ERROR_KIND_UNKNOWN_SYMBOL, [&] { gate.eligibility("NOPE"); }));
    EXPECT(throws(HALTLINE_ERROR_KIND_UNKNOWN_SYMBOL, [&] { gate.changes({"?"}); }));
    EXPECT(throws(HALTLINE_ERROR_KIND_SETUP, [] { return Gate(haltline::Options{}); }));
    options.key = std::string("a\0b", 3);
    EXPECT(throws(HALTLINE_ERROR_KIND_BAD_ARGUMENT, [&] { return Gate(options); }));
}

void a_negative_timeout_does_not_wait(const Gate &gate) {
    auto changes = gate.changes();
    EXPECT(changes.next(-1ms).value().status == HALTLINE_STATUS_TRADING && !changes.next(-1ms));
}

void a_gate_that_was_moved_from_says_no(Gate &gate) {
    const Gate owner = std::move(gate);
    EXPECT(owner.may_trade("IBM") && owner.check_order(buy("IBM")).may_execute && owner.sequence());
    // cppcheck-suppress accessMoved
    const Gate &empty = gate;
    EXPECT(!empty.may_trade("IBM") && !empty.check_order(buy("IBM")).may_execute && !empty.sequence());
    EXPECT(throws(HALTLINE_ERROR_KIND_BAD_ARGUMENT, [&] { empty.wait_until_ready(1h); }));
}

} // namespace

int main(int argc, char **argv) {
    EXPECT(argc == 2);
    haltline::Options options;
    options.addresses = {argv[1]};
    options.silence_max = 1min;
    Gate gate(options);
    gate.wait_until_ready(1min);
    a_bad_price_is_neither_a_market_order_nor_a_missing_quote(gate);
    the_order_path_allocates_nothing(gate);
    errors_are_thrown(gate, options);
    a_negative_timeout_does_not_wait(gate);
    a_gate_that_was_moved_from_says_no(gate);
}
