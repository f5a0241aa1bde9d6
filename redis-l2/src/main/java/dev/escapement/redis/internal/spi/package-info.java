/** What a service loader finds of this module. */
@NullMarked
package dev.escapement.redis.internal.spi;

import org.jspecify.annotations.NullMarked;
