/** Hazelcast as the remote tier. Start at {@link dev.escapement.hazelcast.HazelcastTier}. */
@NullMarked
package dev.escapement.hazelcast;

import org.jspecify.annotations.NullMarked;
