/** What a service loader finds of this module. */
@NullMarked
package dev.escapement.hazelcast.internal.spi;

import org.jspecify.annotations.NullMarked;
