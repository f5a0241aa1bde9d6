import org.jspecify.annotations.NullMarked;

/** Hazelcast as the remote tier. */
@NullMarked
module dev.escapement.hazelcast {
  requires transitive com.hazelcast.core;
  requires transitive dev.escapement;
  requires java.transaction.xa; // Hazelcast's client needs it, and does not say so.
  requires static org.jspecify;

  exports dev.escapement.hazelcast;

  provides dev.escapement.tier.TierProvider with
      dev.escapement.hazelcast.internal.spi.HazelcastProvider;
}
