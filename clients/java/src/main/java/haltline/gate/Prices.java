package haltline.gate;

import java.math.BigDecimal;

/** Converts prices. A gate takes them in millionths of a dollar: $181.25 is {@code 181_250_000L}. */
public final class Prices {
    /** The highest price, in millionths of a dollar. The lowest is 1. */
    public static final long MAX = 999_999_999_999_999L;

    /** An order has no such price. No public method takes it, so an unset field never makes a market order. */
    static final long NONE = Long.MIN_VALUE;
    /** Stands for any value that is not a price. */
    static final long INVALID = -1;

    private static final int PLACES = 6;
    private static final BigDecimal DOLLARS_MIN = dollars(1);
    private static final BigDecimal DOLLARS_MAX = dollars(MAX);

    private Prices() {
    }

    /**
     * Converts dollars to millionths, and never rounds.
     *
     * @param dollars a price in dollars
     * @return the same price in millionths of a dollar
     * @throws IllegalArgumentException if it is null, is out of range, or has a digit past the sixth place
     */
    public static long millionths(BigDecimal dollars) {
        long price = orInvalid(dollars);
        if (price == INVALID) {
            throw new IllegalArgumentException(
                dollars + " is not a price: give 0.000001 to " + DOLLARS_MAX + ", in at most six places");
        }
        return price;
    }

    /**
     * Converts millionths to dollars.
     *
     * @param millionths a price in millionths of a dollar
     * @return the same price in dollars, with six places
     */
    public static BigDecimal dollars(long millionths) {
        return BigDecimal.valueOf(millionths, PLACES);
    }

    static long orInvalid(long millionths) {
        return millionths >= 1 && millionths <= MAX ? millionths : INVALID;
    }

    static long orInvalid(BigDecimal dollars) {
        if (dollars == null || dollars.compareTo(DOLLARS_MIN) < 0 || dollars.compareTo(DOLLARS_MAX) > 0) {
            return INVALID;
        }
        try {
            return dollars.movePointRight(PLACES).longValueExact();
        } catch (ArithmeticException losesDigits) {
            return INVALID;
        }
    }
}
