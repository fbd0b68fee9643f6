// Prints whether a gate becomes ready, and if not, why: access TIMEOUT_MS GRPC_URL.
// HALTLINE_KEY is its key, and CA_CERTIFICATE the PEM text of its authority.

#include <haltline.h>

#include "expect.h"

int main(int argc, char **argv) {
    EXPECT(argc == 3);
    const char *address = argv[2];
    const haltline_options options = {
        .size = sizeof options,
        .addresses = &address,
        .address_count = 1,
        .key = getenv("HALTLINE_KEY"),
        .ca_certificate = getenv("CA_CERTIFICATE"),
    };
    haltline_error error;
    haltline_gate *gate = haltline_gate_connect(&options, &error);
    if (gate && haltline_gate_wait_until_ready(gate, (uint32_t)atoi(argv[1]), &error)) {
        puts("ready");
    } else {
        EXPECT(haltline_gate_market_status(gate) == HALTLINE_STATUS_UNKNOWN);
        printf("%s: %s\n", error.kind == HALTLINE_ERROR_KIND_KEY_REFUSED ? "key refused" : "failed", error.message);
    }
    haltline_gate_free(gate);
    return 0;
}
