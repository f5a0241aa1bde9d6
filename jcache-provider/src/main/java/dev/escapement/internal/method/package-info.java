/**
 * What cached methods need in any framework: shared loads, results that an eviction defeats, and
 * writes that wait for a commit. It is built on the JCache front, and a framework adds only its
 * {@link dev.escapement.internal.method.FrameworkCallers}.
 *
 * <p>A miss joins a shared load through {@code KeyLoads}, or begins a {@code PendingLoad}, so its
 * result cannot undo an eviction. A transaction's evictions are <i>fences</i> against other
 * threads' results until it ends. Its puts and results wait in an {@code OpenTransaction}, each as
 * a {@code PendingWrite} that any other write of its key defeats. A {@code Caller} holds one call's
 * tenant and transaction, and a {@code CarriedContext} checks, on any thread that work is moved to,
 * that the keys come out the same. A framework finds all that in its {@code FrameworkCallers},
 * which direct calls follow too.
 */
@NullMarked
package dev.escapement.internal.method;

import org.jspecify.annotations.NullMarked;
