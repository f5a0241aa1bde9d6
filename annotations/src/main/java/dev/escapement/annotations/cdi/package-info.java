/** JCache's annotations under Jakarta CDI, and Quarkus's own. The dependency turns them on. */
@NullMarked
package dev.escapement.annotations.cdi;

import org.jspecify.annotations.NullMarked;
