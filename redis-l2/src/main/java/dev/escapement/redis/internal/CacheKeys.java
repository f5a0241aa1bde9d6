package dev.escapement.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.lettuce.core.cluster.SlotHash;
import java.net.URLEncoder;
import java.nio.ByteBuffer;

/**
 * The names of one cache's keys in Redis. They share a hash tag, so that a script may use any of
 * them on a cluster. Escaping keeps users' text out of that tag's syntax and out of patterns.
 */
public final class CacheKeys {
  /** The name of the head, and also of the channel that tells of the log. */
  final String channel;

  final byte[] head;
  final byte[] log;
  final int hashSlot;
  private final String slotPrefix;

  public CacheKeys(String namespace, String cacheName) {
    String name = "escapement:{" + escape(namespace) + ":" + escape(cacheName) + "}";
    channel = name + ".head";
    head = channel.getBytes(UTF_8);
    log = (name + ".log").getBytes(UTF_8);
    hashSlot = SlotHash.getSlot(head);
    slotPrefix = name + ":";
  }

  private static String escape(String text) {
    return URLEncoder.encode(text, UTF_8).replace("*", "%2A");
  }

  byte[] slot(String key) {
    return slotPrefix.concat(key).getBytes(UTF_8);
  }

  String slotPattern() {
    return slotPrefix + "*";
  }

  String keyOf(ByteBuffer slot) {
    return UTF_8.decode(slot).toString().substring(slotPrefix.length());
  }
}
