/**
 * What cached methods need in any framework: shared loads, results that an eviction defeats, and
 * writes that wait for a commit. It is built on the JCache front, and a framework adds only its
 * {@link dev.escapement.internal.method.FrameworkCallers}.
 */
@NullMarked
package dev.escapement.internal.method;

import org.jspecify.annotations.NullMarked;
