/** What the JCache front and the hybrid cache share: entry options, callbacks and statistics. */
@NullMarked
package dev.escapement;

import org.jspecify.annotations.NullMarked;
