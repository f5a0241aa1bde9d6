import org.jspecify.annotations.NullMarked;

/** A JCache provider and a two-tier cache on a quantized clock. */
@NullMarked
@SuppressWarnings("module") // The modules named in qualified exports are built after this one.
module dev.escapement {
  requires transitive cache.api;
  requires java.management;
  requires static org.jspecify;

  exports dev.escapement;
  exports dev.escapement.clock;
  exports dev.escapement.jcache;
  exports dev.escapement.internal.concurrent to
      dev.escapement.range;

  provides javax.cache.spi.CachingProvider with
      dev.escapement.jcache.EscapementCachingProvider;
}
