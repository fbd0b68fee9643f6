/** The Java gate of Haltline, which says from memory whether a US equity may trade now. */
// Debian's build of Jackson has no module descriptor, so there it is an automatic module.
@SuppressWarnings("requires-automatic")
module haltline.gate {
    requires com.fasterxml.jackson.core;
    requires java.net.http;

    exports haltline.gate;
}
