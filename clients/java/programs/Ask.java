import haltline.gate.Gate;
import haltline.gate.GateException;
import haltline.gate.Options;
import haltline.gate.Order;
import haltline.gate.OrderCheck;
import haltline.gate.Prices;
import haltline.gate.Side;
import haltline.gate.Status;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Scanner;

/** For each line {@code SYMBOL} prints its status, and for {@code SYMBOL SIDE PRICE [BID]}, yes or no. */
final class Ask {
    private Ask() {
    }

    public static void main(String[] arguments) throws InterruptedException {
        try (Gate gate = Gate.connect(options(arguments))) {
            try {
                gate.waitUntilReady(Duration.ofSeconds(5));
            } catch (GateException notReady) {
                System.err.println(notReady.getMessage());
            }
            // A lone carriage return ends no line, so that each line has one reply.
            Scanner lines = new Scanner(System.in, StandardCharsets.UTF_8).useDelimiter("\n");
            while (lines.hasNext()) {
                String[] words = lines.next().strip().split("\\s+");
                System.out.println(words.length == 1 ? status(gate, words[0]) : check(gate, words));
            }
        }
    }

    private static Options options(String[] arguments) {
        try {
            if (arguments.length < 1 || arguments.length > 2) {
                throw new IllegalArgumentException("usage: ask HTTP_URL [GRPC_URL]");
            }
            return new Options(arguments[0].split(",")).key(System.getenv("HALTLINE_KEY"));
        } catch (IllegalArgumentException mistake) {
            System.err.println(mistake.getMessage());
            System.exit(2);
            throw mistake;
        }
    }

    private static String status(Gate gate, String symbol) {
        Status status = gate.status(symbol);
        if (status == Status.UNKNOWN) {
            try {
                gate.eligibility(symbol).blocks().forEach(block -> System.err.println(symbol + ": " + block.reason()));
            } catch (GateException cause) {
                System.err.println(cause.getMessage());
            }
        }
        return status.toString();
    }

    private static String check(Gate gate, String[] words) {
        try {
            if (words.length != 3 && words.length != 4) {
                throw new IllegalArgumentException("write SYMBOL, or SYMBOL SIDE PRICE [BID]");
            }
            Order order = new Order().limit(side(words[1]), price(words[2]));
            if (words.length == 4) {
                order.bid(price(words[3]));
            }
            OrderCheck check = gate.checkOrder(words[0], order);
            if (check.mayExecute()) {
                return "yes";
            }
            System.err.println(words[0] + ": " + check.detail());
        } catch (IllegalArgumentException mistake) {
            System.err.println(mistake.getMessage());
        }
        return "no";
    }

    private static Side side(String word) {
        return switch (word) {
            case "buy" -> Side.BUY;
            case "sell" -> Side.SELL;
            case "sell_short" -> Side.SELL_SHORT;
            case "sell_short_exempt" -> Side.SELL_SHORT_EXEMPT;
            default -> throw new IllegalArgumentException(word + " is not buy, sell, sell_short or sell_short_exempt");
        };
    }

    private static long price(String word) {
        if (!word.matches("[0-9]{1,20}(\\.[0-9]{1,20})?")) {
            throw new IllegalArgumentException(word + " is not a price in dollars, such as 181.25");
        }
        return Prices.millionths(new BigDecimal(word));
    }
}
