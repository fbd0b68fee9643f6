package haltline.gate;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** A JSON object. A field that is null counts as absent, and one of the wrong type throws as unreadable. */
final class Fields {
    static final Fields EMPTY = new Fields();

    /** Values that lie deeper are passed over. No field that a gate reads is near that depth. */
    private static final int DEPTH_MAX = 16;
    private static final Pattern DECIMAL = Pattern.compile("-?[0-9]{1,18}(\\.[0-9]{1,18})?");
    /** A value of a kind that no field of the stream has, such as a float. */
    private static final Object FOREIGN = new Object();
    private static final JsonFactory JSON = new JsonFactory();

    private final Map<String, Object> values = new HashMap<>();

    private Fields() {
    }

    static Fields parse(byte[] json) {
        return parse(json, null);
    }

    /** Keeps only the {@code wanted} fields of the outermost object, which saves most of the work. */
    static Fields parse(byte[] json, Set<String> wanted) {
        try (JsonParser parser = JSON.createParser(json)) {
            if (parser.nextToken() != JsonToken.START_OBJECT) {
                throw unreadable("it is not a JSON object");
            }
            Fields fields = readObject(parser, wanted, 0);
            if (parser.nextToken() != null) {
                throw unreadable("text follows its JSON object");
            }
            return fields;
        } catch (IOException fault) {
            throw new GateException(GateException.Kind.UNREADABLE, "a record is not JSON", fault);
        }
    }

    static GateException unreadable(String cause) {
        return new GateException(GateException.Kind.UNREADABLE, "a record cannot be read: " + cause);
    }

    private static Fields readObject(JsonParser parser, Set<String> wanted, int depth) throws IOException {
        Fields fields = new Fields();
        while (parser.nextToken() == JsonToken.FIELD_NAME) {
            String name = parser.currentName();
            parser.nextToken();
            if (wanted == null || wanted.contains(name)) {
                fields.values.put(name, readValue(parser, depth));
            } else {
                parser.skipChildren();
            }
        }
        return fields;
    }

    private static Object readValue(JsonParser parser, int depth) throws IOException {
        JsonToken token = parser.currentToken();
        if (token == JsonToken.VALUE_STRING) {
            return parser.getText();
        } else if (token == JsonToken.VALUE_NULL) {
            return null;
        } else if (token.isBoolean()) {
            return token == JsonToken.VALUE_TRUE;
        } else if (token == JsonToken.START_OBJECT && depth < DEPTH_MAX) {
            return readObject(parser, null, depth + 1);
        } else if (token == JsonToken.START_ARRAY && depth < DEPTH_MAX) {
            List<Object> items = new ArrayList<>();
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                items.add(readValue(parser, depth + 1));
            }
            return items;
        } else if (token == JsonToken.VALUE_NUMBER_INT && parser.getNumberType() != JsonParser.NumberType.BIG_INTEGER) {
            return parser.getLongValue();
        }
        parser.skipChildren();
        return FOREIGN;
    }

    /** The status is {@code trading} only if {@code status} and {@code may_trade} agree. */
    Status answerStatus() {
        Status status = status("status");
        return isTrue("may_trade") && !has("error") ? status : status.blocking();
    }

    Status status(String name) {
        return Status.named(values.get(name));
    }

    boolean has(String name) {
        return values.get(name) != null;
    }

    boolean isTrue(String name) {
        return Boolean.TRUE.equals(values.get(name));
    }

    <T> Optional<T> optional(String name, Class<T> type) {
        Object value = values.get(name);
        return value == null ? Optional.empty() : Optional.of(cast(name, value, type));
    }

    <T> T required(String name, Class<T> type) {
        return cast(name, values.get(name), type);
    }

    /** An absent list is empty. */
    <T> List<T> list(String name, Class<T> type) {
        if (!has(name)) {
            return List.of();
        }
        List<T> items = new ArrayList<>();
        for (Object item : required(name, List.class)) {
            items.add(cast(name, item, type));
        }
        return List.copyOf(items);
    }

    String text(String name) {
        return required(name, String.class);
    }

    Optional<String> optionalText(String name) {
        return optional(name, String.class);
    }

    Optional<Fields> optionalObject(String name) {
        return optional(name, Fields.class);
    }

    BigDecimal decimal(String name) {
        String text = text(name);
        if (!DECIMAL.matcher(text).matches()) {
            throw unreadable(name + " is not a decimal");
        }
        return new BigDecimal(text);
    }

    Optional<BigDecimal> optionalDecimal(String name) {
        return has(name) ? Optional.of(decimal(name)) : Optional.empty();
    }

    Instant instant(String name) {
        try {
            return OffsetDateTime.parse(text(name)).toInstant();
        } catch (DateTimeParseException fault) {
            throw unreadable(name + " is not an instant");
        }
    }

    Optional<Instant> optionalInstant(String name) {
        return has(name) ? Optional.of(instant(name)) : Optional.empty();
    }

    private static <T> T cast(String name, Object value, Class<T> type) {
        if (!type.isInstance(value)) {
            throw unreadable(name + (value == null ? " is missing" : " has the wrong type"));
        }
        return type.cast(value);
    }
}
