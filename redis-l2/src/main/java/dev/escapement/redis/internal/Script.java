package dev.escapement.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/** The Lua scripts beside this class. Each begins with {@code head.lua}, and says what it takes. */
enum Script {
  BATCH("batch.lua"),
  READ("read.lua"),
  AWAIT("await.lua"),
  SCAN("scan.lua"),
  SIFT("sift.lua"),
  SWEEP("sweep.lua"),
  DESTROY("destroy.lua");

  final String text;
  final String digest;

  Script(String file) {
    text = load("head.lua") + load(file);
    try {
      digest =
          HexFormat.of().formatHex(MessageDigest.getInstance("SHA-1").digest(text.getBytes(UTF_8)));
    } catch (NoSuchAlgorithmException missing) {
      throw new IllegalStateException(
          "Redis names scripts by SHA-1, which this JVM lacks", missing);
    }
  }

  private static String load(String file) {
    try (InputStream bytes = requireNonNull(Script.class.getResourceAsStream(file), file)) {
      return new String(bytes.readAllBytes(), UTF_8);
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
