// Tests of the C interface: library CASE GRPC_URL. `open_market` in test_package.py sets up the securities.

#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#include <haltline.h>

#include "expect.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define DOLLARS(whole) ((int64_t)(whole) * 1000000)
#define TEXT haltline_text_of

// Generous, so that a busy machine is not taken for a lost stream.
enum { PATIENCE_MS = 60000, THREADS = 4 };

static const char *address;

static bool same(const char *left, const char *right) { return strcmp(left, right) == 0; }

static haltline_options good_options(void) {
    return (haltline_options){
        .size = sizeof(haltline_options), .addresses = &address, .address_count = 1, .silence_max_ms = PATIENCE_MS};
}

static haltline_gate *ready_gate(void) {
    const haltline_options options = good_options();
    haltline_error error = {HALTLINE_ERROR_KIND_INTERNAL, "stale"};
    haltline_gate *gate = haltline_gate_connect(&options, &error);
    EXPECT(gate && error.kind == HALTLINE_ERROR_KIND_NONE && same(error.message, ""));
    EXPECT(haltline_gate_wait_until_ready(gate, PATIENCE_MS, NULL));
    return gate;
}

static haltline_order order_of(const char *symbol, uint32_t side, int64_t price) {
    return (haltline_order){.symbol = TEXT(symbol), .side = side, .price = price};
}

static haltline_order good_order(void) { return order_of("IBM", HALTLINE_SIDE_BUY, DOLLARS(100)); }

static bool gives(const haltline_gate *gate, haltline_order order, bool may_execute, const char *rule, int64_t limit) {
    const haltline_check check = haltline_gate_check_order(gate, &order);
    return check.may_execute == may_execute && same(check.rule, rule) && check.limited_to == limit &&
           check.detail.size > 0;
}

static bool passes(const haltline_gate *gate, haltline_order order) {
    return gives(gate, order, true, "", HALTLINE_NONE);
}

static bool blocked(const haltline_gate *gate, haltline_order order, const char *rule) {
    return gives(gate, order, false, rule, HALTLINE_NONE);
}

static bool refused(const haltline_gate *gate, haltline_order order) { return blocked(gate, order, ""); }

static void statuses(void) {
    haltline_gate *gate = ready_gate();
    EXPECT(haltline_gate_market_status(gate) == HALTLINE_STATUS_TRADING && haltline_gate_sequence(gate) > 0);
    EXPECT(haltline_gate_may_trade(gate, TEXT("IBM")) && haltline_gate_may_trade(gate, TEXT("IBM     ")));
    EXPECT(haltline_gate_may_trade(gate, (haltline_text){"IBMX", 3}));
    EXPECT(haltline_gate_status(gate, TEXT("NEWS")) == HALTLINE_STATUS_HALTED);
    EXPECT(haltline_gate_status(gate, TEXT("PAUS")) == HALTLINE_STATUS_PAUSED);
    EXPECT(haltline_gate_status(gate, TEXT("NOPE")) == HALTLINE_STATUS_UNKNOWN);
    EXPECT(!haltline_gate_may_trade(gate, TEXT("NEWS")));
    EXPECT(haltline_gate_status_on(gate, TEXT("XBOS"), TEXT("BOST")) == HALTLINE_STATUS_HALTED);
    EXPECT(!haltline_gate_may_trade_on(gate, TEXT("XBOS"), TEXT("BOST")));
    EXPECT(haltline_gate_may_trade_on(gate, TEXT("XNYS"), TEXT("BOST")));
    haltline_gate_free(gate);

    const char *names[] = {"unknown", "trading", "halted", "paused", "closed", "reopening", "unknown"};
    for (uint32_t status = 0; status < COUNT(names); ++status)
        EXPECT(same(haltline_status_name(status), names[status]));
    EXPECT(same(haltline_status_name(UINT32_MAX), "unknown"));
}

// IBM and SHRT have bands of 95 to 105 (L11), and short sales of SHRT are restricted (R2).
static void orders(void) {
    haltline_gate *gate = ready_gate();
    EXPECT(passes(gate, order_of("IBM", HALTLINE_SIDE_BUY, DOLLARS(95))));
    EXPECT(blocked(gate, order_of("IBM", HALTLINE_SIDE_BUY, DOLLARS(95) - 1), "L11"));
    EXPECT(gives(gate, order_of("IBM", HALTLINE_SIDE_BUY, DOLLARS(105) + 1), true, "L11", DOLLARS(105)));
    EXPECT(blocked(gate, order_of("IBM", HALTLINE_SIDE_SELL, DOLLARS(105) + 1), "L11"));

    haltline_order market = order_of("IBM", HALTLINE_SIDE_SELL, 0);
    market.flags = HALTLINE_ORDER_MARKET;
    EXPECT(gives(gate, market, true, "L11", DOLLARS(95)));
    market.symbol = TEXT("PAUS");
    const haltline_check paused = haltline_gate_check_order(gate, &market);
    EXPECT(!paused.may_execute && paused.cautions == HALTLINE_CAUTION_MARKET_ORDER_IN_AUCTION);
    // STRD's best bid is below its lower band.
    market.symbol = TEXT("STRD");
    const haltline_check straddled = haltline_gate_check_order(gate, &market);
    EXPECT(straddled.may_execute && straddled.cautions == HALTLINE_CAUTION_MARKET_ORDER_IN_STRADDLE_STATE);

    haltline_order sale = order_of("SHRT", HALTLINE_SIDE_SELL_SHORT, DOLLARS(100));
    EXPECT(blocked(gate, sale, "R2"));
    sale.bid = DOLLARS(100) - 1;
    EXPECT(passes(gate, sale));
    sale.bid = DOLLARS(100);
    EXPECT(blocked(gate, sale, "R2"));
    sale.ask = DOLLARS(99);
    EXPECT(passes(gate, sale));
    sale.ask = 0;
    sale.flags = HALTLINE_ORDER_DISPLAYED_ABOVE_BID;
    EXPECT(passes(gate, sale));
    EXPECT(passes(gate, order_of("SHRT", HALTLINE_SIDE_SELL_SHORT_EXEMPT, DOLLARS(100))));

    // BARE has no prior close, so neither its bands nor its restriction can be known (U1).
    const haltline_order bare = order_of("BARE", HALTLINE_SIDE_SELL_SHORT, DOLLARS(100));
    EXPECT(haltline_gate_check_order(gate, &bare).unchecked ==
           (HALTLINE_UNCHECKED_SHORT_SALE | HALTLINE_UNCHECKED_BANDS));

    haltline_order routed = order_of("BOST", HALTLINE_SIDE_BUY, DOLLARS(100));
    EXPECT(passes(gate, routed));
    routed.venue = TEXT("XBOS");
    EXPECT(!haltline_gate_check_order(gate, &routed).may_execute);
    haltline_gate_free(gate);
}

static void answers(void) {
    haltline_gate *gate = ready_gate();
    haltline_error error;
    haltline_answer answer = haltline_gate_eligibility(gate, TEXT(""), TEXT("SHRT"), &error);
    EXPECT(error.kind == HALTLINE_ERROR_KIND_NONE && answer.status == HALTLINE_STATUS_TRADING);
    EXPECT(answer.short_sale_restricted && answer.lower_band == DOLLARS(95) && answer.upper_band == DOLLARS(105));
    EXPECT(same(answer.reason, "") && answer.eligible_at == HALTLINE_NONE && same(answer.reopening.phase, ""));

    // NEWS is to resume at 10:30 in New York on 12 June 2024.
    answer = haltline_gate_eligibility(gate, TEXT(""), TEXT("NEWS"), NULL);
    EXPECT(answer.status == HALTLINE_STATUS_HALTED && same(answer.reason, "news_pending") && !same(answer.rule, ""));
    EXPECT(answer.eligible_at == INT64_C(1718202600) * 1000000000);

    // PAUS was paused at 10:00, so its auction is due at 10:05.
    const haltline_reopening auction = haltline_gate_eligibility(gate, TEXT(""), TEXT("PAUS"), NULL).reopening;
    EXPECT(same(auction.phase, "quote_only") && auction.next_at == INT64_C(1718201100) * 1000000000);
    EXPECT(auction.reference == DOLLARS(95) && auction.lower_collar == 90250000 &&
           auction.upper_collar == DOLLARS(105));
    EXPECT(same(auction.collars_source, "published") && auction.indicative_price == 91400000 &&
           auction.extensions == 0);
    EXPECT(same(auction.imbalance_side, "sell") && auction.imbalance_shares == 4200);

    answer = haltline_gate_eligibility(gate, TEXT(""), TEXT("BARE"), NULL);
    EXPECT(answer.upper_band == HALTLINE_NONE && !answer.short_sale_restricted && !same(answer.short_sale_unknown, ""));
    EXPECT(haltline_gate_eligibility(gate, TEXT("XBOS"), TEXT("BOST"), NULL).status == HALTLINE_STATUS_HALTED);

    answer = haltline_gate_eligibility(gate, TEXT(""), TEXT("NOPE"), &error);
    EXPECT(answer.status == HALTLINE_STATUS_UNKNOWN && error.kind == HALTLINE_ERROR_KIND_UNKNOWN_SYMBOL);
    answer = haltline_gate_eligibility(gate, TEXT(""), TEXT("ABR-D"), &error);
    EXPECT(answer.status == HALTLINE_STATUS_UNKNOWN && error.kind == HALTLINE_ERROR_KIND_AMBIGUOUS_SYMBOL);
    haltline_gate_free(gate);
}

static bool next_is(const haltline_changes *subscription, const char *symbol, haltline_status status) {
    haltline_change change = {0};
    return haltline_changes_next(subscription, PATIENCE_MS, &change, NULL) && same(change.symbol, symbol) &&
           change.status == status;
}

static void changes(void) {
    haltline_gate *gate = ready_gate();
    const haltline_text news = TEXT("NEWS");
    haltline_changes *subscription = haltline_gate_changes(gate, &news, 1, NULL);
    EXPECT(next_is(subscription, "", HALTLINE_STATUS_TRADING) && next_is(subscription, "NEWS", HALTLINE_STATUS_HALTED));
    haltline_change change = {0};
    haltline_error error;
    EXPECT(!haltline_changes_next(subscription, 10, &change, &error) && error.kind == HALTLINE_ERROR_KIND_NONE);
    EXPECT(!haltline_changes_next(subscription, 0, NULL, &error) && error.kind == HALTLINE_ERROR_KIND_BAD_ARGUMENT);
    haltline_gate_free(gate);
    EXPECT(next_is(subscription, "", HALTLINE_STATUS_UNKNOWN) &&
           next_is(subscription, "NEWS", HALTLINE_STATUS_UNKNOWN));
    haltline_changes_free(subscription);
}

static void prices(void) {
    EXPECT(haltline_parse_price(TEXT("181.25"), NULL) == 181250000 &&
           haltline_parse_price(TEXT("0.000001"), NULL) == 1);
    EXPECT(haltline_parse_price(TEXT("999999999.999999"), NULL) == INT64_C(999999999999999));
    const char *bad[] = {NULL, "", "0", "-1", "1.0000001", "1000000000", "1,000", "NaN", "1.5 ", "\xff"};
    for (size_t index = 0; index < COUNT(bad); ++index) {
        haltline_error error;
        EXPECT(haltline_parse_price(TEXT(bad[index]), &error) == HALTLINE_NONE);
        EXPECT(error.kind == HALTLINE_ERROR_KIND_BAD_ARGUMENT && strstr(error.message, "price"));
    }
}

static void says_no_to_everything(const haltline_gate *gate) {
    const haltline_text ibm = TEXT("IBM"), venue = TEXT("XNYS");
    haltline_error error;
    EXPECT(!haltline_gate_may_trade(gate, ibm) && !haltline_gate_may_trade_on(gate, venue, ibm));
    EXPECT(haltline_gate_status(gate, ibm) == 0 && haltline_gate_status_on(gate, venue, ibm) == 0);
    EXPECT(haltline_gate_market_status(gate) == 0 && haltline_gate_sequence(gate) == HALTLINE_NONE);
    EXPECT(refused(gate, good_order()));
    EXPECT(haltline_gate_eligibility(gate, venue, ibm, &error).status == 0 && strstr(error.message, "gate"));
    EXPECT(!haltline_gate_wait_until_ready(gate, UINT32_MAX, &error) && strstr(error.message, "gate"));
    EXPECT(!haltline_gate_changes(gate, &ibm, 1, &error) && strstr(error.message, "gate"));
}

static void null_handles(void) {
    says_no_to_everything(NULL);
    haltline_change change = {0};
    haltline_error error;
    EXPECT(!haltline_changes_next(NULL, UINT32_MAX, &change, &error) && error.kind == HALTLINE_ERROR_KIND_BAD_ARGUMENT);
    EXPECT(!haltline_gate_connect(NULL, NULL));
    haltline_changes_free(NULL);
    haltline_gate_free(NULL);
}

static void bad_texts(void) {
    haltline_gate *gate = ready_gate();
    const haltline_text ibm = TEXT("IBM");
    const haltline_text bad[] = {
        {NULL, 0},    {NULL, 4},          {"IBM", SIZE_MAX},  {"IBM\0", 4},
        TEXT("IBM?"), TEXT("IB\xff\xfe"), TEXT("IB\xc3\xa9"), TEXT("IBM   240621C00100000"),
    };
    for (size_t index = 0; index < COUNT(bad); ++index) {
        const haltline_text text = bad[index];
        haltline_error error;
        EXPECT(haltline_gate_status(gate, text) == 0 && haltline_gate_status_on(gate, TEXT("XNYS"), text) == 0);
        EXPECT(haltline_gate_status_on(gate, text, ibm) == 0);
        EXPECT(haltline_gate_eligibility(gate, TEXT(""), text, &error).status == 0 && error.message[0]);
        EXPECT(!haltline_gate_changes(gate, &text, 1, &error) && error.message[0]);
        haltline_order order = good_order();
        order.symbol = text;
        EXPECT(refused(gate, order));
        // Where a venue is optional, the empty text means that there is none.
        if (text.size == 0) continue;
        order = good_order();
        order.venue = text;
        EXPECT(refused(gate, order));
        EXPECT(haltline_gate_eligibility(gate, text, ibm, &error).status == 0 && strstr(error.message, "venue"));
    }
    EXPECT(!haltline_gate_changes(gate, NULL, 1, NULL) && !haltline_gate_changes(gate, &ibm, SIZE_MAX, NULL));
    haltline_gate_free(gate);
}

static void bad_orders(void) {
    haltline_gate *gate = ready_gate();
    EXPECT(passes(gate, good_order()));
    EXPECT(!haltline_gate_check_order(gate, NULL).may_execute && refused(gate, (haltline_order){0}));
    const uint32_t sides[] = {0, HALTLINE_SIDE_SELL_SHORT_EXEMPT + 1, 256 + HALTLINE_SIDE_BUY, UINT32_MAX};
    for (size_t index = 0; index < COUNT(sides); ++index)
        EXPECT(refused(gate, order_of("IBM", sides[index], DOLLARS(100))));

    EXPECT(refused(gate, order_of("IBM", HALTLINE_SIDE_BUY, 0)));
    const int64_t out_of_range[] = {HALTLINE_NONE, -DOLLARS(100), DOLLARS(1000000000), INT64_MIN, INT64_MAX};
    for (size_t index = 0; index < COUNT(out_of_range); ++index) {
        haltline_order price = good_order(), bid = good_order(), ask = good_order();
        price.price = bid.bid = ask.ask = out_of_range[index];
        EXPECT(refused(gate, price) && refused(gate, bid) && refused(gate, ask));
    }

    haltline_order priced_market_order = good_order(), unknown_flag = good_order();
    priced_market_order.flags = HALTLINE_ORDER_MARKET;
    unknown_flag.flags = 4;
    EXPECT(refused(gate, priced_market_order) && refused(gate, unknown_flag));
    haltline_gate_free(gate);
}

static bool cannot_connect(const haltline_options *options, const char *cause) {
    haltline_error error;
    return !haltline_gate_connect(options, &error) && strstr(error.message, cause) && !strstr(error.message, "secret");
}

static void bad_options(void) {
    haltline_options options = good_options();
    const size_t sizes[] = {0, sizeof options - 1, SIZE_MAX};
    for (size_t index = 0; index < COUNT(sizes); ++index) {
        options.size = sizes[index];
        EXPECT(cannot_connect(&options, "size"));
    }
    const size_t counts[] = {0, SIZE_MAX};
    for (size_t index = 0; index < COUNT(counts); ++index) {
        options = good_options();
        options.address_count = counts[index];
        EXPECT(cannot_connect(&options, "address"));
    }
    const char *addresses[] = {NULL, "", "127.0.0.1:50051", "http://\xff"};
    for (size_t index = 0; index < COUNT(addresses); ++index) {
        options = good_options();
        options.addresses = &addresses[index];
        EXPECT(cannot_connect(&options, "address 1"));
    }
    options.addresses = NULL;
    EXPECT(cannot_connect(&options, "addresses"));
    const char *keys[] = {"secret\n", "secret\xff"};
    for (size_t index = 0; index < COUNT(keys); ++index) {
        options = good_options();
        options.key = keys[index];
        EXPECT(cannot_connect(&options, "key"));
    }
    options = good_options();
    options.silence_max_ms = UINT64_MAX;
    EXPECT(cannot_connect(&options, "silence_max_ms"));
}

static void options_of_a_later_header(void) {
    struct {
        haltline_options known;
        uint64_t later;
    } options = {good_options(), 1};
    options.known.size = sizeof options;
    EXPECT(options.later != 0 && cannot_connect(&options.known, "too old"));
    options.later = 0;
    haltline_gate *gate = haltline_gate_connect(&options.known, NULL);
    EXPECT(haltline_gate_wait_until_ready(gate, PATIENCE_MS, NULL));
    haltline_gate_free(gate);
}

static atomic_bool is_done;

static void *keep_asking(void *gate) {
    do {
        EXPECT(passes(gate, good_order()) && !haltline_gate_may_trade(gate, TEXT("NEWS")));
        const haltline_status status = haltline_gate_eligibility(gate, TEXT(""), TEXT("FLIP"), NULL).status;
        EXPECT(status == HALTLINE_STATUS_TRADING || status == HALTLINE_STATUS_HALTED);
    } while (!atomic_load(&is_done));
    return NULL;
}

// The test halts and resumes FLIP meanwhile, so the gate's thread replaces the copy that these threads read.
static void threads(void) {
    haltline_gate *gate = ready_gate();
    pthread_t askers[THREADS];
    for (size_t index = 0; index < THREADS; ++index)
        EXPECT(pthread_create(&askers[index], NULL, keep_asking, gate) == 0);
    const haltline_text flip = TEXT("FLIP");
    haltline_changes *subscription = haltline_gate_changes(gate, &flip, 1, NULL);
    for (int halts = 0; halts < 3;) {
        haltline_change change = {0};
        EXPECT(haltline_changes_next(subscription, PATIENCE_MS, &change, NULL));
        if (change.status == HALTLINE_STATUS_HALTED) ++halts;
    }
    atomic_store(&is_done, true);
    for (size_t index = 0; index < THREADS; ++index) EXPECT(pthread_join(askers[index], NULL) == 0);
    haltline_changes_free(subscription);
    haltline_gate_free(gate);
}

static void forks(void) {
    haltline_gate *gate = ready_gate();
    haltline_changes *subscription = haltline_gate_changes(gate, NULL, 0, NULL);
    const pid_t child = fork();
    if (child == 0) {
        says_no_to_everything(gate);
        haltline_change change = {0};
        haltline_error error;
        EXPECT(!haltline_changes_next(subscription, 0, &change, &error) && strstr(error.message, "fork"));
        haltline_changes_free(subscription);
        haltline_gate_free(gate);
        _Exit(0);
    }
    int outcome = -1;
    EXPECT(waitpid(child, &outcome, 0) == child && outcome == 0);
    EXPECT(passes(gate, good_order()) && next_is(subscription, "", HALTLINE_STATUS_TRADING));
    haltline_changes_free(subscription);
    haltline_gate_free(gate);
}

// If the gate's thread took either signal, it would end the process.
static void signals(void) {
    haltline_gate *gate = ready_gate();
    const int numbers[] = {SIGPIPE, SIGTERM};
    for (size_t index = 0; index < COUNT(numbers); ++index) {
        sigset_t awaited, before;
        EXPECT(sigemptyset(&awaited) == 0 && sigaddset(&awaited, numbers[index]) == 0);
        EXPECT(pthread_sigmask(SIG_BLOCK, &awaited, &before) == 0 && !sigismember(&before, numbers[index]));
        int received = 0;
        EXPECT(kill(getpid(), numbers[index]) == 0 && sigwait(&awaited, &received) == 0 && received == numbers[index]);
    }
    haltline_gate_free(gate);
}

static haltline_status last_status;

static void *note_the_status(void *gate) {
    last_status = haltline_gate_status(gate, TEXT("IBM"));
    return NULL;
}

// The thread sanitizer must report this: two threads store what the library gave them in one variable.
static void planted_race(void) {
    haltline_gate *gate = ready_gate();
    pthread_t other;
    EXPECT(pthread_create(&other, NULL, note_the_status, gate) == 0);
    note_the_status(gate);
    EXPECT(pthread_join(other, NULL) == 0 && last_status == HALTLINE_STATUS_TRADING);
    haltline_gate_free(gate);
}

// The address sanitizer must report this: the library's memory is never freed. One pointer might linger on the stack.
static void planted_leak(void) {
    haltline_gate *gate = ready_gate();
    for (int count = 0; count < 10; ++count) EXPECT(haltline_gate_changes(gate, NULL, 0, NULL));
    haltline_gate_free(gate);
}

static void calls(void) {
    statuses();
    orders();
    answers();
    changes();
    prices();
    null_handles();
    bad_texts();
    bad_orders();
    bad_options();
    options_of_a_later_header();
}

int main(int argc, char **argv) {
    const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {
        {"calls", calls},     {"threads", threads},           {"forks", forks},
        {"signals", signals}, {"planted_race", planted_race}, {"planted_leak", planted_leak},
    };
    EXPECT(argc == 3);
    address = argv[2];
    for (size_t index = 0; index < COUNT(cases); ++index) {
        if (same(argv[1], cases[index].name)) {
            cases[index].run();
            return 0;
        }
    }
    fprintf(stderr, "%s is not a case\n", argv[1]);
    return 1;
}
