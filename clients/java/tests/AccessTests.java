import haltline.gate.Gate;
import haltline.gate.GateException;
import haltline.gate.Options;
import haltline.gate.Status;
import java.net.InetSocketAddress;
import java.net.ProxySelector;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;

/** Keys, TLS, proxies, failover and the options. */
final class AccessTests {
    private AccessTests() {
    }

    public static void aMissingWrongOrRevokedKeyIsToldApartFromALostLink() throws Exception {
        Node node = Node.open("--first-key", Node.OPERATOR);
        for (String wrong : Arrays.asList(null, "not-a-key-that-the-node-knows")) {
            Gate gate = Tests.own(Gate.connect(new Options(node.url).key(wrong)));
            Tests.same(Tests.faultWith(gate, "unauthenticated").kind(), GateException.Kind.KEY_REFUSED);
            Tests.same(gate.mayTrade("IBM"), false);
        }
        String[] printed = node.keys("create", "desk", "--role", "reader").split("\\s+");
        String key = Arrays.stream(printed).max(Comparator.comparing(String::length)).orElseThrow();
        Gate gate = Tests.ready(new Options(node.url).key(key));
        Tests.same(gate.mayTrade("IBM"), true);

        node.keys("revoke", "desk");
        GateException fault = Tests.faultWith(gate, "unauthenticated");
        Tests.same(fault.kind(), GateException.Kind.KEY_REFUSED);
        Tests.same(fault.getMessage().contains(key), false);
        Tests.same(gate.status("IBM"), Status.UNKNOWN);
    }

    public static void httpsTrustsOnlyTheGivenAuthorityAndOnlyForItsHost() throws Exception {
        Path folder = Files.createTempDirectory("tls");
        certify(folder, "authority", "");
        certify(folder, "stranger", "");
        String signed = " -CA " + folder + "/authority.pem -CAkey " + folder + "/authority.key"
            + " -addext basicConstraints=CA:FALSE -addext subjectAltName=";
        certify(folder, "right", signed + "IP:127.0.0.1");
        certify(folder, "misnamed", signed + "DNS:another.invalid");
        Node node = Node.open();
        node.halt("GE");
        String right = relayUnderTls(node, folder + "/right");
        String misnamed = relayUnderTls(node, folder + "/misnamed");
        Path authority = folder.resolve("authority.pem");

        Gate gate = Tests.ready(new Options(right).caCertificate(authority));
        node.reaches(gate);
        Tests.same(List.of(gate.status("IBM"), gate.status("GE")), List.of(Status.TRADING, Status.HALTED));
        for (Options options : List.of(new Options(right), new Options(misnamed).caCertificate(authority),
                new Options(right).caCertificate(folder.resolve("stranger.pem")))) {
            try (Gate refusing = Gate.connect(options)) {
                Tests.same(Tests.faultWith(refusing, "SSLHandshakeException").kind(), GateException.Kind.OUT_OF_TOUCH);
            }
        }
        Tests.mentions(refused(() -> new Options(node.url).caCertificate(authority)), "needs https");
        Tests.mentions(refused(() -> new Options(right).caCertificate(folder.resolve("right.key"))), "PEM");
    }

    public static void aGateFailsOverFromANodeToARelay() throws Exception {
        Node first = Node.open();
        // The relay follows a node of its own, so an answer shows which of the two gave it.
        Node second = Node.open();
        second.halt("GE");
        Node relay = new Node("relay", "--upstream", second.grpcUrl);
        first.halt("IBM");
        Gate gate = Tests.ready(new Options(first.url, relay.url));
        Tests.same(List.of(gate.status("IBM"), gate.status("GE")), List.of(Status.HALTED, Status.TRADING));

        first.close();
        Tests.eventually("the relay answers", () -> gate.status("GE") == Status.HALTED);
        Tests.same(gate.status("IBM"), Status.TRADING);
        relay.close();
        Tests.same(Tests.faultWith(gate, "ConnectException").kind(), GateException.Kind.OUT_OF_TOUCH);
        Tests.same(gate.status("IBM"), Status.UNKNOWN);
    }

    public static void aProxyIsUsedOnlyOnRequest() throws Exception {
        FakeNode node = FakeNode.sending("");
        FakeNode proxy = FakeNode.sending("");
        ProxySelector selector = ProxySelector.of(new InetSocketAddress("127.0.0.1", proxy.port()));
        ProxySelector before = ProxySelector.getDefault();
        ProxySelector.setDefault(selector);
        try {
            Tests.ready(new Options(node.url()));
        } finally {
            ProxySelector.setDefault(before);
        }
        Tests.same(proxy.requests, List.of());
        Tests.ready(new Options(node.url()).proxy(selector));
        Tests.same(proxy.requests.contains("GET " + node.url() + "/v1/status HTTP/1.1"), true);
    }

    public static void aRedirectIsNotFollowed() throws Exception {
        FakeNode elsewhere = FakeNode.sending("");
        FakeNode node = new FakeNode(socket -> FakeNode.write(socket,
            "HTTP/1.1 307 Moved\r\nlocation: " + elsewhere.url() + "/v1/status\r\ncontent-length: 0\r\n\r\n"));
        Tests.faultWith(Tests.own(Gate.connect(new Options(node.url()).key("secret"))), "HTTP status 307");
        Tests.same(elsewhere.requests, List.of());
    }

    public static void theLongestListOfSymbolsFitsTheNodesLimit() throws Exception {
        // 3,529 symbols of 16 characters, with their commas, take 59,992 bytes.
        List<String> symbols = new ArrayList<>(IntStream.range(0, 3_529).mapToObj("A%015d"::formatted).toList());
        symbols.add("IBMIBMI");
        Node node = Node.open("--first-key", Node.OPERATOR);
        Gate gate = Tests.ready(new Options(node.url).key(Node.OPERATOR).symbols(symbols));
        Tests.same(symbols.stream().allMatch(gate::mayTrade), true);
        symbols.set(symbols.size() - 1, "IBMIBMIB");
        Tests.mentions(refused(() -> new Options(node.url).symbols(symbols)), "60001 bytes");
    }

    public static void badOptionsAreRefusedWithoutShowingSecrets() {
        String url = "http://127.0.0.1:1";
        Tests.mentions(refused(Options::new), "at least one address");
        for (String bad : Arrays.asList(null, "", "127.0.0.1:1", "ftp://127.0.0.1", "http://127.0.0.1:65536",
                "http://desk:secret@127.0.0.1:1", "http://desk:a secret@127.0.0.1:1", url + "?key=secret")) {
            Tests.same(refused(() -> new Options(bad)).getMessage().contains("secret"), false);
        }
        Tests.same(refused(() -> new Options(url).key("secret\n")).getMessage().contains("secret"), false);
        Tests.mentions(refused(() -> new Options(url).symbols(List.of())), "at least one symbol");
        for (String bad : Arrays.asList(null, "", "A,B", "IBM ", "A2345678901234567")) {
            Tests.mentions(refused(() -> new Options(url).symbols(Arrays.asList(bad))), "is not a symbol");
        }
    }

    public static void closingHangsUpAndEndsEveryAnswer() throws Exception {
        FakeNode node = FakeNode.sending("");
        Set<Thread> before = Thread.getAllStackTraces().keySet();
        Gate gate = Tests.ready(new Options(node.url()));
        List<Thread> threads = Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> !before.contains(thread) && thread.getName().matches("haltline.*|HttpClient.*"))
            .toList();
        Tests.same(threads.stream().map(Thread::isDaemon).toList(), List.of(true, true));
        gate.close();
        Tests.same(gate.mayTrade("IBM"), false);
        GateException closed = Tests.thrown(GateException.class, () -> {
            gate.waitUntilReady(Duration.ofDays(1));
            return null;
        });
        Tests.same(closed.kind(), GateException.Kind.CLOSED);
        Tests.eventually("the gate hangs up", () -> node.hangUps.get() == 1);
        Tests.eventually("its threads end", () -> {
            System.gc();
            Thread.sleep(200);
            return threads.stream().noneMatch(Thread::isAlive);
        });
    }

    private static IllegalArgumentException refused(Callable<Options> call) {
        return Tests.thrown(IllegalArgumentException.class, call);
    }

    private static String relayUnderTls(Node node, String files) throws Exception {
        return new Node("relay", "--upstream", node.grpcUrl, "--tls-cert", files + ".pem", "--tls-key", files + ".key")
            .url;
    }

    private static void certify(Path folder, String name, String flags) throws Exception {
        Path files = folder.resolve(name);
        Node.run(List.of(("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN="
            + name + " -out " + files + ".pem -keyout " + files + ".key" + flags).split(" ")));
    }
}
