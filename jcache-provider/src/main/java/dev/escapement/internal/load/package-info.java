/**
 * Every load of every front: on a miss or as a refresh, of one key or many, blocking or not.
 *
 * <p>A front describes a call as a {@code Request} with a {@code Source}, and gives it to {@code
 * Loads}. A {@code LoadCall} says step by step what that caller has to do. {@code Loads} takes the
 * steps on the caller's thread, or a {@code BackgroundLoad} takes them elsewhere. The steps in
 * which a local cache and one with a tier differ are the {@code LoadProtocol}.
 */
@NullMarked
package dev.escapement.internal.load;

import org.jspecify.annotations.NullMarked;
