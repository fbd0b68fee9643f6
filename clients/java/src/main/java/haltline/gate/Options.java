package haltline.gate;

import java.io.IOException;
import java.io.InputStream;
import java.net.ProxySelector;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** How a gate connects. A gate copies these when it is made, so later changes do not reach it. */
public final class Options {
    /** A node takes 64 KiB of request line and headers. This leaves room for the headers. */
    private static final int QUERY_BYTES_MAX = 60_000;
    private static final int SYMBOLS_MAX = 20_000;
    private static final int PORT_MAX = 65_535;

    private final List<URI> nodes;
    private String query = "";
    private String key;
    private SSLContext tls;
    private ProxySelector proxy = HttpClient.Builder.NO_PROXY;

    /**
     * Starts with every security, no key, the JVM's trusted roots and no proxy.
     *
     * @param urls the HTTP addresses of nodes or relays, such as {@code https://node-1:8080}, in the order to try
     * @throws IllegalArgumentException if there is none, or one is malformed
     */
    public Options(String... urls) {
        this(Arrays.asList(urls));
    }

    /**
     * Starts with every security, no key, the JVM's trusted roots and no proxy.
     *
     * @param urls the HTTP addresses of nodes or relays, such as {@code https://node-1:8080}, in the order to try
     * @throws IllegalArgumentException if there is none, or one is malformed
     */
    public Options(List<String> urls) {
        if (urls.isEmpty()) {
            throw new IllegalArgumentException("give at least one address");
        }
        nodes = urls.stream().map(Options::parseUrl).toList();
    }

    /**
     * Follows only these securities. The gate then knows each as you write it here, in any symbology.
     *
     * @param symbols at least one. Joined by commas and percent-encoded, they must fit 60,000 bytes, which is
     *     12,000 symbols of four letters. For more, follow every security
     * @return these options
     * @throws IllegalArgumentException if there is none, there are too many, or one is malformed or is an option's
     */
    public Options symbols(Collection<String> symbols) {
        StringJoiner joined = new StringJoiner(",");
        Collection<String> distinct = new LinkedHashSet<>(symbols);
        for (String symbol : distinct) {
            if (!Symbols.isWellFormed(symbol)) {
                throw new IllegalArgumentException(Symbols.refusal(symbol));
            }
            joined.add(URLEncoder.encode(symbol, StandardCharsets.US_ASCII).replace("+", "%20"));
        }
        if (distinct.isEmpty()) {
            throw new IllegalArgumentException("give at least one symbol, or choose none to follow every security");
        }
        if (joined.length() > QUERY_BYTES_MAX || distinct.size() > SYMBOLS_MAX) {
            throw new IllegalArgumentException("these " + distinct.size() + " symbols take " + joined.length()
                + " bytes of a URL, and the limits are 20,000 and 60,000: choose none to follow every security");
        }
        query = "?symbols=" + joined;
        return this;
    }

    /**
     * Sets the API key, which needs the reader role.
     *
     * @param key the key, or null for none, so that an unset {@code System.getenv("HALTLINE_KEY")} will do
     * @return these options
     * @throws IllegalArgumentException if it is not printable ASCII. The message does not show it
     */
    public Options key(String key) {
        if (key != null && !key.chars().allMatch(letter -> letter >= ' ' && letter <= '~')) {
            throw new IllegalArgumentException("the key is not plain text: does it end with a line break?");
        }
        this.key = key == null || key.isEmpty() ? null : key;
        return this;
    }

    /**
     * Trusts only the certificates in a PEM file, for a service with its own authority.
     *
     * @param pem the file
     * @return these options
     * @throws IllegalArgumentException if it cannot be read or holds no certificate, or an address is not https
     */
    public Options caCertificate(Path pem) {
        try (InputStream file = Files.newInputStream(pem)) {
            KeyStore roots = KeyStore.getInstance(KeyStore.getDefaultType());
            roots.load(null, null);
            for (Certificate root : CertificateFactory.getInstance("X.509").generateCertificates(file)) {
                roots.setCertificateEntry("root-" + roots.size(), root);
            }
            if (roots.size() == 0) {
                throw new IllegalArgumentException(pem + " holds no PEM certificate");
            }
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(roots);
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(null, trust.getTrustManagers(), null);
            return sslContext(context);
        } catch (IOException | GeneralSecurityException fault) {
            throw new IllegalArgumentException("cannot read a PEM certificate from " + pem + ": " + fault, fault);
        }
    }

    /**
     * Uses your own TLS settings, in place of {@link #caCertificate(Path)}. The host's name is still checked.
     *
     * @param context the settings
     * @return these options
     * @throws IllegalArgumentException if an address is not https
     */
    public Options sslContext(SSLContext context) {
        for (URI node : nodes) {
            if (!node.getScheme().equals("https")) {
                throw new IllegalArgumentException("a certificate needs https, and " + node + " is plain HTTP");
            }
        }
        tls = Objects.requireNonNull(context, "context");
        return this;
    }

    /**
     * Connects through an HTTP proxy. Without this, the gate uses none, whatever the JVM's properties say.
     *
     * @param selector such as {@link ProxySelector#getDefault()}
     * @return these options
     */
    public Options proxy(ProxySelector selector) {
        proxy = Objects.requireNonNull(selector, "selector");
        return this;
    }

    Follower follower(Shared shared) {
        return new Follower(shared, nodes, query, key, tls, proxy);
    }

    /** The refusals do not repeat the address, which may hold a password. */
    private static URI parseUrl(String text) {
        String advice = "an address must be like http://node-1:8080 or https://node-1:8080";
        URI url;
        try {
            url = new URI(text != null && text.endsWith("/") ? text.substring(0, text.length() - 1) : "" + text);
        } catch (URISyntaxException malformed) {
            throw new IllegalArgumentException(advice + ": " + malformed.getReason());
        }
        boolean isHttp = "http".equals(url.getScheme()) || "https".equals(url.getScheme());
        if (!isHttp || url.getHost() == null || url.getPort() > PORT_MAX) {
            throw new IllegalArgumentException(advice + ", with a scheme and a valid host and port");
        }
        if (url.getRawUserInfo() != null || url.getRawQuery() != null || url.getRawFragment() != null) {
            throw new IllegalArgumentException(advice + ", with no user, password, query or fragment");
        }
        return url;
    }
}
