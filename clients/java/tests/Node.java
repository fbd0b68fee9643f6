import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import haltline.gate.Gate;
import haltline.gate.GateException;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A node or a relay of the real binary. Its morning is that of 12 June 2024, after a close of 4,000. */
final class Node implements AutoCloseable {
    static final String BINARY = System.getenv("HALTLINE_BINARY");
    static final String OPERATOR = "an-operator-key-for-these-tests";

    private static final HttpClient HTTP =
        HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).version(HttpClient.Version.HTTP_1_1).build();

    final String url;
    final String grpcUrl;

    private final Path folder = Files.createTempDirectory("node");
    private final List<String> database = List.of("--clock", "manual", "--database", "sqlite://" + folder + "/db");
    private final Process process;
    private final boolean hasKeys;
    private long sequence;

    /** The arguments start with {@code serve} or {@code relay}. */
    Node(String... arguments) throws Exception {
        List<String> command = new ArrayList<>(List.of(BINARY));
        command.addAll(List.of(arguments));
        command.addAll(List.of("--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0", "--log-format", "json"));
        command.addAll(arguments[0].equals("serve") ? database : List.of());
        Path log = folder.resolve("log");
        process = new ProcessBuilder(command).directory(folder.toFile()).redirectError(log.toFile()).start();
        Tests.own(this);
        Tests.eventually("it listens", () -> Files.readString(log).matches("(?s).*\"grpc\".*\n") || !process.isAlive());
        Map<String, String> line = flatten(
            Files.readAllLines(log).stream().filter(text -> text.contains("\"grpc\"")).findFirst()
                .orElseThrow(() -> new AssertionError("it did not start: " + command)));
        String scheme = command.contains("--tls-cert") ? "https://" : "http://";
        url = scheme + line.get("/http");
        grpcUrl = scheme + line.get("/grpc");
        hasKeys = command.contains(OPERATOR);
    }

    static Node open(String... flags) throws Exception {
        List<String> arguments = new ArrayList<>(List.of("serve"));
        arguments.addAll(List.of(flags));
        Node node = new Node(arguments.toArray(String[]::new));
        node.send("PUT", "/v1/clock", "{'now': '2024-06-12T14:00:00Z'}");
        node.send("PUT", "/v1/levels/2024-06-12", "{'prior_close': '4000'}");
        return node;
    }

    /** Runs a program, and gives its standard output. */
    static String run(List<String> command) throws IOException, InterruptedException {
        Process program = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.DISCARD).start();
        String output = new String(program.getInputStream().readAllBytes(), "UTF-8");
        Tests.same(program.waitFor(), 0);
        return output;
    }

    String keys(String... arguments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of(BINARY, "keys"));
        command.addAll(List.of(arguments));
        command.addAll(database);
        return run(command);
    }

    /** The body has apostrophes for quotation marks. The answer has each value under its JSON pointer. */
    Map<String, String> send(String method, String path, String body) throws IOException, InterruptedException {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(url + path))
            .method(method, HttpRequest.BodyPublishers.ofString(body.replace('\'', '"')))
            .header("content-type", "application/json")
            .timeout(Tests.PATIENCE);
        if (hasKeys) {
            request.header("authorization", "Bearer " + OPERATOR);
        }
        HttpResponse<String> response = HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString());
        if (response.statusCode() >= 300) {
            throw new AssertionError(method + " " + path + ": " + response.body());
        }
        Map<String, String> answer = flatten(response.body());
        sequence = Long.parseLong(answer.get("/sequence"));
        return answer;
    }

    void halt(String symbol) throws IOException, InterruptedException {
        send("POST", "/v1/halts", "{'symbol': '" + symbol + "', 'reason': 'news_pending'}");
    }

    /** 3,720 is 7% under the close, which is Level 1 (M2). */
    void breachLevel1() throws IOException, InterruptedException {
        send("POST", "/v1/index", "{'value': '3720'}");
    }

    /** Waits until the gate has everything that this node has answered with. */
    void reaches(Gate gate) throws Exception {
        Tests.eventually("the gate has event " + sequence, () -> {
            try {
                return gate.context().sequence() >= sequence;
            } catch (GateException outOfTouch) {
                return false;
            }
        });
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }

    private static Map<String, String> flatten(String json) throws IOException {
        Map<String, String> values = new HashMap<>();
        try (JsonParser parser = new JsonFactory().createParser(json)) {
            for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
                if (token.isScalarValue() && token != JsonToken.VALUE_NULL) {
                    values.put(parser.getParsingContext().pathAsPointer().toString(), parser.getText());
                }
            }
        }
        return values;
    }
}
