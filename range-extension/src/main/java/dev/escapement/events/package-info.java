/**
 * A cache for tens of millions of recent events, stored as bytes in time windows and found by key
 * or by time. Start at {@link dev.escapement.events.EventCache}.
 */
@NullMarked
package dev.escapement.events;

import org.jspecify.annotations.NullMarked;
