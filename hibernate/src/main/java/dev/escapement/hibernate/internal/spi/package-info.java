/** What a service loader finds of this module. */
@NullMarked
package dev.escapement.hibernate.internal.spi;

import org.jspecify.annotations.NullMarked;
