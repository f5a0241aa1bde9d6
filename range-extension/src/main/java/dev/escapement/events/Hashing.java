package dev.escapement.events;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.concurrent.ThreadLocalRandom;

/** A fast hash with a random seed, so that outsiders cannot tell which keys collide. */
final class Hashing {
  static final VarHandle WORD =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);
  private static final long SEED = ThreadLocalRandom.current().nextLong();
  private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;

  private Hashing() {}

  /** Returns a hash of the bytes and a number. It is never 0, which marks an empty slot. */
  static int of(byte[] bytes, long number) {
    long hash = mix(mix(number) ^ bytes.length);
    int at = 0;
    for (; at <= bytes.length - Long.BYTES; at += Long.BYTES) {
      hash = mix(hash ^ (long) WORD.get(bytes, at));
    }
    long tail = 0;
    for (; at < bytes.length; at++) {
      tail = tail << Byte.SIZE | (bytes[at] & 0xFF);
    }
    return (int) (mix(mix(hash ^ tail)) >>> Integer.SIZE) | 1;
  }

  /** Folds the two halves of a 128-bit product. */
  static long mix(long value) {
    long seeded = value ^ SEED;
    return seeded * GOLDEN_RATIO ^ Math.multiplyHigh(seeded, GOLDEN_RATIO);
  }
}
