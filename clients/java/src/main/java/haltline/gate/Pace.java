package haltline.gate;

import java.time.Duration;
import java.time.Instant;

/**
 * Maps the node's times to ours, so that a heartbeat that waited in a queue is known to be old. The two clocks
 * need not agree. They need only run at one rate.
 */
final class Pace {
    /** Two good clocks may drift apart by one part in this many. */
    private static final int DRIFT_DIVISOR = 500;

    private Instant theirs;
    private long ours;

    /** The node opened the stream after we asked for it, so the mapping errs toward "older". */
    Pace(Instant openedAt, long askedAt) {
        theirs = openedAt;
        ours = askedAt;
    }

    /** Converts the node's {@code sent_at} to {@code System.nanoTime}. */
    long sent(Instant sentAt, long receivedAt) {
        long elapsed = Duration.between(theirs, sentAt).toNanos();
        long allowed = Math.addExact(elapsed, Math.max(elapsed, 0) / DRIFT_DIVISOR);
        theirs = sentAt;
        ours += Math.min(allowed, receivedAt - ours);
        return ours;
    }
}
