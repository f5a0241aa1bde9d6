/** Caches that many tenants share. */
@NullMarked
package dev.escapement.spring.tenant;

import org.jspecify.annotations.NullMarked;
