package haltline.gate;

/** Why a gate has no answer. The methods for an order's path never throw it. */
public final class GateException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** The kind of fault. */
    private final Kind kind;

    GateException(Kind kind, String message) {
        this(kind, message, null);
    }

    GateException(Kind kind, String message, Throwable cause) {
        super(message, cause);
        this.kind = kind;
    }

    /** {@return the kind of fault} */
    public Kind kind() {
        return kind;
    }

    /** The kinds of fault. */
    public enum Kind {
        /** The gate has no valid copy of the status stream. It keeps trying. */
        OUT_OF_TOUCH,
        /** The key is missing, unknown or revoked, or its role is too low. The gate keeps trying. */
        KEY_REFUSED,
        /** The symbol names no security that the gate follows, or it names an option. */
        UNKNOWN_SYMBOL,
        /** The symbol could mean several securities. */
        AMBIGUOUS_SYMBOL,
        /** The venue is not a MIC. */
        INVALID_VENUE,
        /** The node sent a record that this release cannot read. */
        UNREADABLE,
        /** The gate, or this reader of its changes, is closed. */
        CLOSED
    }
}
