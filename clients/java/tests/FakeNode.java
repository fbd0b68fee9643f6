import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** Plays a node, for what the real one never sends. Its texts have apostrophes for quotation marks. */
final class FakeNode implements AutoCloseable {
    static final String CONTEXT = "'mode':'live','as_of':'2024-06-12T14:00:00Z','sequence':1";
    static final String TRADING = "'may_trade':true,'status':'trading'";
    static final String MARKET = "event: market\ndata: {" + CONTEXT + ",'status':'trading','stops_all':false,"
        + "'other_symbols':'trading','has_directory':false,'eligibility':{" + TRADING + ",'order_limits':{}}}\n\n";

    /** The first line of each request. */
    final List<String> requests = new CopyOnWriteArrayList<>();
    /** How many connections the client has closed. */
    final AtomicInteger hangUps = new AtomicInteger();

    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getByName("127.0.0.1"));
    private final List<Socket> streams = new CopyOnWriteArrayList<>();
    private volatile Script script;

    /** The script answers each request for the stream. The connection then stays open and silent. */
    FakeNode(Script script) throws IOException {
        this.script = script;
        inBackground(() -> {
            while (true) {
                Socket socket = listener.accept();
                inBackground(() -> serve(socket));
            }
        });
        Tests.own(this);
    }

    /** A node that sends the market, these records, and a heartbeat that is valid for an hour. */
    static FakeNode sending(String records) throws IOException {
        return new FakeNode(socket -> write(socket, opening() + MARKET + records + heartbeat(3_600_000)));
    }

    static String opening() {
        return "HTTP/1.1 200 OK\r\nhaltline-opened-at: " + Instant.now() + "\r\nconnection: close\r\n\r\n";
    }

    static String security(String symbol, String fields) {
        return "event: security\ndata: {" + CONTEXT + ",'asked':'" + symbol + "'," + fields + "}\n\n";
    }

    static String heartbeat(int standsForMs) {
        return "event: heartbeat\ndata: {" + CONTEXT + ",'sent_at':'" + Instant.now() + "','stands_for_ms':"
            + standsForMs + "}\n\n";
    }

    static void write(Socket socket, String text) throws IOException {
        socket.getOutputStream().write(text.replace('\'', '"').getBytes(StandardCharsets.UTF_8));
    }

    int port() {
        return listener.getLocalPort();
    }

    String url() {
        return "http://127.0.0.1:" + port();
    }

    void play(Script next) {
        script = next;
    }

    /** Adds to the latest stream. */
    void send(String text) throws IOException {
        write(streams.get(streams.size() - 1), text);
    }

    @Override
    public void close() throws IOException {
        listener.close();
        for (Socket socket : streams) {
            socket.close();
        }
    }

    private void serve(Socket socket) throws IOException {
        socket.setTcpNoDelay(true);
        BufferedReader input = new BufferedReader(new InputStreamReader(socket.getInputStream(), "UTF-8"));
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            if (line.startsWith("GET ")) {
                requests.add(line);
            } else if (line.isEmpty() && requests.get(requests.size() - 1).contains("/v1/status")) {
                streams.add(socket);
                script.answer(socket);
            } else if (line.isEmpty()) {
                write(socket, "HTTP/1.1 404 Not Found\r\ncontent-length: 0\r\n\r\n");
            }
        }
        hangUps.incrementAndGet();
    }

    private static void inBackground(Work work) {
        Thread thread = new Thread(() -> {
            try {
                work.run();
            } catch (IOException closed) {
                // The gate has hung up, or the test has ended.
            }
        });
        thread.setDaemon(true);
        thread.start();
    }

    interface Script {
        void answer(Socket socket) throws IOException;
    }

    private interface Work {
        void run() throws IOException;
    }
}
