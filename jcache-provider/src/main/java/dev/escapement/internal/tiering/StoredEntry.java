package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.tiering.StoredFrame.FormatException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What a key's slot holds: an entry, or a lease, which is an entry without a value yet. Its body:
 *
 * <pre>
 * | id: 8 | created: 8 | expires: 8 | key: text | tag count: 4 | (tag: text, token: 8) ... |
 * | flags: 1 | value length: 4 | stored length: 4 | stored bytes ... | shared token: 8 ... |
 * </pre>
 *
 * @param id makes the bytes of every write unique, for compare-and-set
 * @param created in milliseconds since 1970, on the writer's clock
 * @param expires likewise, or {@link #NEVER}
 * @param tokens by tag, with that of {@link TagTokens#WHOLE_CACHE}
 * @param value uncompressed; null for a cached null or a loader's lease, and empty for a
 *     processor's
 * @param shared the tokens that the same tags have in the {@link Namespace}; none in a lease, in an
 *     entry without tags of the user's, and in one of a release before 0.3.0
 * @param sliding whether reads extend the lifetime, for a value whose own format cannot say so
 */
public record StoredEntry(
    boolean lease,
    long id,
    String key,
    long created,
    long expires,
    Map<String, Long> tokens,
    @Nullable ByteBuffer value,
    Map<String, Long> shared,
    boolean sliding) {
  public static final long NEVER = Long.MAX_VALUE;

  private static final int COMPRESSED = 1;
  private static final int NULL = 2;
  private static final int SLIDING = 4;
  private static final int SHARED = 8;
  private static final int FIXED_SIZE = 3 * Long.BYTES + 3 * Integer.BYTES + 1;

  /** Makes one without shared tokens. */
  StoredEntry(
      boolean lease,
      long id,
      String key,
      long created,
      long expires,
      Map<String, Long> tokens,
      @Nullable ByteBuffer value,
      boolean sliding) {
    this(lease, id, key, created, expires, tokens, value, Map.of(), sliding);
  }

  /** Returns the user's tags. */
  public Set<String> tags() {
    if (tokens.size() == 1) {
      return Set.of();
    }
    Set<String> tags = new HashSet<>(tokens.keySet());
    tags.remove(TagTokens.WHOLE_CACHE);
    return Set.copyOf(tags);
  }

  ByteBuffer encode(boolean compress) {
    ByteBuffer plain = value == null ? ByteBuffer.allocate(0) : value.duplicate();
    ByteBuffer packed = compress ? Compression.deflate(plain) : null;
    ByteBuffer stored = packed == null ? plain : packed;
    int size =
        FIXED_SIZE + StoredFrame.sizeOf(key) + stored.remaining() + shared.size() * Long.BYTES;
    for (String tag : tokens.keySet()) {
      size += StoredFrame.sizeOf(tag) + Long.BYTES;
    }
    ByteBuffer frame = StoredFrame.begin(lease ? StoredFrame.LEASE : StoredFrame.VALUE, size);
    StoredFrame.putText(frame.putLong(id).putLong(created).putLong(expires), key)
        .putInt(tokens.size());
    Map<String, Long> sorted = new TreeMap<>(tokens);
    sorted.forEach((tag, token) -> StoredFrame.putText(frame, tag).putLong(token));
    frame.put(
        (byte)
            ((value == null ? NULL : packed == null ? 0 : COMPRESSED)
                | (sliding ? SLIDING : 0)
                | (shared.isEmpty() ? 0 : SHARED)));
    frame.putInt(plain.remaining()).putInt(stored.remaining()).put(stored);
    if (!shared.isEmpty()) {
      sorted.keySet().forEach(tag -> frame.putLong(requireNonNull(shared.get(tag))));
    }
    return StoredFrame.finish(frame);
  }

  static StoredEntry decode(ByteBuffer bytes, String expectedKey, int maximumValueBytes)
      throws FormatException {
    return StoredFrame.read(
        bytes,
        (kind, body) -> {
          StoredFrame.require(
              kind == StoredFrame.VALUE || kind == StoredFrame.LEASE, "it is not an entry");
          long id = body.getLong();
          long created = body.getLong();
          long expires = body.getLong();
          StoredFrame.require(
              StoredFrame.getText(body).equals(expectedKey), "it belongs to another key");
          Map<String, Long> tokens = new LinkedHashMap<>();
          for (int left = StoredFrame.getCount(body); left > 0; left--) {
            tokens.put(StoredFrame.getText(body), body.getLong());
          }
          StoredFrame.require(
              tokens.containsKey(TagTokens.WHOLE_CACHE), "it lacks the cache's token");
          int flags = body.get();
          ByteBuffer value = decodeValue(body, flags & ~(SLIDING | SHARED), maximumValueBytes);
          Map<String, Long> shared = (flags & SHARED) == 0 ? Map.of() : new HashMap<>();
          if ((flags & SHARED) != 0) {
            tokens.keySet().forEach(tag -> shared.put(tag, body.getLong()));
          }
          return new StoredEntry(
              kind == StoredFrame.LEASE,
              id,
              expectedKey,
              created,
              expires,
              tokens,
              value,
              shared,
              (flags & SLIDING) != 0);
        });
  }

  private static @Nullable ByteBuffer decodeValue(ByteBuffer body, int flags, int maximum)
      throws FormatException {
    int length = body.getInt();
    int storedLength = StoredFrame.getCount(body);
    if (length < 0 || Math.max(length, storedLength) > maximum) {
      throw new FormatException("its value of " + length + " bytes passes the limit of " + maximum);
    }
    ByteBuffer stored = body.slice(body.position(), storedLength);
    body.position(body.position() + storedLength);
    if (flags == COMPRESSED) {
      return Compression.inflate(stored, length);
    }
    StoredFrame.require(flags == 0 || flags == NULL, "it has unknown flags");
    StoredFrame.require(length == storedLength, "its two lengths differ");
    return flags == NULL ? null : stored;
  }
}
