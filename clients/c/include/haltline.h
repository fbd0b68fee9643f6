// Haltline's gate: may this security trade, and may this order execute? It answers from memory.
//
// Any thread may call any function at any time, except that a handle must not be used once its `free` has begun.
// Any pointer may be NULL, and a NULL or bad argument gives "no". Any other pointer must be valid for the call, and
// none is kept after it. Prices are millionths of a dollar, and instants are nanoseconds since 1970 UTC.
//
// cbindgen writes this file from clients/c/src: run `scripts/check-c --write`.

#ifndef HALTLINE_H
#define HALTLINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

// In a result, a price, an instant or a count that is absent or not known.
#define HALTLINE_NONE -1

// A market order, whose price must be zero.
#define HALTLINE_ORDER_MARKET 1

// The short sale was above the best bid when it was first displayed.
#define HALTLINE_ORDER_DISPLAYED_ABOVE_BID 2

// Whether short sales are restricted is not known.
#define HALTLINE_UNCHECKED_SHORT_SALE 1

// The price bands are not known.
#define HALTLINE_UNCHECKED_BANDS 2

// A test that is newer than this library could not be made.
#define HALTLINE_UNCHECKED_OTHER 32768

// The market order would wait for an auction.
#define HALTLINE_CAUTION_MARKET_ORDER_IN_AUCTION 1

// The security is in a limit state.
#define HALTLINE_CAUTION_MARKET_ORDER_IN_LIMIT_STATE 2

// The security is in a straddle state.
#define HALTLINE_CAUTION_MARKET_ORDER_IN_STRADDLE_STATE 4

// A caution that is newer than this library.
#define HALTLINE_CAUTION_OTHER 32768

// Whether trading is allowed. Treat a value that you do not know as no.
enum haltline_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // The gate is out of touch, the symbol is unknown or ambiguous, or a halt may have been missed.
    HALTLINE_STATUS_UNKNOWN = 0,
    // Trading is allowed.
    HALTLINE_STATUS_TRADING = 1,
    // A halt is in force.
    HALTLINE_STATUS_HALTED = 2,
    // A single-stock pause is in force.
    HALTLINE_STATUS_PAUSED = 3,
    // No session is open.
    HALTLINE_STATUS_CLOSED = 4,
    // A timed halt has ended, and the primary has not reopened.
    HALTLINE_STATUS_REOPENING = 5,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum haltline_status haltline_status;
#else
typedef uint32_t haltline_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What went wrong, for a program to act on.
enum haltline_error_kind
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // Nothing did.
    HALTLINE_ERROR_KIND_NONE = 0,
    // An argument is NULL or malformed, or the handle was made before a fork.
    HALTLINE_ERROR_KIND_BAD_ARGUMENT = 1,
    // An address, the key or the certificate is malformed, or the gate's thread could not start.
    HALTLINE_ERROR_KIND_SETUP = 2,
    // No node's stream is being received. The gate keeps retrying.
    HALTLINE_ERROR_KIND_OUT_OF_TOUCH = 3,
    // The service refuses the key. The gate keeps retrying, but someone must fix the key.
    HALTLINE_ERROR_KIND_KEY_REFUSED = 4,
    // The text is no symbol, or names no security in the directory.
    HALTLINE_ERROR_KIND_UNKNOWN_SYMBOL = 5,
    // The symbol could name several securities.
    HALTLINE_ERROR_KIND_AMBIGUOUS_SYMBOL = 6,
    // A bug in the library. Standard error says where.
    HALTLINE_ERROR_KIND_INTERNAL = 7,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum haltline_error_kind haltline_error_kind;
#else
typedef uint32_t haltline_error_kind;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// An order's side. Zero is none of them, so an order that lacks its side is refused.
enum haltline_side
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // A purchase.
    HALTLINE_SIDE_BUY = 1,
    // A long sale.
    HALTLINE_SIDE_SELL = 2,
    // A short sale.
    HALTLINE_SIDE_SELL_SHORT = 3,
    // A short sale that is marked exempt from Rule 201.
    HALTLINE_SIDE_SELL_SHORT_EXEMPT = 4,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum haltline_side haltline_side;
#else
typedef uint32_t haltline_side;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// A subscription to statuses: first their current values, and then each change. A slow reader gets the latest, and
// no backlog. It may outlive its gate, whose end makes every status unknown.
typedef struct haltline_changes haltline_changes;

// A copy of the service's answers, which a thread of its own keeps current.
typedef struct haltline_gate haltline_gate;

// A name that the API uses, such as `mwcb_l1` or `L11`, with a NUL at its end. It is empty if there is none.
typedef char haltline_name[32];

// How a halted security will reopen. It never allows trading. What is not known is `HALTLINE_NONE` or empty.
typedef struct haltline_reopening {
    // `halted`, `quote_only` or `closing_auction`. It is empty if no reopening is awaited.
    haltline_name phase;
    // The primary's next scheduled chance to reopen the security. It is no promise.
    int64_t next_at;
    // How often the auction has been extended.
    int64_t extensions;
    // The price that the auction's collars are set around.
    int64_t reference;
    // The lowest price at which the auction may execute. Zero is no limit.
    int64_t lower_collar;
    // The highest such price.
    int64_t upper_collar;
    // `published` or `computed`.
    haltline_name collars_source;
    // The price at which the auction would execute now.
    int64_t indicative_price;
    // `buy`, `sell` or `none`.
    haltline_name imbalance_side;
    // The shares that the auction cannot match.
    int64_t imbalance_shares;
    // For a pause, the band that was hit: `up` or `down`.
    haltline_name limit;
} haltline_reopening;

// The essentials of a security's eligibility. What is absent is `HALTLINE_NONE` or empty.
typedef struct haltline_answer {
    // The status of the most severe block.
    haltline_status status;
    // Whether short sales must be priced above the best bid.
    bool short_sale_restricted;
    // Why the service cannot tell whether they must, if it cannot.
    haltline_name short_sale_unknown;
    // The reason for the most severe block, such as `mwcb_l1` or `market_closed`.
    haltline_name reason;
    // That block's rule.
    haltline_name rule;
    // When the security may trade if no further message arrives. It is absent if that needs a notice.
    int64_t eligible_at;
    // No trade may be below it. Zero is no limit.
    int64_t lower_band;
    // No trade may be above it.
    int64_t upper_band;
    // How the security will reopen.
    struct haltline_reopening reopening;
} haltline_answer;

// Bytes that need no NUL at their end, so that a field of a message can be passed as it is.
typedef struct haltline_text {
    // The first byte.
    const char *data;
    // How many there are.
    size_t size;
} haltline_text;

// Why a call failed. A function that takes one always fills it in, with zeros if nothing went wrong.
typedef struct haltline_error {
    // The kind of error.
    haltline_error_kind kind;
    // The cause in words, with a NUL at its end. It never holds the key.
    char message[256];
} haltline_error;

// A status that differs from the last one reported.
typedef struct haltline_change {
    // The security as you asked for it, without padding. It is empty for the market.
    haltline_name symbol;
    // Its status now.
    haltline_status status;
} haltline_change;

// How to reach the service. Start from zeros. Later releases add fields at the end, whose zero is their default.
typedef struct haltline_options {
    // `sizeof(haltline_options)`, which tells the library what fields your program has.
    size_t size;
    // The gRPC addresses of nodes or relays, such as `https://node-1:50051`. When one fails, the next is tried.
    const char *const *addresses;
    // From 1 to 256.
    size_t address_count;
    // An API key of any role, or NULL.
    const char *key;
    // The PEM text of an authority to trust for `https`, or NULL for the system's.
    const char *ca_certificate;
    // How long answers stay valid with no heartbeat, up to a minute. Zero is two seconds.
    uint64_t silence_max_ms;
} haltline_options;

// Whether an order could execute. All zeros is "no".
typedef struct haltline_check {
    // Whether the order could execute at some price within its limit.
    bool may_execute;
    // The tests that could not be made, as `HALTLINE_UNCHECKED_*`. You must make those yourself.
    uint32_t unchecked;
    // Risks that do not block the order, as `HALTLINE_CAUTION_*`.
    uint32_t cautions;
    // The band that the order cannot trade beyond, if its own limit is further out. Otherwise `HALTLINE_NONE`.
    int64_t limited_to;
    // The rule that blocks or limits the order.
    haltline_name rule;
    // The reason in words, which stay valid for the life of the process.
    struct haltline_text detail;
} haltline_check;

// An order. Start from zeros. A price is from 1 to 999,999,999,999,999 millionths of a dollar.
typedef struct haltline_order {
    // The security, in any symbology.
    struct haltline_text symbol;
    // The MIC of the venue that it goes to, whose own halts also count, or empty.
    struct haltline_text venue;
    // A `haltline_side`.
    uint32_t side;
    // Any of `HALTLINE_ORDER_*`.
    uint32_t flags;
    // Its limit. Zero is refused without `HALTLINE_ORDER_MARKET`.
    int64_t price;
    // The national best bid, or zero. A gate has no quotes, so it needs this for a restricted short sale.
    int64_t bid;
    // The national best offer, or zero. It shows whether the market is crossed.
    int64_t ask;
} haltline_order;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The whole answer for a security, on `venue` unless that is empty. It allocates, so keep it off the order path.
// If the gate is out of touch, or the symbol is unknown or ambiguous, the status is unknown and `error` says why.
struct haltline_answer haltline_gate_eligibility(const struct haltline_gate *gate,
                                                 struct haltline_text venue,
                                                 struct haltline_text symbol,
                                                 struct haltline_error *error);

// Follows the market's status, and those of up to 200,000 `symbols`. Gives NULL if one is malformed.
struct haltline_changes *haltline_gate_changes(const struct haltline_gate *gate,
                                               const struct haltline_text *symbols,
                                               size_t symbol_count,
                                               struct haltline_error *error);

// Waits for the next change, and writes it to `change`. Gives false, and leaves `change` alone, at the timeout or on
// an error. Threads that share a subscription take turns, and each one's timeout starts with its turn.
bool haltline_changes_next(const struct haltline_changes *changes,
                           uint32_t timeout_ms,
                           struct haltline_change *change,
                           struct haltline_error *error);

// Ends a subscription. No thread may be waiting on it.
void haltline_changes_free(struct haltline_changes *changes);

// Starts following the service, and returns at once. The gate reconnects by itself from then on.
// Gives NULL if an option is malformed.
struct haltline_gate *haltline_gate_connect(const struct haltline_options *options, struct haltline_error *error);

// Disconnects. The gate's thread ends just afterwards.
void haltline_gate_free(struct haltline_gate *gate);

// Blocks until the gate has answers. Gives false, with the last cause, if it has none within the timeout.
bool haltline_gate_wait_until_ready(const struct haltline_gate *gate,
                                    uint32_t timeout_ms,
                                    struct haltline_error *error);

// The journal's sequence through which the copy is complete, or `HALTLINE_NONE` while the gate is out of touch.
int64_t haltline_gate_sequence(const struct haltline_gate *gate);

// Checks an order against the status, the price bands and the short sale restriction. It takes no lock, and
// allocates nothing for a symbol as the tape writes it.
struct haltline_check haltline_gate_check_order(const struct haltline_gate *gate, const struct haltline_order *order);

// Reads dollars such as `181.25` as millionths, exactly. Gives `HALTLINE_NONE`, which no order check accepts, unless
// the text is a number above zero and below a billion, with at most six decimal places.
int64_t haltline_parse_price(struct haltline_text dollars, struct haltline_error *error);

// Whether the security's status is `HALTLINE_STATUS_TRADING`.
bool haltline_gate_may_trade(const struct haltline_gate *gate, struct haltline_text symbol);

// The same on one venue, whose own halts also count. `venue` is a MIC such as `XBOS`.
bool haltline_gate_may_trade_on(const struct haltline_gate *gate,
                                struct haltline_text venue,
                                struct haltline_text symbol);

// A security's status. It takes no lock, and allocates nothing for a symbol as the tape writes it.
haltline_status haltline_gate_status(const struct haltline_gate *gate, struct haltline_text symbol);

// The same on one venue, whose own halts also count. `venue` is a MIC such as `XBOS`.
haltline_status haltline_gate_status_on(const struct haltline_gate *gate,
                                        struct haltline_text venue,
                                        struct haltline_text symbol);

// The status of the market as a whole.
haltline_status haltline_gate_market_status(const struct haltline_gate *gate);

// The API's name for a `haltline_status`, such as `halted`. Any other number gives `unknown`. Do not free it.
const char *haltline_status_name(uint32_t status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* HALTLINE_H */

#ifndef HALTLINE_TEXT_OF
#define HALTLINE_TEXT_OF
// A string that ends with a NUL, as text. NULL gives the empty text.
static inline haltline_text haltline_text_of(const char *string) {
    haltline_text text = {string, string ? strlen(string) : 0};
    return text;
}
#endif
