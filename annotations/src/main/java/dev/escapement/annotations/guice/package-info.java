/** JCache's annotations under Guice. */
@NullMarked
package dev.escapement.annotations.guice;

import org.jspecify.annotations.NullMarked;
