package haltline.gate;

import haltline.gate.GateException.Kind;
import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * One request for the status stream, from its headers to its first fault. The HTTP client's thread feeds it.
 * The gate's thread is its watchdog, since that client has no limit on a wait for the body.
 */
final class Connection implements HttpResponse.BodyHandler<Void>, HttpResponse.BodySubscriber<Void> {
    /** Before the first valid heartbeat: the longest silence, and the longest wait in all. */
    static final long SILENCE_MAX = TimeUnit.SECONDS.toNanos(3);
    private static final long FIRST_COPY_MAX = TimeUnit.SECONDS.toNanos(60);
    private static final long STANDS_FOR_MS_MAX = 0xFFFF_FFFFL;
    /** The most of a refusal's body that is read. */
    private static final int PROBLEM_BYTES_MAX = 16 << 10;
    private static final int OK = 200;
    private static final int UNAUTHORIZED = 401;
    private static final int FORBIDDEN = 403;

    private final URI node;
    private final Shared shared;
    private final Copy copy;
    private final Thread watchdog = Thread.currentThread();
    private final EventParser events = new EventParser(this::take);
    private final ByteArrayOutputStream problem = new ByteArrayOutputStream();
    private final CompletableFuture<Void> body = new CompletableFuture<>();
    private final long askedAt;
    private long giveUpAt;
    private Pace pace;
    private boolean isPublished;
    private volatile int httpStatus;
    private volatile long deadline;
    private volatile Flow.Subscription subscription;
    private volatile GateException fault;

    /** Make it on the watchdog's thread, just before the request is sent. */
    Connection(URI node, Shared shared, boolean isOfAll) {
        this.node = node;
        this.shared = shared;
        copy = new Copy(isOfAll);
        askedAt = System.nanoTime();
        giveUpAt = askedAt + FIRST_COPY_MAX;
        deadline = askedAt + SILENCE_MAX;
    }

    /** A fault of that node, in words. The HTTP client often gives only an exception's class. */
    static GateException faultOf(URI node, Throwable thrown) {
        Throwable cause = thrown instanceof CompletionException ? thrown.getCause() : thrown;
        if (cause instanceof GateException known) {
            Kind kind = known.kind() == Kind.KEY_REFUSED ? Kind.KEY_REFUSED : Kind.OUT_OF_TOUCH;
            return new GateException(kind, node + ": " + known.getMessage(), known.getCause());
        }
        return new GateException(Kind.OUT_OF_TOUCH, node + ": " + cause, cause);
    }

    /** Waits until the connection has a fault, or until the gate closes. Returns the fault. */
    GateException watch() {
        while (fault == null) {
            long left = deadline - System.nanoTime();
            if (left <= 0 || shared.isClosed()) {
                fail(httpStatus == 0 || httpStatus == OK ? lost("no heartbeat has come in time") : refusal());
            } else {
                LockSupport.parkNanos(left);
                // An interrupt that stayed set would make this wait spin.
                Thread.interrupted();
            }
        }
        if (subscription != null) {
            subscription.cancel();
        }
        // The HTTP client's thread lives for as long as any of its bodies is unfinished.
        body.complete(null);
        return fault;
    }

    /** Only the first fault counts. The lock keeps a heartbeat from publishing the copy after it. */
    synchronized void fail(Throwable cause) {
        if (fault == null) {
            GateException first = faultOf(node, cause);
            shared.withdraw(first);
            fault = first;
            LockSupport.unpark(watchdog);
        }
    }

    @Override
    public HttpResponse.BodySubscriber<Void> apply(HttpResponse.ResponseInfo response) {
        httpStatus = response.statusCode();
        if (httpStatus == OK) {
            try {
                String openedAt = response.headers().firstValue("haltline-opened-at").orElse("");
                pace = new Pace(OffsetDateTime.parse(openedAt).toInstant(), askedAt);
            } catch (DateTimeParseException missing) {
                fail(lost("the stream has no opening time in the header haltline-opened-at"));
            }
        }
        return this;
    }

    @Override
    public CompletionStage<Void> getBody() {
        return body;
    }

    @Override
    public void onSubscribe(Flow.Subscription given) {
        subscription = given;
        if (fault == null) {
            given.request(1);
        } else {
            given.cancel();
        }
    }

    @Override
    public void onNext(List<ByteBuffer> buffers) {
        try {
            for (ByteBuffer bytes : buffers) {
                if (fault != null) {
                    return;
                } else if (httpStatus == OK) {
                    events.feed(bytes);
                } else {
                    addToProblem(bytes);
                }
            }
            if (httpStatus == OK && !isPublished) {
                deadline = earlier(giveUpAt, System.nanoTime() + SILENCE_MAX);
            }
            subscription.request(1);
        } catch (Throwable cause) {
            // Whatever the cause, even a lack of memory, a record may have been lost.
            fail(cause);
        }
    }

    @Override
    public void onError(Throwable cause) {
        fail(httpStatus == OK ? cause : refusal());
    }

    @Override
    public void onComplete() {
        fail(httpStatus == OK ? lost("the stream ended") : refusal());
    }

    private void take(String name, byte[] data) {
        switch (name) {
            case "security" -> {
                String symbol = copy.takeSecurity(data);
                if (isPublished) {
                    for (Changes reader : shared.readers) {
                        reader.noteSecurity(symbol);
                    }
                }
            }
            case "market" -> {
                copy.takeMarket(data);
                shared.wakeReaders();
            }
            case "heartbeat" -> takeHeartbeat(data);
            case "error" -> throw explained(data, "the node ended the stream", false);
            default -> {
                // A newer node may send other events.
            }
        }
    }

    private synchronized void takeHeartbeat(byte[] json) {
        Fields heartbeat = Fields.parse(json);
        long standsForMs = heartbeat.required("stands_for_ms", Long.class);
        if (standsForMs < 0 || standsForMs > STANDS_FOR_MS_MAX) {
            throw Fields.unreadable("stands_for_ms is out of range");
        }
        long sentAt = pace.sent(heartbeat.instant("sent_at"), System.nanoTime());
        long until = sentAt + TimeUnit.MILLISECONDS.toNanos(standsForMs);
        long now = System.nanoTime();
        boolean isLate = until - now <= 0;
        if (fault != null || isPublished && (isLate || !copy.isValid())) {
            throw lost("the stream has fallen behind");
        }
        if (isLate) {
            // This heartbeat may have queued behind the first copy. Fresher ones must follow soon.
            giveUpAt = earlier(giveUpAt, now + SILENCE_MAX);
            return;
        }
        copy.takeHeartbeat(json, until);
        deadline = until;
        LockSupport.unpark(watchdog);
        if (!isPublished) {
            isPublished = true;
            shared.publish(copy);
        }
    }

    private void addToProblem(ByteBuffer bytes) {
        if (problem.size() + bytes.remaining() > PROBLEM_BYTES_MAX) {
            throw refusal();
        }
        byte[] part = new byte[bytes.remaining()];
        bytes.get(part);
        problem.writeBytes(part);
    }

    private GateException refusal() {
        boolean isOfKey = httpStatus == UNAUTHORIZED || httpStatus == FORBIDDEN;
        return explained(problem.toByteArray(), "HTTP status " + httpStatus, isOfKey);
    }

    /** Adds the code and the detail of the service's problem document, which a proxy's refusal lacks. */
    private static GateException explained(byte[] json, String summary, boolean isOfKey) {
        String message = summary;
        String code = "";
        try {
            Fields document = Fields.parse(json);
            code = document.text("code");
            message = summary + ": " + code + ": " + document.optionalText("detail").orElse("no detail");
        } catch (GateException unreadable) {
            message = summary;
        }
        boolean isKeyRefused = isOfKey || code.equals("unauthenticated") || code.equals("forbidden");
        return new GateException(isKeyRefused ? Kind.KEY_REFUSED : Kind.OUT_OF_TOUCH, message);
    }

    private static GateException lost(String cause) {
        return new GateException(Kind.OUT_OF_TOUCH, cause);
    }

    private static long earlier(long one, long other) {
        return one - other < 0 ? one : other;
    }
}
