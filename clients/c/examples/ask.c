// Asks a gate about each line of standard input.
//   SYMBOL                    prints the status
//   SYMBOL SIDE PRICE [BID]   prints yes or no. Prices are decimal dollars
// Usage: ask HTTP_URL GRPC_URL. This gate speaks gRPC. HALTLINE_KEY is the key, if the service needs one.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <haltline.h>

enum { READY_WITHIN_MS = 5000, LINE_BYTES_MAX = 256, WORDS_MAX = 4 };

// Zero, which the order check refuses, if the word is no side.
static uint32_t side_named(const char *word) {
    if (strcmp(word, "buy") == 0) return HALTLINE_SIDE_BUY;
    if (strcmp(word, "sell") == 0) return HALTLINE_SIDE_SELL;
    if (strcmp(word, "sell_short") == 0) return HALTLINE_SIDE_SELL_SHORT;
    if (strcmp(word, "sell_short_exempt") == 0) return HALTLINE_SIDE_SELL_SHORT_EXEMPT;
    fprintf(stderr, "%s is not buy, sell, sell_short or sell_short_exempt\n", word);
    return 0;
}

// HALTLINE_NONE, which the order check refuses, if the word is no price.
static int64_t price_of(const char *word) {
    haltline_error error;
    const int64_t price = haltline_parse_price(haltline_text_of(word), &error);
    if (price == HALTLINE_NONE) fprintf(stderr, "%s\n", error.message);
    return price;
}

static const char *status(const haltline_gate *gate, const char *word) {
    const haltline_text symbol = haltline_text_of(word);
    const haltline_status found = haltline_gate_status(gate, symbol);
    if (found == HALTLINE_STATUS_UNKNOWN) {
        haltline_error error;
        const haltline_answer whole = haltline_gate_eligibility(gate, haltline_text_of(""), symbol, &error);
        fprintf(stderr, "%s\n", error.kind == HALTLINE_ERROR_KIND_NONE ? whole.reason : error.message);
    }
    return haltline_status_name(found);
}

static const char *check(const haltline_gate *gate, char *const words[], size_t count) {
    const haltline_order order = {
        .symbol = haltline_text_of(words[0]),
        .side = side_named(words[1]),
        .price = price_of(words[2]),
        .bid = count == 4 ? price_of(words[3]) : 0,
    };
    const haltline_check result = haltline_gate_check_order(gate, &order);
    if (result.may_execute) return "yes";
    fprintf(stderr, "%.*s\n", (int)result.detail.size, result.detail.data);
    return "no";
}

// Reads a line without its end. Gives false at the end of input. A line that is too long or has a NUL is not `whole`.
static bool read_line(char line[LINE_BYTES_MAX], bool *whole) {
    size_t size = 0;
    int next;
    *whole = true;
    while ((next = getchar()) != EOF && next != '\n') {
        if (next == '\0' || size == LINE_BYTES_MAX - 1) *whole = false;
        if (*whole) line[size++] = (char)next;
    }
    line[size] = '\0';
    return next != EOF || size > 0 || !*whole;
}

static const char *reply(const haltline_gate *gate, char *line, bool whole) {
    char *words[WORDS_MAX + 1] = {0};
    size_t count = 0;
    for (char *word = strtok(line, " \t\r"); word && count <= WORDS_MAX; word = strtok(NULL, " \t\r")) {
        words[count++] = word;
    }
    if (whole && count == 1) return status(gate, words[0]);
    if (whole && (count == 3 || count == 4)) return check(gate, words, count);
    fprintf(stderr, "a line is SYMBOL, or SYMBOL SIDE PRICE [BID], in under %d bytes\n", LINE_BYTES_MAX);
    return count > 1 ? "no" : "unknown";
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: ask HTTP_URL GRPC_URL\n");
        return 2;
    }
    const char *addresses[] = {argv[2]};
    const haltline_options options = {
        .size = sizeof options,
        .addresses = addresses,
        .address_count = 1,
        .key = getenv("HALTLINE_KEY"),
    };
    haltline_error error;
    haltline_gate *gate = haltline_gate_connect(&options, &error);
    if (!gate) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    // A gate that is not ready says no, and keeps trying.
    if (!haltline_gate_wait_until_ready(gate, READY_WITHIN_MS, &error)) fprintf(stderr, "%s\n", error.message);

    char line[LINE_BYTES_MAX];
    bool whole;
    while (read_line(line, &whole)) {
        puts(reply(gate, line, whole));
        fflush(stdout);
    }
    haltline_gate_free(gate);
    return 0;
}
