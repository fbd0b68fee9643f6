package haltline.gate;

import java.net.ProxySelector;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.security.NoSuchAlgorithmException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;

/** The gate's thread: copies one node's status stream, and after any fault starts again on the next node. */
final class Follower implements Runnable {
    /** Jitter shortens each wait by up to half, so that a node's gates do not all come back at once. */
    private static final long RETRY_WAIT = TimeUnit.MILLISECONDS.toNanos(100);
    /** The time for a round of all the nodes after a refused key, which asking again is unlikely to fix. */
    private static final long REFUSED_ROUND = TimeUnit.SECONDS.toNanos(2);

    private final Shared shared;
    private final List<URI> nodes;
    private final String query;
    private final String key;
    private final SSLContext tls;
    private final ProxySelector proxy;

    Follower(Shared shared, List<URI> nodes, String query, String key, SSLContext tls, ProxySelector proxy) {
        this.shared = shared;
        this.nodes = nodes;
        this.query = query;
        this.key = key;
        this.tls = tls;
        this.proxy = proxy;
    }

    @Override
    public void run() {
        HttpClient client = null;
        for (int turn = 0; !shared.isClosed(); turn = (turn + 1) % nodes.size()) {
            URI node = nodes.get(turn);
            GateException fault;
            try {
                client = client == null ? newClient() : client;
                connect(client, node);
                fault = follow(client, node);
            } catch (Throwable cause) {
                fault = Connection.faultOf(node, cause instanceof ExecutionException ? cause.getCause() : cause);
                shared.withdraw(fault);
                // A client whose own thread has died answers nothing, so silence gets a new client.
                if (!(cause instanceof ExecutionException)) {
                    client = null;
                }
            }
            pause(fault);
        }
    }

    private HttpClient newClient() throws NoSuchAlgorithmException {
        HttpClient.Builder builder = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .followRedirects(HttpClient.Redirect.NEVER)
            .proxy(proxy)
            // Records are read on the client's own thread, which saves a hand-over on the way to a halt.
            .executor(Runnable::run);
        if (tls != null) {
            builder.sslContext(tls);
        } else if (nodes.stream().noneMatch(node -> node.getScheme().equals("https"))) {
            // The default context loads the system's roots, which delays the start. This one can open no TLS link.
            builder.sslContext(SSLContext.getInstance("TLS")).sslParameters(new SSLParameters());
        }
        return builder.build();
    }

    /**
     * Opens the connection ahead of the stream, with a request whose answer does not matter. Heartbeats are aged
     * from when the stream is asked for, so a handshake or a cold JVM would count against every one of them.
     */
    private void connect(HttpClient client, URI node) throws ExecutionException, InterruptedException {
        HttpRequest probe = requestFor(node + "/health/live").build();
        CompletableFuture<?> answer = client.sendAsync(probe, HttpResponse.BodyHandlers.discarding());
        try {
            answer.get(Connection.SILENCE_MAX, TimeUnit.NANOSECONDS);
        } catch (TimeoutException silent) {
            throw new GateException(GateException.Kind.OUT_OF_TOUCH, "no answer has come in 3 seconds");
        } finally {
            answer.cancel(true);
        }
    }

    private GateException follow(HttpClient client, URI node) {
        HttpRequest request = requestFor(node + "/v1/status" + query).header("Accept", "text/event-stream").build();
        Connection connection = new Connection(node, shared, query.isEmpty());
        CompletableFuture<?> exchange = client.sendAsync(request, connection);
        try {
            exchange.whenComplete((response, cause) -> {
                if (cause != null) {
                    connection.fail(cause);
                }
            });
            return connection.watch();
        } finally {
            exchange.cancel(true);
        }
    }

    private HttpRequest.Builder requestFor(String url) {
        HttpRequest.Builder builder = HttpRequest.newBuilder(URI.create(url));
        return key == null ? builder : builder.header("Authorization", "Bearer " + key);
    }

    private void pause(GateException fault) {
        boolean isKeyRefused = fault.kind() == GateException.Kind.KEY_REFUSED;
        long longest = isKeyRefused ? Math.max(REFUSED_ROUND / nodes.size(), 2 * RETRY_WAIT) : RETRY_WAIT;
        long until = System.nanoTime() + ThreadLocalRandom.current().nextLong(longest / 2, longest);
        while (!shared.isClosed() && until - System.nanoTime() > 0) {
            LockSupport.parkNanos(until - System.nanoTime());
            // Only closing ends the thread, and an interrupt that stayed set would make this wait spin.
            Thread.interrupted();
        }
    }
}
