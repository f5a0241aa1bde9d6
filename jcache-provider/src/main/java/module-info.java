import org.jspecify.annotations.NullMarked;

/** A JCache provider and a two-tier cache on a quantized clock. */
@NullMarked
@SuppressWarnings("module") // The modules named in qualified exports are built after this one.
module dev.escapement {
  requires transitive cache.api;
  // Not static: nothing else would resolve it for a module that requires only this one.
  requires com.fasterxml.jackson.databind;
  requires transitive java.management;
  requires java.xml;
  requires jdk.unsupported;
  requires org.yaml.snakeyaml;
  requires static jdk.jfr;
  requires static micrometer.core;
  requires static micrometer.observation;
  requires static org.jspecify;
  requires static tools.jackson.databind;

  exports dev.escapement;
  exports dev.escapement.cache;
  exports dev.escapement.clock;
  exports dev.escapement.hybrid;
  exports dev.escapement.jcache;
  exports dev.escapement.tier;
  exports dev.escapement.internal to
      dev.escapement.annotations,
      dev.escapement.hazelcast,
      dev.escapement.range,
      dev.escapement.redis;
  exports dev.escapement.internal.concurrent to
      dev.escapement.hazelcast,
      dev.escapement.range,
      dev.escapement.redis;
  exports dev.escapement.internal.core to
      dev.escapement.annotations,
      dev.escapement.jdbc,
      dev.escapement.range,
      dev.escapement.spring;
  exports dev.escapement.internal.copy to
      dev.escapement.range;
  exports dev.escapement.internal.depend to
      dev.escapement.annotations,
      dev.escapement.range,
      dev.escapement.spring;
  exports dev.escapement.internal.entry to
      dev.escapement.range;
  exports dev.escapement.internal.history to
      dev.escapement.range;
  exports dev.escapement.internal.inspect to
      dev.escapement.spring;
  exports dev.escapement.internal.method to
      dev.escapement.annotations,
      dev.escapement.spring;
  exports dev.escapement.internal.options to
      dev.escapement.range;
  exports dev.escapement.internal.serial to
      dev.escapement.hazelcast,
      dev.escapement.range,
      dev.escapement.redis;
  exports dev.escapement.internal.sizing to
      dev.escapement.range;
  exports dev.escapement.internal.tiering to
      dev.escapement.hazelcast,
      dev.escapement.range;
  exports dev.escapement.internal.trace to
      dev.escapement.spring;

  uses dev.escapement.tier.TierProvider;

  provides javax.cache.spi.CachingProvider with
      dev.escapement.jcache.EscapementCachingProvider;
}
