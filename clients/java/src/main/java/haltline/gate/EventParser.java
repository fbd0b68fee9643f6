package haltline.gate;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Splits bytes into server-sent events. An event that lacks its closing blank line is never delivered. */
final class EventParser {
    /** The limit on a line and on an event's data, which is that of the service's gRPC messages. */
    static final int BYTES_MAX = 4 << 20;

    private static final int BYTES_AT_FIRST = 32 << 10;
    private static final byte[] DATA = "data:".getBytes(StandardCharsets.US_ASCII);
    private static final byte[] EVENT = "event:".getBytes(StandardCharsets.US_ASCII);
    private static final byte[] BYTE_ORDER_MARK = {(byte) 0xEF, (byte) 0xBB, (byte) 0xBF};

    private final Handler handler;
    /** Starts with the unfinished line. */
    private byte[] buffer = new byte[BYTES_AT_FIRST];
    private int length;
    private boolean isFirstLine = true;
    private boolean isAfterCarriageReturn;
    private String name = "";
    private byte[] data;

    EventParser(Handler handler) {
        this.handler = handler;
    }

    void feed(ByteBuffer bytes) {
        int end = length + bytes.remaining();
        if (end > buffer.length) {
            buffer = Arrays.copyOf(buffer, Math.max(end, 2 * buffer.length));
        }
        bytes.get(buffer, length, end - length);
        int start = 0;
        for (int index = endOfLine(length, end); index < end; index = endOfLine(start, end)) {
            boolean completesCrLf = isAfterCarriageReturn && index == start && buffer[index] == '\n';
            if (!completesCrLf) {
                takeLine(start, index);
            }
            isAfterCarriageReturn = buffer[index] == '\r';
            start = index + 1;
        }
        length = end - start;
        checkSize(length);
        if (start > 0) {
            System.arraycopy(buffer, start, buffer, 0, length);
        }
    }

    private int endOfLine(int from, int end) {
        byte[] bytes = buffer;
        int index = from;
        while (index < end && bytes[index] != '\n' && bytes[index] != '\r') {
            index++;
        }
        return index;
    }

    private void takeLine(int from, int end) {
        checkSize(end - from);
        int start = isFirstLine && startsWith(BYTE_ORDER_MARK, from, end) ? from + BYTE_ORDER_MARK.length : from;
        isFirstLine = false;
        if (start == end) {
            handler.take(name, data == null ? new byte[0] : data);
            name = "";
            data = null;
        } else if (startsWith(DATA, start, end)) {
            addData(valueAt(start + DATA.length, end), end);
        } else if (startsWith(EVENT, start, end)) {
            int value = valueAt(start + EVENT.length, end);
            name = new String(buffer, value, end - value, StandardCharsets.UTF_8);
        }
    }

    private void addData(int start, int end) {
        if (data == null) {
            data = Arrays.copyOfRange(buffer, start, end);
            return;
        }
        int before = data.length;
        checkSize(before + 1 + end - start);
        data = Arrays.copyOf(data, before + 1 + end - start);
        data[before] = '\n';
        System.arraycopy(buffer, start, data, before + 1, end - start);
    }

    private boolean startsWith(byte[] prefix, int start, int end) {
        return Arrays.equals(buffer, start, Math.min(start + prefix.length, end), prefix, 0, prefix.length);
    }

    private int valueAt(int afterColon, int end) {
        return afterColon < end && buffer[afterColon] == ' ' ? afterColon + 1 : afterColon;
    }

    private static void checkSize(int size) {
        if (size > BYTES_MAX) {
            throw Fields.unreadable("it is longer than 4 MiB");
        }
    }

    /** Takes each event. One with no name has the empty name. */
    interface Handler {
        void take(String name, byte[] data);
    }
}
