/**
 * The advice around cached methods. It answers plain hits by itself, and runs everything else
 * through Spring's own logic, on views of the caches that know the call.
 */
@NullMarked
package dev.escapement.spring.internal.advice;

import org.jspecify.annotations.NullMarked;
