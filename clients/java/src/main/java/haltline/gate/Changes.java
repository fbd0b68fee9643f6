package haltline.gate;

import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;

/**
 * The market and each security as they stand, and then at each change. {@link Gate#changes()} makes one.
 *
 * <p>It keeps only which answers are new, so a slow reader gets the latest and no backlog. It is for one reader.
 * Before an order, ask the gate, and not your own copy of these changes.
 */
public final class Changes implements AutoCloseable {
    private final Shared shared;
    /** Null for every security that has a record. */
    private final Set<String> chosen;
    /** It is fair, so that 12,000 records in a row cannot keep the reader from the halt that came before them. */
    private final ReentrantLock lock = new ReentrantLock(true);
    private final Condition changed = lock.newCondition();
    private final Set<String> pending = new LinkedHashSet<>();
    private final Map<String, Reported> reported = new HashMap<>();
    /** The copy that the reader has been sent, or null. */
    private Copy copy;
    private MarketRecord market;
    private boolean areAllPending;
    private boolean isOutOfTouchReported;
    private boolean isClosed;

    Changes(Shared shared, Set<String> chosen) {
        this.shared = shared;
        this.chosen = chosen;
    }

    /**
     * Waits for the next change, with a limit.
     *
     * @param limit the longest wait
     * @return the change, or empty if there is none in that time
     * @throws GateException once this reader or the gate is closed. The gate's closing is first reported as
     *     {@link Change.OutOfTouch}, unless it was out of touch already
     * @throws InterruptedException if the thread is interrupted
     */
    public Optional<Change> poll(Duration limit) throws InterruptedException {
        return Optional.ofNullable(await(TimeUnit.NANOSECONDS.convert(limit)));
    }

    /**
     * Calls a listener with each change, on a new daemon thread, until this reader or the gate is closed. A slow
     * listener delays only itself. Whatever it throws is logged to {@link System.Logger}, and the calls go on.
     *
     * @param listener what to call
     * @return this reader
     */
    public Changes listen(Consumer<? super Change> listener) {
        Objects.requireNonNull(listener, "listener");
        Thread thread = new Thread(() -> deliver(listener), "haltline-changes");
        thread.setDaemon(true);
        thread.start();
        return this;
    }

    /** Ends this reader, and any listener. The gate goes on. */
    @Override
    public void close() {
        shared.readers.remove(this);
        lock.lock();
        try {
            isClosed = true;
            changed.signalAll();
        } finally {
            lock.unlock();
        }
    }

    /** The market's record has changed, or the gate has gained or lost its copy. */
    void wake() {
        lock.lock();
        try {
            changed.signalAll();
        } finally {
            lock.unlock();
        }
    }

    void noteSecurity(String symbol) {
        if (chosen != null && !chosen.contains(symbol)) {
            return;
        }
        lock.lock();
        try {
            // A reader that has been sent no copy gets every security anyway.
            if (copy == shared.copy()) {
                pending.add(symbol);
                changed.signalAll();
            }
        } finally {
            lock.unlock();
        }
    }

    private void deliver(Consumer<? super Change> listener) {
        while (true) {
            Change change;
            try {
                change = await(Long.MAX_VALUE);
            } catch (GateException closed) {
                return;
            } catch (InterruptedException leftByListener) {
                // Only closing ends the calls, since a listener that is silently gone would miss a halt.
                continue;
            }
            try {
                listener.accept(change);
            } catch (Throwable fault) {
                System.getLogger("haltline.gate").log(System.Logger.Level.ERROR, "a listener of changes threw", fault);
            }
        }
    }

    private Change await(long nanos) throws InterruptedException {
        lock.lockInterruptibly();
        try {
            long left = nanos;
            Change change = next();
            while (change == null && left > 0) {
                left = changed.awaitNanos(left);
                change = next();
            }
            return change;
        } finally {
            lock.unlock();
        }
    }

    private Change next() {
        if (isClosed) {
            throw new GateException(GateException.Kind.CLOSED, "this reader of changes is closed");
        }
        Copy valid = shared.validCopy();
        boolean hasLostItsCopy = copy != null && copy != valid;
        if (hasLostItsCopy || valid == null && !isOutOfTouchReported) {
            copy = null;
            market = null;
            pending.clear();
            reported.clear();
            isOutOfTouchReported = true;
            return new Change.OutOfTouch(valid == null ? shared.why() : shared.lastFault());
        }
        if (valid == null) {
            if (shared.isClosed()) {
                throw shared.why();
            }
            return null;
        }
        copy = valid;
        MarketRecord latest = valid.marketRecord();
        if (latest != market) {
            // A market-wide block changes securities' statuses without their records, and so does other_symbols.
            areAllPending |= market == null || market.stopsAll != latest.stopsAll || market.status != latest.status
                || market.others.status != latest.others.status || market.hasDirectory != latest.hasDirectory;
            market = latest;
            return new Change.MarketChanged(latest.status);
        }
        return nextSecurity();
    }

    private Change nextSecurity() {
        if (areAllPending) {
            areAllPending = false;
            pending.addAll(chosen == null ? copy.symbols() : chosen);
        }
        for (Iterator<String> symbols = pending.iterator(); symbols.hasNext();) {
            String symbol = symbols.next();
            Answer record = copy.record(symbol);
            Status status = copy.status(symbol, null);
            if (copy.marketRecord() != market) {
                // The market changed under this status, and its change must come first.
                return next();
            }
            symbols.remove();
            Reported last = reported.put(symbol, new Reported(record, status));
            if (last == null || last.record != record || last.status != status) {
                return new Change.SecurityChanged(symbol, status);
            }
        }
        return null;
    }

    private record Reported(Answer record, Status status) {
    }
}
