package haltline.gate;

/** What {@link Changes} reports: one of the three records below. */
public interface Change {
    /** {@return the status of what changed, at the moment that this change was read} */
    Status status();

    /**
     * The market has changed. This comes ahead of the securities that it changes.
     *
     * @param status the market's status. {@link Gate#market()} has the rest
     */
    record MarketChanged(Status status) implements Change {
    }

    /**
     * A security's answer has changed: its status, or anything else, such as its bands.
     *
     * @param symbol the symbol as the gate was given it, or else the tape's
     * @param status its status. {@link Gate#eligibility(String)} has the rest
     */
    record SecurityChanged(String symbol, Status status) implements Change {
    }

    /**
     * Every status is now unknown. Once the gate is back, the market and each security come again.
     *
     * @param cause why the gate is out of touch
     */
    record OutOfTouch(GateException cause) implements Change {
        @Override
        public Status status() {
            return Status.UNKNOWN;
        }
    }
}
