package haltline.gate;

import java.util.regex.Pattern;

/** The forms of symbols and venues. The tests that an order's path makes allocate nothing. */
final class Symbols {
    private static final int LENGTH_MAX = 16;
    private static final int MIC_LENGTH = 4;
    private static final int EXPIRY_DIGITS = 6;
    private static final Pattern SYMBOL = Pattern.compile("[A-Za-z0-9][A-Za-z0-9 ./$+=^#*-]{0,15}(?<! )");

    private Symbols() {
    }

    /** Whether a node takes this symbol, and sends its record under the same text. */
    static boolean isWellFormed(String symbol) {
        return symbol != null && SYMBOL.matcher(symbol).matches() && !isOption(symbol);
    }

    /** Capitals and digits alone, which mean the same in every symbology. A short option symbol is not one. */
    static boolean isPlain(String symbol) {
        if (symbol.isEmpty() || symbol.length() > LENGTH_MAX) {
            return false;
        }
        for (int index = 0; index < symbol.length(); index++) {
            if (!isCapital(symbol.charAt(index)) && !isDigit(symbol.charAt(index))) {
                return false;
            }
        }
        return !isOption(symbol);
    }

    /** Any root, an expiry as YYMMDD, C or P, and a strike: {@code AAPL  240621C00190000}, {@code .F240621P9.5}. */
    static boolean isOption(String symbol) {
        int right = symbol.length() - 1;
        while (right >= 0 && (isDigit(symbol.charAt(right)) || symbol.charAt(right) == '.')) {
            right--;
        }
        if (right == symbol.length() - 1 || right <= EXPIRY_DIGITS || "CPcp".indexOf(symbol.charAt(right)) < 0) {
            return false;
        }
        for (int index = right - EXPIRY_DIGITS; index < right; index++) {
            if (!isDigit(symbol.charAt(index))) {
                return false;
            }
        }
        return true;
    }

    static boolean isVenue(String venue) {
        if (venue == null || venue.length() != MIC_LENGTH) {
            return false;
        }
        for (int index = 0; index < MIC_LENGTH; index++) {
            char letter = venue.charAt(index);
            if (!isCapital(letter) && !isDigit(letter) && !(letter >= 'a' && letter <= 'z')) {
                return false;
            }
        }
        return true;
    }

    /** Why a symbol that is not well formed is refused. */
    static String refusal(String symbol) {
        if (symbol != null && isOption(symbol)) {
            return symbol + " is an option's symbol: options are not covered, so ask for the underlying";
        }
        return "\"" + symbol + "\" is not a symbol: a letter or digit, then up to 15 more, inner spaces"
            + " or . / - $ + = ^ # *";
    }

    private static boolean isCapital(char letter) {
        return letter >= 'A' && letter <= 'Z';
    }

    private static boolean isDigit(char letter) {
        return letter >= '0' && letter <= '9';
    }
}
