// Haltline's gate for C++17: owners of the handles in haltline.h, which describes each call and result.
//
// Nothing on the order path throws. A gate that has been moved from says no.

#ifndef HALTLINE_HPP
#define HALTLINE_HPP

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "haltline.h"

namespace haltline {

using Answer = haltline_answer;
using Change = haltline_change;
using Check = haltline_check;
using Side = haltline_side;
using Status = haltline_status;

// Why a gate could not start, or has no answer.
class Error : public std::runtime_error {
public:
    explicit Error(const haltline_error &error) : std::runtime_error(error.message), kind_(error.kind) {}
    haltline_error_kind kind() const noexcept { return kind_; }

private:
    haltline_error_kind kind_;
};

namespace detail {

inline haltline_text text(std::string_view view) noexcept { return {view.data(), view.size()}; }

// A longer wait is cut to 49 days, and a negative one to none.
inline std::uint32_t milliseconds(std::chrono::milliseconds timeout) noexcept {
    return static_cast<std::uint32_t>(std::clamp<std::int64_t>(timeout.count(), 0, UINT32_MAX));
}

inline void throw_if_failed(const haltline_error &error) {
    if (error.kind != HALTLINE_ERROR_KIND_NONE) throw Error(error);
}

// C would read only as far as a NUL inside the string.
inline const char *c_string(const std::string &string) {
    if (string.find('\0') != std::string::npos) {
        throw Error({HALTLINE_ERROR_KIND_BAD_ARGUMENT, "an option has a NUL inside it"});
    }
    return string.c_str();
}

struct Free {
    void operator()(haltline_gate *gate) const noexcept { haltline_gate_free(gate); }
    void operator()(haltline_changes *changes) const noexcept { haltline_changes_free(changes); }
};

} // namespace detail

// Millionths of a dollar: $181.25 is Price{181'250'000}. It is a struct so that a double cannot pass for one.
struct Price {
    std::int64_t millionths;

    // Reads decimal dollars exactly. Bad text gives a price that every order check refuses.
    static Price parse(std::string_view dollars) noexcept {
        return {haltline_parse_price(detail::text(dollars), nullptr)};
    }
};

inline const char *name(Status status) noexcept { return haltline_status_name(status); }

// The reason for a check's result, in words.
inline std::string_view detail_of(const Check &check) noexcept { return {check.detail.data, check.detail.size}; }

// An order. Its symbol and venue are views, which must outlive it.
class Order {
public:
    static Order limit(std::string_view symbol, Side side, Price price) noexcept { return {symbol, side, price}; }
    static Order market(std::string_view symbol, Side side) noexcept { return {symbol, side, std::nullopt}; }

    // The MIC of the venue that it goes to, whose own halts also count.
    std::string_view venue;
    // The national best bid and offer. A restricted short sale needs the bid.
    std::optional<Price> bid, ask;
    // The short sale was above the best bid when it was first displayed.
    bool displayed_above_bid = false;

private:
    friend class Gate;

    Order(std::string_view symbol, Side side, std::optional<Price> price) noexcept
        : symbol_(symbol), side_(side), price_(price) {}

    // In C, zero means that there is no price. Here a price of zero was given, and must be refused.
    static std::int64_t millionths(std::optional<Price> price) noexcept {
        if (!price) return 0;
        return price->millionths == 0 ? HALTLINE_NONE : price->millionths;
    }

    haltline_order for_c() const noexcept {
        std::uint32_t flags = price_ ? 0 : HALTLINE_ORDER_MARKET;
        if (displayed_above_bid) flags |= HALTLINE_ORDER_DISPLAYED_ABOVE_BID;
        return {detail::text(symbol_), detail::text(venue), side_,          flags,
                millionths(price_),    millionths(bid),     millionths(ask)};
    }

    std::string_view symbol_;
    Side side_;
    std::optional<Price> price_;
};

// How to reach the service.
struct Options {
    // The gRPC addresses of nodes or relays.
    std::vector<std::string> addresses;
    // An API key of any role.
    std::optional<std::string> key;
    // The PEM text of an authority to trust for https, in place of the system's.
    std::optional<std::string> ca_certificate;
    // How long answers stay valid with no heartbeat, up to a minute. Zero is two seconds.
    std::chrono::milliseconds silence_max{0};
};

// A subscription to statuses, from Gate::changes.
class Changes {
public:
    // The next change, or nothing at the timeout. Throws Error if this has been moved from, or made before a fork.
    std::optional<Change> next(std::chrono::milliseconds timeout) {
        Change change{};
        haltline_error error;
        const bool changed = haltline_changes_next(handle_.get(), detail::milliseconds(timeout), &change, &error);
        detail::throw_if_failed(error);
        return changed ? std::optional<Change>(change) : std::nullopt;
    }

private:
    friend class Gate;

    explicit Changes(haltline_changes *handle) noexcept : handle_(handle) {}

    std::unique_ptr<haltline_changes, detail::Free> handle_;
};

// A copy of the service's answers. Threads may share one by reference. It can be moved, and not copied.
class Gate {
public:
    // Starts following the service, and returns at once. Throws Error if an option is malformed.
    explicit Gate(const Options &options) {
        std::vector<const char *> addresses(options.addresses.size());
        std::transform(options.addresses.begin(), options.addresses.end(), addresses.begin(), detail::c_string);
        haltline_options given{};
        given.size = sizeof given;
        given.addresses = addresses.data();
        given.address_count = addresses.size();
        if (options.key) given.key = detail::c_string(*options.key);
        if (options.ca_certificate) given.ca_certificate = detail::c_string(*options.ca_certificate);
        given.silence_max_ms = static_cast<std::uint64_t>(options.silence_max.count());
        haltline_error error;
        handle_.reset(haltline_gate_connect(&given, &error));
        detail::throw_if_failed(error);
    }

    // Throws Error, with the last cause, if the gate has no answers within the timeout.
    void wait_until_ready(std::chrono::milliseconds timeout) const {
        haltline_error error;
        haltline_gate_wait_until_ready(handle_.get(), detail::milliseconds(timeout), &error);
        detail::throw_if_failed(error);
    }

    bool may_trade(std::string_view symbol) const noexcept { return status(symbol) == HALTLINE_STATUS_TRADING; }

    bool may_trade_on(std::string_view venue, std::string_view symbol) const noexcept {
        return status_on(venue, symbol) == HALTLINE_STATUS_TRADING;
    }

    Status status(std::string_view symbol) const noexcept {
        return haltline_gate_status(handle_.get(), detail::text(symbol));
    }

    Status status_on(std::string_view venue, std::string_view symbol) const noexcept {
        return haltline_gate_status_on(handle_.get(), detail::text(venue), detail::text(symbol));
    }

    Status market_status() const noexcept { return haltline_gate_market_status(handle_.get()); }

    // Nothing while the gate is out of touch.
    std::optional<std::int64_t> sequence() const noexcept {
        const std::int64_t found = haltline_gate_sequence(handle_.get());
        return found == HALTLINE_NONE ? std::nullopt : std::optional<std::int64_t>(found);
    }

    [[nodiscard]] Check check_order(const Order &order) const noexcept {
        const haltline_order given = order.for_c();
        return haltline_gate_check_order(handle_.get(), &given);
    }

    // Throws Error if the gate is out of touch, or the symbol is unknown or ambiguous.
    Answer eligibility(std::string_view symbol) const { return eligibility_on({}, symbol); }

    Answer eligibility_on(std::string_view venue, std::string_view symbol) const {
        haltline_error error;
        const Answer answer =
            haltline_gate_eligibility(handle_.get(), detail::text(venue), detail::text(symbol), &error);
        detail::throw_if_failed(error);
        return answer;
    }

    // Follows the market's status, and those of the symbols. Throws Error if one is malformed.
    Changes changes(const std::vector<std::string_view> &symbols = {}) const {
        std::vector<haltline_text> texts(symbols.size());
        std::transform(symbols.begin(), symbols.end(), texts.begin(), detail::text);
        haltline_error error;
        Changes subscription(haltline_gate_changes(handle_.get(), texts.data(), texts.size(), &error));
        detail::throw_if_failed(error);
        return subscription;
    }

private:
    std::unique_ptr<haltline_gate, detail::Free> handle_;
};

} // namespace haltline

#endif
