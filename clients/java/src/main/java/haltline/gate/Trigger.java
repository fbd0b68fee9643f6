package haltline.gate;

import java.math.BigDecimal;
import java.time.Instant;

/**
 * The evidence behind a halt or a pause.
 *
 * @param value the index value or the price
 * @param at its event time
 * @param threshold the level or the band that it reached
 * @param source who sent it
 */
public record Trigger(BigDecimal value, Instant at, BigDecimal threshold, String source) {
}
