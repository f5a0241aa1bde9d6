/**
 * A clock that answers "has this deadline passed?" without reading the time, except near the
 * deadline. Start at {@link dev.escapement.clock.QuantizedClock}.
 */
@NullMarked
package dev.escapement.clock;

import org.jspecify.annotations.NullMarked;
