import org.jspecify.annotations.NullMarked;

/** Redis as the remote tier. */
@NullMarked
module dev.escapement.redis {
  requires transitive dev.escapement;
  requires transitive lettuce.core;
  requires io.netty.buffer;
  requires io.netty.common;
  // Lettuce is an automatic module, and so cannot say that it needs these.
  requires io.netty.handler;
  requires io.netty.resolver.dns;
  requires static org.jspecify;

  exports dev.escapement.redis;

  provides dev.escapement.tier.TierProvider with
      dev.escapement.redis.internal.spi.RedisProvider;
}
