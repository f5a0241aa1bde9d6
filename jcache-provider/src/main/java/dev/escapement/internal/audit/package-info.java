/** The audit: loads a cached value again, and tells why the two differ if no write explains it. */
@NullMarked
package dev.escapement.internal.audit;

import org.jspecify.annotations.NullMarked;
