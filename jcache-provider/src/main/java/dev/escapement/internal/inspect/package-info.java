/**
 * Shows people the inside of a manager's caches. The {@code Inspector} finds the facts. The {@code
 * Console} gives as many of them as the options allow to the report, the actuator and JMX.
 */
@NullMarked
package dev.escapement.internal.inspect;

import org.jspecify.annotations.NullMarked;
