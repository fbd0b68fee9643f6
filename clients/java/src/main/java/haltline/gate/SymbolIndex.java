package haltline.gate;

import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReferenceArray;

/**
 * A flat index of the records whose symbols have up to eight characters, which is nearly all. A {@code HashMap}'s
 * nodes and keys lie scattered among the records, and cost an order several misses of the CPU's cache.
 *
 * <p>One thread writes, and any may read with no lock. No entry is ever removed.
 */
final class SymbolIndex {
    /** A slot's word is the symbol's characters in seven bits each, and then its status in eight. Zero is empty. */
    private static final int CHARACTERS_MAX = 8;
    private static final int CHARACTER_BITS = 7;
    private static final int STATUS_BITS = 8;
    private static final int STATUS_MASK = (1 << STATUS_BITS) - 1;
    /** Fibonacci hashing: 2 to the 64th, over the golden ratio. */
    private static final long SPREAD = 0x9E37_79B9_7F4A_7C15L;
    private static final int SLOTS_AT_FIRST = 1024;
    private static final Status[] STATUSES = Status.values();

    private volatile Slots slots = new Slots(SLOTS_AT_FIRST);
    private int size;

    /** The record's own status, or null if the symbol is not here. */
    Status status(String symbol) {
        Slots current = slots;
        int slot = current.find(pack(symbol));
        return slot < 0 ? null : STATUSES[(int) current.words.get(slot) & STATUS_MASK];
    }

    /** The record, or null if the symbol is not here. */
    Answer record(String symbol) {
        Slots current = slots;
        int slot = current.find(pack(symbol));
        return slot < 0 ? null : current.records.get(slot);
    }

    void put(String symbol, Answer record) {
        long key = pack(symbol);
        if (key == 0 || !slots.put(key, record)) {
            return;
        }
        size++;
        // At least half of the slots stay empty, so every search is short and ends.
        int count = slots.words.length();
        if (size >= count / 2) {
            Slots larger = new Slots(2 * count);
            for (int slot = 0; slot < count; slot++) {
                if (slots.words.get(slot) != 0) {
                    larger.put(slots.words.get(slot) >>> STATUS_BITS, slots.records.get(slot));
                }
            }
            slots = larger;
        }
    }

    /** Gives zero for a symbol that does not fit. No character is zero, so no two symbols share a key. */
    private static long pack(String symbol) {
        if (symbol.length() > CHARACTERS_MAX) {
            return 0;
        }
        long key = 0;
        for (int index = 0; index < symbol.length(); index++) {
            char character = symbol.charAt(index);
            if (character == 0 || character >= 1 << CHARACTER_BITS) {
                return 0;
            }
            key = key << CHARACTER_BITS | character;
        }
        return key;
    }

    /** Open addressing with linear probing. The count of slots is a power of two. */
    private static final class Slots {
        private final AtomicLongArray words;
        private final AtomicReferenceArray<Answer> records;
        private final int mask;
        private final int shift;

        Slots(int count) {
            words = new AtomicLongArray(count);
            records = new AtomicReferenceArray<>(count);
            mask = count - 1;
            shift = Long.numberOfLeadingZeros(mask);
        }

        /** The key's slot. If it has none, the complement of the empty slot that it would take, which is negative. */
        int find(long key) {
            for (int slot = (int) (key * SPREAD >>> shift);; slot = (slot + 1) & mask) {
                long word = words.get(slot);
                if (word == 0) {
                    return ~slot;
                } else if (word >>> STATUS_BITS == key) {
                    return slot;
                }
            }
        }

        /** Returns whether the key is new. The record is set first, so that a reader who finds the word has one. */
        boolean put(long key, Answer record) {
            int found = find(key);
            int slot = found < 0 ? ~found : found;
            records.set(slot, record);
            words.set(slot, key << STATUS_BITS | record.status.ordinal());
            return found < 0;
        }
    }
}
