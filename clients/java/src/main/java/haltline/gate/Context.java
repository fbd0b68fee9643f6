package haltline.gate;

import java.time.Instant;
import java.util.List;

/**
 * The metadata that comes with every answer.
 *
 * @param mode {@code live} or {@code drill}
 * @param asOf the service's time, which in a drill is the drill's
 * @param sequence the last event that the answer reflects
 * @param warnings the warnings in force, such as {@code index_stale}
 * @param sourceWarnings the sources behind each warning that is about a source
 * @param whatIf true if the rulebook is not that day's official one
 */
public record Context(String mode, Instant asOf, long sequence, List<String> warnings,
        List<SourceWarning> sourceWarnings, boolean whatIf) {

    /**
     * A warning about one source.
     *
     * @param warning such as {@code source_silent}
     * @param source the source's name
     */
    public record SourceWarning(String warning, String source) {
    }
}
