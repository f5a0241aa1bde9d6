package dev.escapement.hazelcast.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hazelcast.config.InvalidConfigurationException;
import com.hazelcast.config.MapConfig;
import com.hazelcast.config.MergePolicyConfig;
import com.hazelcast.config.RingbufferConfig;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.map.IMap;
import com.hazelcast.ringbuffer.Ringbuffer;
import com.hazelcast.spi.merge.DiscardMergePolicy;
import dev.escapement.internal.concurrent.Background;
import java.net.URLEncoder;

/** A cache's map and log. They hold byte arrays, unless somebody else has written to them. */
record Structures(IMap<String, Object> slots, Ringbuffer<Object> log) {
  private static final String PREFIX = "escapement:";

  static String nameOf(String namespace, String cacheName) {
    return PREFIX + escape(namespace) + ":" + escape(cacheName);
  }

  private static String escape(String text) {
    return URLEncoder.encode(text, UTF_8).replace("*", "%2A");
  }

  /** Makes remote calls, and so blocks. */
  static Structures open(HazelcastInstance instance, String name) {
    // After a split brain, the default policy would bring removed keys back.
    MergePolicyConfig discard =
        new MergePolicyConfig().setPolicy(DiscardMergePolicy.class.getName());
    configure(
        () ->
            instance
                .getConfig()
                .addMapConfig(new MapConfig(PREFIX + "*").setMergePolicyConfig(discard)));
    configure(
        () ->
            instance
                .getConfig()
                .addRingBufferConfig(
                    new RingbufferConfig(PREFIX + "*").setMergePolicyConfig(discard)));
    return new Structures(instance.getMap(name), instance.getRingbuffer(name));
  }

  private static void configure(Runnable addition) {
    try {
      addition.run();
    } catch (InvalidConfigurationException | SecurityException own) {
      Background.log(System.Logger.Level.DEBUG, "The cluster keeps its own configuration", own);
    }
  }
}
