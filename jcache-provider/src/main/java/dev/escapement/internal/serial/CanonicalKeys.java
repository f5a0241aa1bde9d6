package dev.escapement.internal.serial;

import dev.escapement.internal.Checks;
import dev.escapement.internal.copy.ClassSignatures;
import dev.escapement.internal.copy.GraphFormat;
import dev.escapement.internal.copy.TooLargeException;
import dev.escapement.internal.copy.UncopyableException;
import java.nio.ByteBuffer;
import java.util.Base64;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Gives equal keys one text in every JVM, or refuses them. A {@link PlainKeyType} keeps its own
 * text. Any other key is the SHA-256 of its {@link KeyDescription}.
 */
public final class CanonicalKeys implements KeyCodec {
  private static final int LONGEST_TEXT = 1024;

  private final String cacheName;
  private final GraphFormat format;
  private final long maximumBytes;

  public CanonicalKeys(String cacheName, GraphFormat format, long maximumBytes) {
    this.cacheName = cacheName;
    this.format = format;
    this.maximumBytes = maximumBytes;
  }

  private static @Nullable String plainText(Object key) {
    String text =
        key instanceof String string && string.length() > LONGEST_TEXT
            ? null
            : PlainKeyType.textOf(key);
    return text != null && text.length() <= LONGEST_TEXT && Checks.firstMalformed(text) < 0
        ? text
        : null;
  }

  /** Says whether {@link #decode} gives the key back. */
  @Override
  public boolean isPlain(Object key) {
    return plainText(key) != null;
  }

  @Override
  public @Nullable Object decode(String text) {
    return text.length() <= LONGEST_TEXT ? PlainKeyType.keyOf(text) : null;
  }

  @Override
  public String encode(Object key) {
    String plain = plainText(key);
    if (plain != null) {
      return plain;
    }
    if (!key.equals(written(key).readBack())) {
      throw refusal(key, "it does not equal a copy of itself", null);
    }
    String description = describe(key).text;
    ByteBuffer chars = ByteBuffer.allocate(2 * description.length());
    chars.asCharBuffer().put(description);
    return "#"
        + Base64.getUrlEncoder()
            .withoutPadding()
            .encodeToString(ClassSignatures.sha256(chars.array()));
  }

  /** Returns what an entry has to carry of its key, which is nothing if the text holds it all. */
  public byte[] bytesOf(Object key) {
    return isPlain(key) ? new byte[0] : written(key).bytes();
  }

  /**
   * Says whether an entry that carries one key is that of another. A stored hash code that differs
   * between JVMs makes {@code equals} useless, so the descriptions then decide.
   */
  public boolean areSame(Object key, Object carried) {
    if (key.equals(carried)) {
      return true;
    }
    KeyDescription own = describe(key);
    return own.omitsHashCode && own.text.equals(describe(carried).text);
  }

  private GraphFormat.Written written(Object key) {
    try {
      return format.writeChecked(key, maximumBytes);
    } catch (UncopyableException | TooLargeException refused) {
      throw refusal(key, refused.getMessage(), refused.getCause());
    }
  }

  private KeyDescription describe(Object key) {
    try {
      return new KeyDescription(key, maximumBytes);
    } catch (UncopyableException | TooLargeException refused) {
      throw refusal(key, refused.getMessage(), refused.getCause());
    }
  }

  private CacheException refusal(Object key, @Nullable String reason, @Nullable Throwable cause) {
    return new CacheException(
        "Cache %s cannot share a key of %s: %s"
            .formatted(cacheName, key.getClass().getName(), reason),
        cause);
  }
}
