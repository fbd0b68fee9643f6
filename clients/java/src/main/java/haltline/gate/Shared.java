package haltline.gate;

import haltline.gate.GateException.Kind;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;

/** What a gate shares with the threads that follow the stream. Its lock is never on an order's path. */
final class Shared {
    private static final String PREFACE = "the gate is out of touch with the service: ";

    final List<Changes> readers = new CopyOnWriteArrayList<>();

    /** The copy that has had a heartbeat and no fault, or null. It may have expired. */
    private volatile Copy copy;
    private volatile GateException fault = new GateException(Kind.OUT_OF_TOUCH, "no heartbeat has come yet");
    private volatile boolean isClosed;

    Copy copy() {
        return copy;
    }

    Copy validCopy() {
        Copy current = copy;
        return current != null && current.isValid() ? current : null;
    }

    boolean isClosed() {
        return isClosed;
    }

    /** Why no copy is valid. It is a new exception each time, so that its stack is the caller's. */
    GateException why() {
        if (isClosed) {
            return new GateException(Kind.CLOSED, "the gate is closed");
        }
        if (copy != null) {
            return new GateException(Kind.OUT_OF_TOUCH, PREFACE + "the last heartbeat has expired");
        }
        return lastFault();
    }

    GateException lastFault() {
        GateException last = fault;
        return new GateException(last.kind(), PREFACE + last.getMessage(), last.getCause());
    }

    void publish(Copy valid) {
        synchronized (this) {
            copy = isClosed ? null : valid;
            notifyAll();
        }
        wakeReaders();
    }

    /** From here a halt could be missed, so there is no answer until a new copy has its heartbeat. */
    void withdraw(GateException cause) {
        synchronized (this) {
            fault = cause;
            copy = null;
        }
        wakeReaders();
    }

    void close() {
        synchronized (this) {
            isClosed = true;
            copy = null;
            notifyAll();
        }
        wakeReaders();
    }

    synchronized void awaitValidCopy(long nanos) throws InterruptedException {
        long start = System.nanoTime();
        while (validCopy() == null) {
            long left = nanos - (System.nanoTime() - start);
            if (isClosed || left <= 0) {
                throw why();
            }
            TimeUnit.NANOSECONDS.timedWait(this, left);
        }
    }

    void wakeReaders() {
        for (Changes reader : readers) {
            reader.wake();
        }
    }
}
