/** What a statement reads and writes. Where that is in doubt, it says more. */
@NullMarked
package dev.escapement.jdbc.internal.plan;

import org.jspecify.annotations.NullMarked;
