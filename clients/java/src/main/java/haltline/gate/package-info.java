/**
 * Answers "may this trade?" from memory, for the path of an order. Start with {@link haltline.gate.Gate}.
 *
 * <p>Names whose lists grow, such as reasons, rules and warnings, are strings as the service writes them.
 */
package haltline.gate;
