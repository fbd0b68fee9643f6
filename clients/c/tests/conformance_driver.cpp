// The C library behind its C++ wrapper, as the conformance suite questions it.
// clients/conformance/README.md gives the lines.

#include <charconv>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <iterator>
#include <map>
#include <utility>

#include <haltline.hpp>

namespace {

using Fields = std::vector<std::string>;
using FlagNames = std::initializer_list<std::pair<std::uint32_t, const char *>>;

constexpr std::chrono::seconds AWAIT_MAX{30};

Fields split(const std::string &text, char separator) {
    Fields fields(1);
    for (const char letter : text) {
        if (letter == separator) {
            fields.emplace_back();
        } else {
            fields.back() += letter;
        }
    }
    return fields;
}

std::string join(const Fields &fields, char separator) {
    std::string text;
    for (std::size_t index = 0; index < fields.size(); ++index) {
        if (index > 0) text += separator;
        text += fields[index];
    }
    return text;
}

std::string name(const std::string &text) { return text.empty() ? "-" : text; }

std::string number(std::int64_t value) { return value == HALTLINE_NONE ? "-" : std::to_string(value); }

std::string list(std::uint32_t flags, FlagNames names) {
    Fields found;
    for (const auto &[flag, word] : names) {
        if (flags & flag) found.emplace_back(word);
    }
    return name(join(found, ','));
}

// What is no 64-bit integer becomes a price that the library must refuse.
std::optional<haltline::Price> price(const std::string &text) {
    if (text == "-") return std::nullopt;
    std::int64_t millionths = 0;
    const char *end = text.data() + text.size();
    const auto read = std::from_chars(text.data(), end, millionths);
    return haltline::Price{read.ec == std::errc() && read.ptr == end ? millionths : HALTLINE_NONE};
}

// What is no side becomes zero, which the library must refuse.
haltline::Side side(const std::string &text) {
    static const std::map<std::string, haltline::Side> sides = {
        {"buy", HALTLINE_SIDE_BUY},
        {"sell", HALTLINE_SIDE_SELL},
        {"sell_short", HALTLINE_SIDE_SELL_SHORT},
        {"sell_short_exempt", HALTLINE_SIDE_SELL_SHORT_EXEMPT},
    };
    const auto found = sides.find(text);
    return found == sides.end() ? haltline::Side{} : found->second;
}

// The fields are: order SYMBOL VENUE SIDE PRICE BID ASK DISPLAYED.
std::string check(const haltline::Gate &gate, const Fields &fields) {
    const auto limit = price(fields[4]);
    auto order = limit ? haltline::Order::limit(fields[1], side(fields[3]), *limit)
                       : haltline::Order::market(fields[1], side(fields[3]));
    if (fields[2] != "-") order.venue = fields[2];
    order.bid = price(fields[5]);
    order.ask = price(fields[6]);
    order.displayed_above_bid = fields[7] == "displayed";

    const haltline::Check result = gate.check_order(order);
    const FlagNames unchecked = {
        {HALTLINE_UNCHECKED_SHORT_SALE, "short_sale"},
        {HALTLINE_UNCHECKED_BANDS, "bands"},
        {HALTLINE_UNCHECKED_OTHER, "other"},
    };
    const FlagNames cautions = {
        {HALTLINE_CAUTION_MARKET_ORDER_IN_AUCTION, "market_order_in_auction"},
        {HALTLINE_CAUTION_MARKET_ORDER_IN_LIMIT_STATE, "market_order_in_limit_state"},
        {HALTLINE_CAUTION_MARKET_ORDER_IN_STRADDLE_STATE, "market_order_in_straddle_state"},
        {HALTLINE_CAUTION_OTHER, "other"},
    };
    return join({result.may_execute ? "yes" : "no", name(result.rule), number(result.limited_to),
                 list(result.unchecked, unchecked), list(result.cautions, cautions)},
                '\t');
}

std::string reopening(const haltline::Gate &gate, const std::string &symbol) {
    try {
        const haltline_reopening found = gate.eligibility(symbol).reopening;
        if (found.phase[0] == '\0') return "-";
        const std::int64_t next_at_us = found.next_at == HALTLINE_NONE ? HALTLINE_NONE : found.next_at / 1000;
        return join({found.phase, number(next_at_us), number(found.extensions), number(found.reference),
                     number(found.lower_collar), number(found.upper_collar), name(found.collars_source),
                     number(found.indicative_price), name(found.imbalance_side), number(found.imbalance_shares),
                     name(found.limit)},
                    '\t');
    } catch (const haltline::Error &) {
        return "-";
    }
}

std::string await(const haltline::Gate &gate, const std::string &symbol, const std::string &status) {
    using Clock = std::chrono::steady_clock;
    const auto deadline = Clock::now() + AWAIT_MAX;
    const bool of_market = symbol == "-";
    auto changes = of_market ? gate.changes() : gate.changes({symbol});
    while (const auto change = changes.next(std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now()))) {
        if ((change->symbol[0] == '\0') == of_market && status == haltline::name(change->status)) return status;
    }
    return "timeout";
}

std::string reply(const haltline::Gate &gate, const std::string &line) {
    const Fields fields = split(line, '\t');
    const auto is = [&](const char *verb, std::size_t count) { return fields[0] == verb && fields.size() == count; };
    if (is("sequence", 1)) return number(gate.sequence().value_or(HALTLINE_NONE));
    if (is("market", 1)) return haltline::name(gate.market_status());
    if (is("status", 3)) {
        return haltline::name(fields[2] == "-" ? gate.status(fields[1]) : gate.status_on(fields[2], fields[1]));
    }
    if (is("order", 8)) return check(gate, fields);
    if (is("reopening", 2)) return reopening(gate, fields[1]);
    if (is("await", 3)) return await(gate, fields[1], fields[2]);
    throw std::invalid_argument(line + " is not a question");
}

std::string contents(const std::string &path) {
    std::ifstream file(path);
    if (!file) throw std::invalid_argument("cannot read " + path);
    return {std::istreambuf_iterator<char>(file), {}};
}

} // namespace

int main(int argc, char **argv) {
    try {
        if (argc != 3) throw std::invalid_argument("usage: conformance-driver HTTP_URLS GRPC_URLS");
        haltline::Options options;
        options.addresses = split(argv[2], ',');
        if (const char *key = std::getenv("HALTLINE_KEY")) options.key = key;
        if (const char *path = std::getenv("HALTLINE_CA_CERT")) options.ca_certificate = contents(path);
        const haltline::Gate gate(options);
        for (std::string line; std::getline(std::cin, line);) std::cout << reply(gate, line) << std::endl;
        return 0;
    } catch (const std::exception &error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
