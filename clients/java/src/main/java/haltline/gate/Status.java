package haltline.gate;

import java.util.Locale;

/** The status of a security or of the market. Only {@link #TRADING} allows an order. */
public enum Status {
    /** A halt is in force. */
    HALTED,
    /** A single-stock pause is in force. */
    PAUSED,
    /** No session is open. */
    CLOSED,
    /** A halt may have been missed, the symbol names no security, or this release lacks the status's name. */
    UNKNOWN,
    /** A timed halt has ended, and the primary has not reopened the security. */
    REOPENING,
    /** It may trade. */
    TRADING;

    private static final Status[] ALL = values();

    private final String text = name().toLowerCase(Locale.ROOT);

    static Status named(Object name) {
        for (Status status : ALL) {
            if (status.text.equals(name)) {
                return status;
            }
        }
        return UNKNOWN;
    }

    /** For a record that blocks trading, whatever status it names. */
    Status blocking() {
        return this == TRADING ? UNKNOWN : this;
    }

    /** {@return the service's name for this status, such as {@code trading}} */
    @Override
    public String toString() {
        return text;
    }
}
