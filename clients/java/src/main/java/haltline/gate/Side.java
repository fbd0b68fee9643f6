package haltline.gate;

/** The side of an order. */
public enum Side {
    /** A purchase. */
    BUY,
    /** A long sale. */
    SELL,
    /** A short sale, which Regulation SHO's Rule 201 may restrict. */
    SELL_SHORT,
    /** A short sale that is marked exempt from Rule 201. */
    SELL_SHORT_EXEMPT
}
